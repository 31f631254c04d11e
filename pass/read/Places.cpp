// Finds parameters, makes variables for values that have none, and attaches the
// metadata.
//
// Trusted: an annotation must reach the value that it is meant for, and no
// other.
#include "pass/read/Places.h"
#include "pass/names/SourceNames.h"
#include "pass/support/InsertionPoints.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/ValueSymbolTable.h"

using namespace llvm;

namespace snug {
namespace {

template <typename Holder>
void attachTo(Holder &V, const std::optional<RangeAnnotation> &Range,
              const std::optional<ErrorAnnotation> &Error) {
  if (Range)
    V.setMetadata(RangeKind, writeAnnotation(V.getContext(), *Range));
  if (Error)
    V.setMetadata(ErrorKind, writeAnnotation(V.getContext(), *Error));
}

AllocaInst *newVariable(Function &F, Type *T) {
  return IRBuilder<>(&F.getEntryBlock().front()).CreateAlloca(T);
}

AllocaInst *slotOf(Argument &A) {
  for (Instruction &I : A.getParent()->getEntryBlock())
    if (auto *Slot = dyn_cast<AllocaInst>(&I);
        Slot && argumentHeldBy(*Slot) == &A)
      return Slot;
  return nullptr;
}

} // namespace

void annotate(Value &Holder, const std::optional<RangeAnnotation> &Range,
              const std::optional<ErrorAnnotation> &Error) {
  if (auto *I = dyn_cast<Instruction>(&Holder))
    return attachTo(*I, Range, Error);
  if (auto *Global = dyn_cast<GlobalVariable>(&Holder))
    return attachTo(*Global, Range, Error);
  auto &A = cast<Argument>(Holder);
  FunctionAnnotations Own = readAnnotations(*A.getParent());
  if (Range)
    Own.Inputs[A.getArgNo()] = *Range;
  // With no slot, the target goes where checkAnnotations() will refuse it.
  if (AllocaInst *Slot = A.getType()->isPointerTy() ? nullptr : slotOf(A))
    attachTo(*Slot, std::nullopt, Error);
  else if (Error)
    Own.Outputs[A.getArgNo()] = *Error;
  writeAnnotations(*A.getParent(), Own);
}

std::pair<std::optional<RangeAnnotation>, std::optional<ErrorAnnotation>>
annotationsOf(Value &Holder) {
  std::optional<RangeAnnotation> Range;
  std::optional<ErrorAnnotation> Error;
  auto *Slot = dyn_cast<Instruction>(&Holder);
  if (auto *A = dyn_cast<Argument>(&Holder)) {
    FunctionAnnotations Own = readAnnotations(*A->getParent());
    if (Own.Inputs.contains(A->getArgNo()))
      Range = Own.Inputs[A->getArgNo()];
    if (Own.Outputs.contains(A->getArgNo()))
      Error = Own.Outputs[A->getArgNo()];
    Slot = slotOf(*A);
  }
  if (const MDNode *Node = Slot ? Slot->getMetadata(RangeKind) : nullptr)
    Range = *readRange(*Node);
  if (const MDNode *Node = Slot ? Slot->getMetadata(ErrorKind) : nullptr)
    Error = *readError(*Node);
  return {Range, Error};
}

ErrorAnnotation targetOfMacro(StringRef Macro, double Size, Origin From) {
  ErrorAnnotation Target{.From = std::move(From)};
  (Macro == "SNUG_REL_ERROR"   ? Target.Relative
   : Macro == "SNUG_ULP_ERROR" ? Target.Ulps
                               : Target.Absolute) = Size;
  return Target;
}

std::optional<Failure> merge(std::optional<RangeAnnotation> &Known,
                             RangeAnnotation New) {
  if (std::optional<Failure> Problem = check(New))
    return Problem;
  if (Known) {
    New.Range = intersect(New.Range, Known->Range);
    New.InputError = std::max(New.InputError, Known->InputError);
    if (New.Range.isEmpty())
      return Failure{"two ranges on one declaration have no value in common"};
  }
  Known = New;
  return std::nullopt;
}

std::optional<Failure> merge(std::optional<ErrorAnnotation> &Known,
                             ErrorAnnotation New) {
  if (std::optional<Failure> Problem = check(New))
    return Problem;
  // Zero stands for a part not given. Of two given, the tighter holds.
  auto Tighter = [](double A, double B) {
    return A == 0 || B == 0 ? A + B : std::min(A, B);
  };
  if (Known) {
    New.Absolute = Tighter(New.Absolute, Known->Absolute);
    New.Relative = Tighter(New.Relative, Known->Relative);
    New.Ulps = Tighter(New.Ulps, Known->Ulps);
  }
  Known = New;
  return std::nullopt;
}

Instruction *newCarrier(Value &Address, Instruction &Before) {
  LLVMContext &C = Before.getContext();
  auto *Carrier = GetElementPtrInst::CreateInBounds(
      Type::getInt8Ty(C), &Address, ConstantInt::get(Type::getInt64Ty(C), 0),
      "", insertionAt(Before.getIterator()));
  Carrier->setDebugLoc(Before.getDebugLoc());
  return Carrier;
}

bool isCarrier(const Value *V) {
  const auto *Step = dyn_cast<GetElementPtrInst>(V);
  return Step && Step->hasAllZeroIndices() &&
         Step->getSourceElementType()->isIntegerTy(8) &&
         Step->hasMetadataOtherThanDebugLoc();
}

AllocaInst *holdResult(Instruction &I) {
  AllocaInst *Slot = newVariable(*I.getFunction(), I.getType());
  IRBuilder<> B(pointAfter(&I));
  B.SetCurrentDebugLocation(I.getDebugLoc());
  LoadInst *Held = B.CreateLoad(I.getType(), Slot);
  I.replaceAllUsesWith(Held);
  B.SetInsertPoint(Held);
  B.CreateStore(&I, Slot);
  return Slot;
}

AllocaInst *holdStoredValue(Instruction &Store) {
  Value *Stored = cast<StoreInst>(Store).getValueOperand();
  AllocaInst *Slot = newVariable(*Store.getFunction(), Stored->getType());
  IRBuilder<> B(&Store);
  B.CreateStore(Stored, Slot);
  Store.setOperand(0, B.CreateLoad(Stored->getType(), Slot));
  return Slot;
}

Argument *argumentHeldBy(AllocaInst &Slot) {
  Type *T = Slot.getAllocatedType();
  if (!T->isIntOrPtrTy() && !T->isFloatingPointTy())
    return nullptr;
  for (User *U : Slot.users()) {
    auto *Store = dyn_cast<StoreInst>(U);
    if (!Store || Store->getPointerOperand() != &Slot || Store->isVolatile() ||
        Store->getValueOperand()->getType() != T)
      continue;
    Value *Stored = Store->getValueOperand();
    if (auto *Flag = dyn_cast<ZExtInst>(Stored))
      Stored = Flag->getOperand(0);
    if (auto *A = dyn_cast<Argument>(Stored))
      return A;
  }
  return nullptr;
}

Value *parameterNamed(Function &F, StringRef Name) {
  const ValueSymbolTable *Table = F.getValueSymbolTable();
  Value *Named = Table ? Table->lookup(Name) : nullptr;
  bool IsInPieces =
      isa_and_nonnull<AllocaInst>(Named) && any_of(F.args(), [&](Argument &A) {
        return A.getName().starts_with((Name + ".coerce").str());
      });
  return IsInPieces || isa_and_nonnull<Argument>(Named) ? Named : nullptr;
}

bool isBuiltInOrAddress(StringRef Type) {
  return Type.ends_with("*") || Type.ends_with("&") ||
         is_contained(
             {"float", "double", "bool", "char", "short", "int", "long"},
             Type.substr(Type.rfind(' ') + 1));
}

Outcome<unsigned> argumentAt(const Function &F, unsigned Position,
                             bool CountsIR) {
  FunctionName Name(sourceSymbol(F));
  auto Missing = [&](size_t Count) {
    return Failure{"'" + Name.Qualified + "' has no argument " +
                   utostr(Position) + ": it takes " + utostr(Count) +
                   ", and they count from 0"};
  };
  if (CountsIR)
    return Position < F.arg_size() ? Outcome<unsigned>(Position)
                                   : Missing(F.arg_size());
  Failure Unclear{"'" + Name.Qualified +
                  "' takes a struct in pieces, so the position of argument " +
                  utostr(Position) +
                  " is unclear; give \"ir_index\", its position in the output "
                  "of -S -emit-llvm"};
  unsigned Hidden = F.hasStructRetAttr();
  if (Name.Parameters) {
    size_t Count = Name.Parameters->size();
    if (Position >= Count)
      return Missing(Count);
    bool IsSimple = all_of(*Name.Parameters, isBuiltInOrAddress);
    if (Name.HasQualifiers || (IsSimple && F.arg_size() == Hidden + Count + 1))
      ++Hidden; // For "this".
    if (F.arg_size() != Hidden + Count)
      return Unclear;
  }
  unsigned Index = Hidden + Position;
  if (Index >= F.arg_size())
    return Missing(F.arg_size() - Hidden);
  // Clang marks every argument noundef but the pieces of a struct.
  auto IsWhole = [](const Argument &A) {
    return A.hasAttribute(Attribute::NoUndef);
  };
  if (!Name.Parameters && any_of(F.args(), IsWhole) &&
      !std::all_of(F.arg_begin() + Hidden, F.arg_begin() + Index + 1, IsWhole))
    return Unclear;
  return Index;
}

} // namespace snug
