// Clang's IR follows the source closely: each use of a variable is a load from
// a slot with its name, and each field has a step with its name.
//
// Not trusted: it only words messages.
#include "pass/names/Expressions.h"
#include "analysis/numeric/Decimal.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Operator.h"

using namespace llvm;

namespace snug {
namespace {

/// The most operations of one expression that are spelled.
constexpr unsigned SpellingLimit = 64;

/// The levels of precedence, from the weakest.
enum Binding : uint8_t { Additive, Multiplicative, Prefix, Postfix };

/// The value that a slot gets, if it has only one store.
const Value *onlyStored(const Value &Slot) {
  const Value *Found = nullptr;
  for (const User *U : Slot.users())
    if (const auto *Store = dyn_cast<StoreInst>(U);
        Store && Store->getPointerOperand() == &Slot &&
        std::exchange(Found, Store->getValueOperand()))
      return nullptr;
  return Found;
}

bool isTemporary(const Value &Slot) {
  StringRef Name = Slot.getName();
  return isa<AllocaInst>(Slot) &&
         (Name.empty() || Name.contains(".tmp") || Name.starts_with("retval") ||
          Name.starts_with("."));
}

class Speller {
public:
  Speller(SourceNames &Names, const std::string &Path)
      : Names(Names), Path(Path) {}

  /// Outer is the weakest operator that needs no parentheses. An integer
  /// literal would change the type of an operation on a conversion, so IsTyped
  /// asks for a floating one.
  std::string value(const Value *V, unsigned Outer, bool IsTyped = false);
  /// Spells the object at an address, or with Member that field of it.
  std::string object(const Value *Address, const std::string &Member = "");

  bool Failed = false;

private:
  std::string fail() {
    Failed = true;
    return "";
  }
  std::string name(const Value &V) {
    std::string Found = Names.asWritten(variableName(V), Path);
    return Found.empty() ? fail() : Found;
  }
  std::string infix(const Value *A, StringRef Sign, const Value *B,
                    Binding Level) {
    std::string Left = value(A, Level, isa<CastInst>(B));
    return Left + " " + Sign.str() + " " +
           value(B, Level + 1, isa<CastInst>(A));
  }
  std::string multiplyAdd(const CallBase &Call);
  std::string call(const CallBase &Call);
  std::string element(const GEPOperator &Step);

  SourceNames &Names;
  const std::string &Path;
  unsigned Steps = 0;
};

/// Clang fuses the first product of a sum, and negates an operand for a minus.
std::string Speller::multiplyAdd(const CallBase &Call) {
  const Value *A = Call.getOperand(0), *B = Call.getOperand(1),
              *C = Call.getOperand(2);
  if (const auto *Minus = dyn_cast<UnaryOperator>(C))
    return infix(A, "*", B, Multiplicative) + " - " +
           value(Minus->getOperand(0), Multiplicative);
  const auto *Minus = dyn_cast<UnaryOperator>(A);
  if (Minus && Operator::getOpcode(C) != Instruction::FMul)
    return value(C, Additive) + " - " +
           infix(Minus->getOperand(0), "*", B, Multiplicative);
  return infix(A, "*", B, Multiplicative) + " + " + value(C, Multiplicative);
}

std::string Speller::call(const CallBase &Call) {
  const Function *Callee = Call.getCalledFunction();
  if (!Callee)
    return fail();
  FunctionName Name(Callee->getName());
  std::string Text = StringRef(Name.Qualified).split('<').first.str();
  if (Callee->isIntrinsic()) {
    Text = Callee->getName().split('.').second.split('.').first.str();
    Text = Text == "minnum" ? "fmin" : Text == "maxnum" ? "fmax" : Text;
    Text += Call.getType()->isFloatTy() ? "f" : "";
  }
  bool IsMember =
      Name.Parameters && Name.Parameters->size() + 1 == Call.arg_size();
  if (IsMember && Name.Plain == "operator[]")
    return object(Call.getArgOperand(0)) + "[" +
           value(Call.getArgOperand(1), Additive) + "]";
  if (StringRef(Name.Plain).starts_with("operator"))
    return fail();
  if (IsMember)
    Text = object(Call.getArgOperand(0), Name.Plain);
  Text += "(";
  for (unsigned I = IsMember; I < Call.arg_size(); ++I) {
    // A struct that travels in registers has lost its name.
    Failed |=
        !Callee->isIntrinsic() && !Call.paramHasAttr(I, Attribute::NoUndef);
    bool IsObject =
        Call.getParamDereferenceableBytes(I) > 0 || Call.isByValArgument(I);
    Text += I > IsMember ? ", " : "";
    Text += IsObject ? object(Call.getArgOperand(I))
                     : value(Call.getArgOperand(I), Additive, true);
  }
  return Text + ")";
}

std::string Speller::value(const Value *V, unsigned Outer, bool IsTyped) {
  if (Failed || ++Steps > SpellingLimit)
    return fail();
  auto Wrap = [&](Binding Level, const std::string &Text) {
    return Level < Outer ? "(" + Text + ")" : Text;
  };
  bool IsFloat = V->getType()->isFloatTy();
  if (const auto *Number = dyn_cast<ConstantFP>(V);
      Number && (IsFloat || V->getType()->isDoubleTy())) {
    std::string Text = printNumber(Number->getValue().convertToDouble(),
                                   IsFloat ? NumType::Float : NumType::Double);
    bool IsWhole = Text.find_first_not_of("-0123456789") == std::string::npos;
    if (IsTyped || !IsWhole)
      Text += std::string(IsWhole ? ".0" : "") + (IsFloat ? "f" : "");
    return Text;
  }
  if (const auto *Whole = dyn_cast<ConstantInt>(V))
    return toString(Whole->getValue(), 10, /*Signed=*/true);
  const auto *I = dyn_cast<Instruction>(V);
  if (const auto *Call = dyn_cast<CallBase>(V))
    return Call->getIntrinsicID() == Intrinsic::fmuladd
               ? Wrap(Additive, multiplyAdd(*Call))
               : call(*Call);
  auto Binary = [&](StringRef Sign, Binding Level) {
    return Wrap(Level, infix(I->getOperand(0), Sign, I->getOperand(1), Level));
  };
  switch (I ? I->getOpcode() : 0) {
  case Instruction::Load:
    return object(I->getOperand(0));
  case Instruction::FAdd:
  case Instruction::Add:
    return Binary("+", Additive);
  case Instruction::FSub:
  case Instruction::Sub:
    return Binary("-", Additive);
  case Instruction::FMul:
  case Instruction::Mul:
    return Binary("*", Multiplicative);
  case Instruction::FDiv:
    return Binary("/", Multiplicative);
  case Instruction::FNeg:
    return Wrap(Prefix, "-" + value(I->getOperand(0), Postfix));
  case Instruction::FPExt:
  case Instruction::SExt:
  case Instruction::ZExt:
    return value(I->getOperand(0), Outer);
  case Instruction::FPTrunc:
  case Instruction::SIToFP:
  case Instruction::UIToFP:
    return Wrap(Prefix, (IsFloat ? "(float)" : "(double)") +
                            value(I->getOperand(0), Prefix));
  default:
    return fail();
  }
}

/// Spells a step that names no field.
std::string Speller::element(const GEPOperator &Step) {
  const Value *Base = Step.getPointerOperand();
  std::string Text =
      Step.getNumIndices() == 1 ? value(Base, Postfix) : object(Base);
  for (const Value *Index :
       drop_begin(Step.indices(), Step.getNumIndices() > 1))
    Text += "[" + value(Index, Additive) + "]";
  return Text;
}

std::string Speller::object(const Value *Address, const std::string &Member) {
  if (Failed || ++Steps > SpellingLimit)
    return fail();
  auto With = [&](const std::string &Text) {
    return Member.empty() ? Text : Text + "." + Member;
  };
  if (isTemporary(*Address))
    return onlyStored(*Address) ? With(value(onlyStored(*Address), Postfix))
                                : fail();
  if (isa<AllocaInst, GlobalVariable, Argument>(Address))
    return With(name(*Address));
  if (const auto *Call = dyn_cast<CallBase>(Address))
    return With(call(*Call));
  if (const auto *Step = dyn_cast<GetElementPtrInst>(Address)) {
    // A step by zero bytes only carries the annotation of a field.
    if (Step->getSourceElementType()->isIntegerTy(8))
      return Step->hasAllZeroIndices() ? object(Step->getOperand(0), Member)
                                       : fail();
    if (!Step->getSourceElementType()->isStructTy() ||
        Step->getNumIndices() != 2)
      return With(element(cast<GEPOperator>(*Step)));
    // The step to an anonymous union has no name.
    return Step->hasName() ? With(object(Step->getOperand(0), name(*Step)))
                           : object(Step->getOperand(0), Member);
  }
  const auto *Pointer = dyn_cast<LoadInst>(Address);
  if (!Pointer)
    return fail();
  const Value *Slot = Pointer->getPointerOperand();
  if (Slot->getName() == "this.addr")
    return Member.empty() ? "(*this)" : Member;
  const auto *Passed = dyn_cast_or_null<Argument>(onlyStored(*Slot));
  if (Passed && Passed->getDereferenceableBytes() > 0)
    return With(object(Slot));
  return Member.empty() ? "*" + object(Slot) : object(Slot) + "->" + Member;
}

} // namespace

std::string SourceNames::asWritten(StringRef Name, const std::string &Path) {
  for (StringRef Shorter = Name; !Shorter.empty();
       Shorter = Shorter.drop_back()) {
    for (const std::string &Each : withIncludes(Path))
      if (any_of(tokens(Each),
                 [&](const Token &T) { return T.Text == Shorter; }))
        return Shorter.str();
    if (!isDigit(Shorter.back()))
      break;
  }
  return Name.str();
}

std::string spellExpression(const Instruction &I, SourceNames &Names,
                            const std::string &Path) {
  for (const User *U : I.users())
    if (const auto *Store = dyn_cast<StoreInst>(U);
        Store && !isa<LoadInst>(I) && isa<AllocaInst>(Store->getOperand(1)) &&
        !isTemporary(*Store->getOperand(1)))
      return Names.asWritten(variableName(*Store->getOperand(1)), Path);
  Speller Words(Names, Path);
  std::string Text = Words.value(&I, Additive);
  return Words.Failed ? "" : Text;
}

} // namespace snug
