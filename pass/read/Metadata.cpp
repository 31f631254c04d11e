// Reads, checks and writes the metadata.
//
// Trusted: every range and target passes through here.
#include "pass/read/Metadata.h"
#include "analysis/graph/Print.h"

#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace snug {
namespace {

constexpr StringLiteral Kinds[] = {RangeKind, ErrorKind, InputsKind,
                                   OutputsKind, OptionsKind};

using Operands = ArrayRef<MDOperand>;

std::optional<unsigned> readIndex(const MDOperand &Operand) {
  auto *Index = mdconst::dyn_extract_or_null<ConstantInt>(Operand);
  if (!Index || !Index->getValue().isIntN(31))
    return std::nullopt;
  return Index->getZExtValue();
}

/// Removes a last operand of the form !{!"file", i32 line, !"name"}.
Origin takeOrigin(Operands &All) {
  auto *Node = All.empty() ? nullptr : dyn_cast_or_null<MDNode>(All.back());
  if (!Node || Node->getNumOperands() != 3)
    return {};
  auto *File = dyn_cast_or_null<MDString>(Node->getOperand(0));
  std::optional<unsigned> Line = readIndex(Node->getOperand(1));
  auto *Name = dyn_cast_or_null<MDString>(Node->getOperand(2));
  if (!File || !Line || !Name)
    return {};
  All = All.drop_back();
  return {{File->getString().str(), *Line}, Name->getString().str()};
}

SourceLocation locationIn(const MDNode &Node) {
  Operands All = Node.operands();
  return takeOrigin(All).Where;
}

/// Empty unless all are floats or doubles.
SmallVector<double, 3> readNumbers(Operands All) {
  SmallVector<double, 3> Numbers;
  for (const MDOperand &Operand : All) {
    auto *Number = mdconst::dyn_extract_or_null<ConstantFP>(Operand);
    if (!Number ||
        !(Number->getType()->isDoubleTy() || Number->getType()->isFloatTy()))
      return {};
    Numbers.push_back(Number->getValueAPF().convertToDouble());
  }
  return Numbers;
}

template <typename Annotation> Outcome<Annotation> checked(Annotation Read) {
  if (std::optional<Failure> Problem = check(Read))
    return *Problem;
  return Read;
}

Outcome<RangeAnnotation> rangeFrom(Operands All) {
  Origin From = takeOrigin(All);
  SmallVector<double, 3> N = readNumbers(All);
  if (N.size() != 2 && N.size() != 3)
    return Failure{"a range is written double LOW, double HIGH, and then "
                   "perhaps double INPUT_ERROR"};
  return checked(RangeAnnotation{{N[0], N[1]}, N.size() == 3 ? N[2] : 0, From});
}

Outcome<ErrorAnnotation> errorFrom(Operands All) {
  Origin From = takeOrigin(All);
  SmallVector<double, 3> N = readNumbers(All);
  if (N.size() != 2 && N.size() != 3)
    return Failure{"a target is written double ABSOLUTE, double RELATIVE, and "
                   "then perhaps double ULPS"};
  return checked(ErrorAnnotation{N[0], N[1], N.size() == 3 ? N[2] : 0, From});
}

Metadata *writeIndex(LLVMContext &C, unsigned Index) {
  return ConstantAsMetadata::get(ConstantInt::get(Type::getInt32Ty(C), Index));
}

MDNode *writeNode(LLVMContext &C, Metadata *First, ArrayRef<double> Numbers,
                  const Origin &From) {
  SmallVector<Metadata *, 5> All;
  if (First)
    All.push_back(First);
  for (double Number : Numbers)
    All.push_back(ConstantAsMetadata::get(ConstantFP::get(C, APFloat(Number))));
  if (!From.Where.File.empty() || !From.Name.empty())
    All.push_back(MDNode::get(C, {MDString::get(C, From.Where.File),
                                  writeIndex(C, From.Where.Line),
                                  MDString::get(C, From.Name)}));
  return MDNode::get(C, All);
}

SmallVector<double, 3> numbersOf(const RangeAnnotation &Annotation) {
  if (Annotation.InputError == 0)
    return {Annotation.Range.Lo, Annotation.Range.Hi};
  return {Annotation.Range.Lo, Annotation.Range.Hi, Annotation.InputError};
}

SmallVector<double, 3> numbersOf(const ErrorAnnotation &Annotation) {
  if (Annotation.Ulps == 0)
    return {Annotation.Absolute, Annotation.Relative};
  return {Annotation.Absolute, Annotation.Relative, Annotation.Ulps};
}

template <typename Annotation>
MDNode *writeList(LLVMContext &C, const std::map<unsigned, Annotation> &List) {
  SmallVector<Metadata *> All;
  for (const auto &[Index, Item] : List)
    All.push_back(
        writeNode(C, writeIndex(C, Index), numbersOf(Item), Item.From));
  return All.empty() ? nullptr : MDNode::get(C, All);
}

class Checker {
public:
  Checker(const Function *F, std::vector<AnnotationProblem> *Problems)
      : F(F), Problems(Problems) {}

  void reject(StringRef Kind, const MDNode &Node, const Twine &Why) const {
    if (!Problems)
      return;
    SourceLocation Where = locationIn(Node);
    std::string Prefix;
    if (Where.File.empty())
      Prefix = "malformed !" + Kind.str() +
               (F ? " in '" + F->getName().str() + "': " : ": ");
    Problems->push_back({F, Where, Prefix + Why.str()});
  }

  template <typename Annotation>
  std::map<unsigned, Annotation> readList(StringRef Kind,
                                          Outcome<Annotation> (*Read)(Operands),
                                          bool NeedsPointer) const {
    std::map<unsigned, Annotation> List;
    const MDNode *Whole = F->getMetadata(Kind);
    for (const MDOperand &Operand : Whole ? Whole->operands() : Operands()) {
      auto *Item = dyn_cast_or_null<MDNode>(Operand);
      std::optional<unsigned> Index;
      if (Item && Item->getNumOperands())
        Index = readIndex(Item->getOperand(0));
      if (!Index) {
        reject(Kind, *Whole,
               "it is a list of nodes that each start with i32 ARGUMENT");
        continue;
      }
      Outcome<Annotation> Got = Read(Item->operands().drop_front());
      if (!Got)
        reject(Kind, *Item, Got.failure().Message);
      else if (*Index >= F->arg_size())
        reject(Kind, *Item,
               "there is no argument " + Twine(*Index) +
                   "; arguments count from 0");
      else if (Type *T = F->getArg(*Index)->getType();
               NeedsPointer ? !T->isPointerTy() : !takesRange(T))
        reject(Kind, *Item,
               "argument " + Twine(*Index) + " is not a " +
                   (NeedsPointer ? "pointer" : "number or a pointer"));
      else if (!List.emplace(*Index, *Got).second)
        reject(Kind, *Item, "argument " + Twine(*Index) + " is listed twice");
    }
    return List;
  }

  template <typename Holder> void checkAttached(const Holder &V) const {
    if (const MDNode *Node = V.getMetadata(RangeKind)) {
      if (Outcome<RangeAnnotation> Got = readRange(*Node); !Got)
        reject(RangeKind, *Node, Got.failure().Message);
      else if (!takesRange(V.getType()))
        reject(RangeKind, *Node,
               "it goes on an instruction that yields a number or a pointer");
    }
    if (const MDNode *Node = V.getMetadata(ErrorKind)) {
      const auto *Store = dyn_cast<StoreInst>(static_cast<const Value *>(&V));
      Type *T = Store ? Store->getValueOperand()->getType() : V.getType();
      if (Outcome<ErrorAnnotation> Got = readError(*Node); !Got)
        reject(ErrorKind, *Node, Got.failure().Message);
      else if (!T->isFloatingPointTy() && (Store || !T->isPointerTy()))
        reject(ErrorKind, *Node,
               "it goes on an instruction that yields or stores a floating "
               "value, or yields a pointer");
    }
  }

private:
  static bool takesRange(Type *T) {
    return T->isFloatingPointTy() || T->isIntOrPtrTy();
  }

  const Function *F;
  std::vector<AnnotationProblem> *Problems;
};

} // namespace

std::optional<Failure> check(const RangeAnnotation &Annotation) {
  auto [Lo, Hi] = Annotation.Range;
  std::string Range =
      "the range [" + printNumber(Lo) + ", " + printNumber(Hi) + "]";
  if (std::isnan(Lo) || std::isnan(Hi))
    return Failure{Range + " has an end that is NaN; give two numbers"};
  if (Lo > Hi)
    return Failure{Range + " is reversed; put the low end first"};
  if (Lo == Infinity || Hi == -Infinity)
    return Failure{Range + " holds no finite number"};
  if (!(Annotation.InputError >= 0 && Annotation.InputError < Infinity))
    return Failure{"an input error must be finite and not negative, not " +
                   printNumber(Annotation.InputError)};
  return std::nullopt;
}

std::optional<Failure> check(const ErrorAnnotation &Annotation) {
  for (double Part :
       {Annotation.Absolute, Annotation.Relative, Annotation.Ulps})
    if (!(Part >= 0 && Part < Infinity) ||
        Annotation.Absolute + Annotation.Relative + Annotation.Ulps == 0)
      return Failure{"a target must be positive and finite, not " +
                     printNumber(Part)};
  return std::nullopt;
}

Outcome<RangeAnnotation> readRange(const MDNode &Node) {
  return rangeFrom(Node.operands());
}

Outcome<ErrorAnnotation> readError(const MDNode &Node) {
  return errorFrom(Node.operands());
}

MDNode *writeAnnotation(LLVMContext &Context,
                        const RangeAnnotation &Annotation) {
  return writeNode(Context, nullptr, numbersOf(Annotation), Annotation.From);
}

MDNode *writeAnnotation(LLVMContext &Context,
                        const ErrorAnnotation &Annotation) {
  return writeNode(Context, nullptr, numbersOf(Annotation), Annotation.From);
}

bool holdsFloatingPoint(Type *T) {
  return T->isFloatingPointTy() || any_of(T->subtypes(), holdsFloatingPoint);
}

Type *resultType(const Function &F) {
  for (const Argument &A : F.args())
    if (A.hasStructRetAttr())
      return A.getParamStructRetType();
  return F.getReturnType();
}

FunctionAnnotations readAnnotations(const Function &F,
                                    std::vector<AnnotationProblem> *Problems) {
  Checker Check(&F, Problems);
  FunctionAnnotations Annotations;
  Annotations.Inputs = Check.readList(InputsKind, rangeFrom, false);
  Annotations.Outputs = Check.readList(OutputsKind, errorFrom, true);
  if (const MDNode *Node = F.getMetadata(ErrorKind)) {
    if (Outcome<ErrorAnnotation> Got = readError(*Node); !Got)
      Check.reject(ErrorKind, *Node, Got.failure().Message);
    else if (!holdsFloatingPoint(resultType(F)))
      Check.reject(ErrorKind, *Node,
                   "this function has a target but returns no floating value; "
                   "put the target on the variable, field or pointer that "
                   "gets the result");
    else
      Annotations.Result = *Got;
  }
  if (const MDNode *Node = F.getMetadata(OptionsKind)) {
    Operands All = Node->operands();
    Origin From = takeOrigin(All);
    if (auto *Text =
            All.size() == 1 ? dyn_cast_or_null<MDString>(All[0]) : nullptr)
      Annotations.Options = {Text->getString().str(), From};
    else
      Check.reject(OptionsKind, *Node, "it holds one string");
  }
  if (const MDNode *Node = F.getMetadata(RangeKind))
    Check.reject(RangeKind, *Node, "a function takes !snug.inputs instead");
  return Annotations;
}

void writeAnnotations(Function &F, const FunctionAnnotations &Annotations) {
  LLVMContext &C = F.getContext();
  if (MDNode *List = writeList(C, Annotations.Inputs))
    F.setMetadata(InputsKind, List);
  if (MDNode *List = writeList(C, Annotations.Outputs))
    F.setMetadata(OutputsKind, List);
  if (Annotations.Result)
    F.setMetadata(ErrorKind, writeAnnotation(C, *Annotations.Result));
  if (Annotations.Options)
    F.setMetadata(OptionsKind,
                  writeNode(C, MDString::get(C, Annotations.Options->Text), {},
                            Annotations.Options->From));
}

bool hasTarget(const Argument &Parameter, const MDNode &Annotation) {
  FunctionAnnotations Annotations = readAnnotations(*Parameter.getParent());
  auto Found = Annotations.Outputs.find(Parameter.getArgNo());
  return Found != Annotations.Outputs.end() &&
         writeAnnotation(Annotation.getContext(), Found->second) == &Annotation;
}

const GlobalVariable *globalAt(const Value &Address) {
  if (!isa<Constant>(Address) || !Address.getType()->isPointerTy())
    return nullptr;
  const auto *Global = dyn_cast<GlobalVariable>(getUnderlyingObject(&Address));
  return Global && Global->hasMetadata() ? Global : nullptr;
}

bool mayHaveAnnotations(const Module &M) {
  // Asking for a kind by name would register it, and that shows in bitcode.
  SmallVector<StringRef> Names;
  M.getMDKindNames(Names);
  return any_of(Kinds, [&](StringRef K) { return is_contained(Names, K); });
}

std::vector<DeclaredTarget> declaredTargets(const Function &F) {
  LLVMContext &C = F.getContext();
  unsigned Kind = C.getMDKindID(ErrorKind);
  std::vector<DeclaredTarget> All;
  FunctionAnnotations Own = readAnnotations(F);
  if (Own.Result)
    All.push_back({writeAnnotation(C, *Own.Result), true, true});
  SmallPtrSet<const MDNode *, 4> Seen;
  auto Add = [&](const MDNode *Annotation, bool IsScoped) {
    if (Annotation && Seen.insert(Annotation).second)
      All.push_back({Annotation, false, IsScoped});
  };
  for (const ErrorAnnotation &Annotation : make_second_range(Own.Outputs))
    Add(writeAnnotation(C, Annotation), true);
  for (const Instruction &I : instructions(F)) {
    Add(I.getMetadata(Kind), isa<AllocaInst>(I));
    for (const Value *Operand : I.operand_values())
      if (const GlobalVariable *Global = globalAt(*Operand))
        Add(Global->getMetadata(Kind), false);
  }
  return All;
}

bool hasErrorAnnotations(const Function &F) {
  return !declaredTargets(F).empty();
}

std::vector<AnnotationProblem> checkAnnotations(const Module &M) {
  std::vector<AnnotationProblem> Problems;
  for (const GlobalVariable &Global : M.globals())
    Checker(nullptr, &Problems).checkAttached(Global);
  for (const Function &F : M) {
    readAnnotations(F, &Problems);
    for (const Instruction &I : instructions(F))
      if (I.hasMetadataOtherThanDebugLoc())
        Checker(&F, &Problems).checkAttached(I);
  }
  return Problems;
}

bool eraseAnnotations(Module &M) {
  bool Erased = false;
  for (StringRef Name : Kinds) {
    unsigned Kind = M.getMDKindID(Name);
    for (GlobalObject &Object : M.global_objects())
      Erased |= Object.eraseMetadata(Kind);
    for (Function &F : M)
      for (Instruction &I : instructions(F)) {
        Erased |= I.hasMetadata(Kind);
        I.setMetadata(Kind, nullptr);
      }
  }
  return Erased;
}

} // namespace snug
