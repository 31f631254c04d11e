// Finds and names the sites of libm calls.
//
// Not trusted: every range that comes from a profile is tested at run time, and
// the inlining is LLVM's.
#include "pass/profile/CallSites.h"
#include "pass/read/MathCalls.h"
#include "pass/read/Metadata.h"
#include "pass/support/Diagnostics.h"
#include "synthesis/machine/CostModel.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/xxhash.h"
#include "llvm/Transforms/Utils/Cloning.h"

using namespace llvm;

namespace snug {
namespace {

/// Wrappers are inlined to this depth.
constexpr unsigned WrapperDepth = 4;

/// Returns the function of a call on scalars that Snug could replace.
std::optional<MathCall> countedCall(const Instruction &I) {
  const auto *Call = dyn_cast<CallBase>(&I);
  std::optional<MathCall> Math =
      Call ? findMathCallOrLanes(*Call) : std::nullopt;
  if (!Math || Math->Kind != Op::Call ||
      (Call->getIntrinsicID() &&
       Call->getArgOperand(0)->getType()->isVectorTy()))
    return std::nullopt;
  Type *Number = numberType(*Call);
  return Number->isFloatTy() || Number->isDoubleTy() ? Math : std::nullopt;
}

/// Whether I has an annotation, which inlining or erasing it would lose.
template <typename T> bool hasAnnotation(const T &I) {
  SmallVector<std::pair<unsigned, MDNode *>> Attached;
  I.getAllMetadata(Attached);
  SmallVector<StringRef> Kinds;
  if (!Attached.empty())
    I.getContext().getMDKindNames(Kinds);
  return any_of(make_first_range(Attached), [&](unsigned Kind) {
    return Kinds[Kind].starts_with("snug.");
  });
}

/// Whether F makes one libm call, and otherwise only moves and converts values.
bool onlyCallsLibm(const Function &F) {
  // Without optimization, Clang marks every function noinline.
  if (!F.isDiscardableIfUnused() || F.isInterposable() || F.size() != 1 ||
      F.isVarArg() ||
      (F.hasFnAttribute(Attribute::NoInline) && !F.hasOptNone()))
    return false;
  unsigned Calls = 0;
  for (const Instruction &I : F.front())
    if (countedCall(I))
      ++Calls;
    else if (!isa<AllocaInst, LoadInst, StoreInst, CastInst, ReturnInst,
                  DbgInfoIntrinsic>(I))
      return false;
  // The attributes say what the name of the callee means.
  return Calls == 1 && !hasAnnotation(F) && !hasErrorAnnotations(F) &&
         none_of(F.front(), hasAnnotation<Instruction>) &&
         none_of(F.getAttributes().getFnAttrs(), [](Attribute A) {
           return A.isStringAttribute()
                      ? A.getKindAsString().starts_with("no-builtin")
                      : A.hasAttribute(Attribute::StrictFP);
         });
}

/// Returns a text that changes with the libm calls, the floating operations and
/// the floating constants of F. It does not change with annotations, comments,
/// debug info, the level of optimization or the fusing of products.
std::string shapeOfArithmetic(const Function &F) {
  std::string Callees;
  uint64_t Operations = 0, Constants = 0;
  for (const Instruction &I : instructions(F)) {
    std::optional<MathCall> Counted = countedCall(I);
    std::optional<MathCall> Math = findMathCall(&I);
    bool IsFused = Math && Math->Kind == Op::MulAdd;
    bool IsBinary = isa<BinaryOperator>(I) && I.getType()->isFPOrFPVectorTy() &&
                    I.getOpcode() != Instruction::FRem;
    if (!Counted && !IsFused && !IsBinary)
      continue;
    if (Counted)
      Callees += Counted->Name.str() + " ";
    Operations += 2 * IsFused + IsBinary;
    // Fusing reorders the operands and may negate them.
    for (const Value *Operand : I.operand_values())
      if (const auto *Number = dyn_cast<ConstantFP>(Operand))
        Constants += xxh3_64bits(toString(
            abs(Number->getValueAPF()).bitcastToAPInt(), 16, /*Signed=*/false));
  }
  return Callees + utostr(Operations) + " " + utostr(Constants);
}

double libmCycles(const MathCall &Math, NumType Type) {
  Graph G;
  NodeId X = G.input({.Type = Type}), Y = G.input({.Type = Type});
  std::vector<NodeId> Calls{
      G.call(Math.Function, X, functionArity(Math.Function) == 2 ? Y : NoNode)};
  if (Math.Shape == MathCall::Form::SinCos)
    Calls.push_back(G.call(Fn::Cos, X));
  if (Math.Shape == MathCall::Form::Complex && Math.Function == Fn::Exp)
    Calls.insert(Calls.end(), {G.call(Fn::Sin, Y), G.call(Fn::Cos, Y)});
  return CostModel({}, Tune::Throughput, Type).work(G, Calls).Call;
}

unsigned realArity(const MathCall &Math) {
  return Math.Shape == MathCall::Form::Complex ? 2
                                               : functionArity(Math.Function);
}

} // namespace

void setHint(Instruction &Call, const CallHint &Hint) {
  IRBuilder<> B(Call.getContext());
  SmallVector<Metadata *> Fields{
      MDString::get(B.getContext(), Hint.Site),
      ConstantAsMetadata::get(B.getInt1(Hint.IsCold))};
  for (Interval Range : Hint.Operands)
    for (double End : {Range.Lo, Range.Hi})
      Fields.push_back(
          ConstantAsMetadata::get(ConstantFP::get(B.getDoubleTy(), End)));
  Call.setMetadata(SiteKind, MDNode::get(B.getContext(), Fields));
}

std::optional<CallHint> hintOn(const Value *Call) {
  const auto *I = dyn_cast_or_null<CallBase>(Call);
  const MDNode *Node = I ? I->getMetadata(SiteKind) : nullptr;
  if (!Node || Node->getNumOperands() < 2)
    return std::nullopt;
  const auto *Site = dyn_cast_or_null<MDString>(Node->getOperand(0));
  const auto *Cold =
      mdconst::dyn_extract_or_null<ConstantInt>(Node->getOperand(1));
  if (!Site || !Cold)
    return std::nullopt;
  CallHint Hint{Site->getString().str(), Cold->isOne()};
  auto End = [&](unsigned Index) -> double {
    const auto *Number =
        mdconst::dyn_extract_or_null<ConstantFP>(Node->getOperand(Index));
    return Number && Number->getType()->isDoubleTy()
               ? Number->getValueAPF().convertToDouble()
               : NAN;
  };
  for (unsigned Index = 2; Index + 1 < Node->getNumOperands(); Index += 2)
    Hint.Operands.push_back(End(Index) <= End(Index + 1)
                                ? Interval(End(Index), End(Index + 1))
                                : Interval());
  return Hint;
}

void inlineLibmWrappers(Module &M, FunctionAnalysisManager &FAM,
                        function_ref<bool(Function &)> Stays) {
  for (unsigned Round = 0; Round < WrapperDepth; ++Round)
    for (Function &F : make_early_inc_range(M)) {
      if (!onlyCallsLibm(F) || F.use_empty() || Stays(F))
        continue;
      SmallSetVector<CallBase *, 8> Calls;
      for (User *U : F.users())
        if (auto *Call = dyn_cast<CallBase>(U);
            Call && Call->getCalledFunction() == &F && !Call->isStrictFP() &&
            !Call->isMustTailCall() && !hasAnnotation<Instruction>(*Call))
          Calls.insert(Call);
      for (CallBase *Call : Calls) {
        FAM.invalidate(*Call->getFunction(), PreservedAnalyses::none());
        InlineFunctionInfo Unused;
        InlineFunction(*Call, Unused);
      }
      // The members of a group stay or go together.
      if (F.use_empty() &&
          (!F.hasComdat() || F.getComdat()->getUsers().size() == 1)) {
        FAM.clear(F, F.getName());
        F.eraseFromParent();
      }
    }
}

std::optional<FunctionSites> findCallSites(Function &F) {
  if (F.hasFnAttribute(Attribute::StrictFP) ||
      none_of(instructions(F),
              [](Instruction &I) { return countedCall(I).has_value(); }))
    return std::nullopt;
  FunctionSites Found{RecordKey::of("calls", F, shapeOfArithmetic(F))};
  for (Instruction &I : instructions(F)) {
    std::optional<MathCall> Math = countedCall(I);
    if (!Math)
      continue;
    auto *Call = cast<CallBase>(&I);
    auto First = static_cast<unsigned>(Found.Labels.size());
    std::string Name = utohexstr(
        xxh3_64bits(Found.Key.Function + Found.Key.Shape + utostr(First)),
        /*LowerCase=*/true, 16);
    Found.Sites.push_back({Call, Name, First, realArity(*Math)});
    bool IsFloat = numberType(*Call)->isFloatTy();
    Found.Labels.resize(
        First + realArity(*Math),
        {"call", Math->Name.str() + (IsFloat ? "f" : ""),
         locationOf(Call, {F.getParent()->getSourceFileName()}), IsFloat, Name,
         libmCycles(*Math, IsFloat ? NumType::Float : NumType::Double)});
  }
  return Found;
}

SmallVector<Value *, 2> realOperandsOf(CallBase &Call) {
  std::optional<MathCall> Math = countedCall(Call);
  if (!Math)
    return {};
  SmallVector<Value *, 2> Operands(Call.args());
  if (Math->Shape == MathCall::Form::Complex && Operands.size() == 1) {
    IRBuilder<> B(&Call);
    Value *Pair = Operands.pop_back_val();
    for (unsigned Part : {0, 1})
      Operands.push_back(Pair->getType()->isVectorTy()
                             ? B.CreateExtractElement(Pair, Part)
                             : B.CreateExtractValue(Pair, Part));
  }
  Operands.truncate(realArity(*Math));
  if (Math->Shape == MathCall::Form::Complex && Math->Function == Fn::Atan2)
    std::swap(Operands[0], Operands[1]);
  return Operands;
}

} // namespace snug
