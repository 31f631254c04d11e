// Makes, finds and removes markers.
//
// Trusted: a marker is all that ties a range or a target to a value.
#include "pass/markers/Markers.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace snug {

bool isNumber(Type *T) { return T->isFloatingPointTy() || T->isIntegerTy(); }

bool holdsPointer(Type *T) {
  return T->isPointerTy() || any_of(T->subtypes(), holdsPointer);
}

uint64_t partCount(Type *T) {
  if (auto *Vector = dyn_cast<FixedVectorType>(T))
    return Vector->getNumElements();
  if (T->isArrayTy())
    return T->getArrayNumElements();
  return T->isStructTy() ? T->getStructNumElements() : 0;
}

std::string partName(const std::string &Path, unsigned Index) {
  return (Path.empty() ? "member " : Path + ".") + utostr(Index);
}

iterator_range<Use *> choicesOf(Instruction &Choice) {
  return drop_begin(Choice.operands(), isa<SelectInst>(Choice));
}

SmallVector<Type *, 4> typesAt(Type *T, uint64_t Offset, const DataLayout &DL) {
  SmallVector<Type *, 4> Path{T};
  APInt Rest(64, Offset);
  while (T->isAggregateType() && DL.getGEPIndexForOffset(T, Rest))
    Path.push_back(T);
  return Path;
}

Markers::~Markers() {
  for (auto &Entry : Declarations) {
    assert(Entry.second->use_empty() && "no marker may be left in the module");
    Entry.second->eraseFromParent();
  }
}

const Mark *Markers::markOf(const Value *V) const {
  const auto *Call = dyn_cast<CallInst>(V);
  if (!Call || Call->getCalledOperand() != Declarations.lookup(V->getType()))
    return nullptr;
  return &Marks[cast<ConstantInt>(Call->getArgOperand(1))->getZExtValue()];
}

const Mark *Markers::rangeOf(const Value *V) const {
  const Mark *With = isNumber(V->getType()) ? markOf(V) : nullptr;
  return With && With->isRange() ? With : nullptr;
}

const Mark *Markers::targetOf(const Value *V) const {
  const Mark *With = isNumber(V->getType()) ? markOf(V) : nullptr;
  return With && With->has(Mark::IsTarget) ? With : nullptr;
}

Value *Markers::skipTargets(Value *V) const {
  while (targetOf(V))
    V = operandOf(V);
  return V;
}

Value *Markers::skipMarkers(Value *V) const {
  while (markOf(V))
    V = operandOf(V);
  return V;
}

const Mark &Markers::get(const MDNode *Annotation, unsigned Flags,
                         const Options *Owner, const std::string &Part) {
  assert(!(Flags & Mark::IsTarget) == !Owner &&
         "a target, and nothing else, has options");
  auto [Entry, IsNew] =
      Ids.try_emplace({Annotation, Flags, Owner, Part}, Marks.size());
  if (IsNew) {
    Mark &New = Marks.emplace_back(
        Mark{Annotation, Flags, Owner, Part, Entry->second, {}, {}});
    if (New.has(Mark::IsTarget))
      New.Error = *readError(*Annotation);
    else if (New.isRange())
      New.Range = *readRange(*Annotation);
  }
  return Marks[Entry->second];
}

SmallVector<Value *, 2> Markers::objectsOf(Value *Pointer, const MDNode *Target,
                                           bool ThroughLoads) const {
  SmallVector<Value *, 2> Objects;
  SmallSetVector<Value *, 8> Seen;
  Seen.insert(Pointer);
  for (size_t Next = 0; Next < Seen.size(); ++Next) {
    Value *V = Seen[Next];
    const Mark *With = markOf(V);
    if (isa<ConstantPointerNull, UndefValue>(V) ||
        (With && With->has(Mark::IsTarget) && With->Annotation == Target))
      continue;
    if (With || (ThroughLoads && isa<LoadInst>(V))) {
      Seen.insert(cast<Instruction>(V)->getOperand(0));
    } else if (isa<PHINode, SelectInst>(V)) {
      for (Value *Choice : choicesOf(cast<Instruction>(*V)))
        Seen.insert(Choice);
    } else if (Value *Base = getUnderlyingObject(V, 1); Base != V) {
      Seen.insert(Base);
    } else {
      Objects.push_back(V);
    }
  }
  return Objects;
}

CallInst *Markers::wrap(Value *V, const Mark &With, Instruction *Before) {
  IRBuilder<> B(Before);
  Function *&Marker = Declarations[V->getType()];
  if (!Marker) {
    Marker = Function::Create(
        FunctionType::get(V->getType(), {V->getType(), B.getInt32Ty()}, false),
        GlobalValue::ExternalLinkage, "snug.marker", M);
    // Not speculatable: a range holds only where its marker is reached.
    Marker->setDoesNotAccessMemory();
    Marker->setDoesNotThrow();
    Marker->setWillReturn();
  }
  return B.CreateCall(Marker, {V, B.getInt32(With.Id)});
}

CallInst *Markers::wrapUses(Value *V, const Mark &With) {
  CallInst *Marker = wrap(V, With, pointAfter(V));
  V->replaceUsesWithIf(Marker, [&](Use &U) {
    return U.getUser() != Marker &&
           !cast<Instruction>(U.getUser())->isLifetimeStartOrEnd();
  });
  if (auto *I = dyn_cast<Instruction>(V))
    Marker->setDebugLoc(I->getDebugLoc());
  return Marker;
}

void Markers::unwrap(Instruction *Marker) {
  Marker->replaceAllUsesWith(operandOf(Marker));
  Marker->eraseFromParent();
}

Value *Markers::wrapParts(Value *V, const Mark &With, Instruction *Before,
                          const std::string &Path) {
  Type *T = V->getType();
  if (T->isFloatingPointTy())
    return wrap(V, get(With.Annotation, With.Flags, With.Owner, Path), Before);
  if (!holdsFloatingPoint(T))
    return V;
  IRBuilder<> B(Before);
  // Building on V itself would keep the old code of its members alive.
  Value *Whole = PoisonValue::get(T);
  for (unsigned I = 0; I < partCount(T); ++I) {
    Value *Part = T->isVectorTy() ? B.CreateExtractElement(V, I)
                                  : B.CreateExtractValue(V, I);
    Part = wrapParts(Part, With, Before, partName(Path, I));
    Whole = T->isVectorTy() ? B.CreateInsertElement(Whole, Part, I)
                            : B.CreateInsertValue(Whole, Part, I);
  }
  return partCount(T) ? Whole : V;
}

bool Markers::strip(Function &F, Kind Which) {
  bool Stripped = false;
  unsigned Tags[] = {M.getMDKindID(ElementTag), M.getMDKindID(FieldTag),
                     M.getMDKindID(OwnerTag)};
  for (Instruction &I : make_early_inc_range(instructions(F))) {
    if (Which == Kind::All)
      for (unsigned Tag : Tags)
        I.setMetadata(Tag, nullptr);
    const Mark *With = markOf(&I);
    if (!With || (Which != Kind::All && !I.getType()->isPointerTy()) ||
        (Which == Kind::TargetPointers && !With->has(Mark::IsTarget) &&
         !With->has(Mark::EndsTarget)))
      continue;
    unwrap(&I);
    Stripped = true;
  }
  return Stripped;
}

} // namespace snug
