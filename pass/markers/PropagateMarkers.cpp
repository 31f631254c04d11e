// Moves markers from pointers to the loads and stores through them. Where a
// pointer goes out of sight, a marker stays on it: inlining or promotion may
// bring it back, and findGaps() reports those of targets that stay to the end.
//
// Trusted: a target must reach each store to it, and a range no other loads.
#include "pass/markers/LibraryCalls.h"
#include "pass/markers/Markers.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/SetVector.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"

using namespace llvm;

namespace snug {
namespace {

using ChoiceSet = SmallPtrSet<const Instruction *, 8>;

bool isChoice(const Value *V) { return isa<PHINode, SelectInst>(V); }

/// Whether the pointer is an address of some target, whatever is chosen.
bool isAlwaysTarget(Instruction &Choice, const Markers &Marks) {
  SmallSetVector<Value *, 8> Seen;
  Seen.insert(&Choice);
  for (size_t Next = 0; Next < Seen.size(); ++Next) {
    Value *V = Seen[Next];
    const Mark *With = Marks.markOf(V);
    if (isa<ConstantPointerNull, UndefValue>(V) ||
        (With && With->has(Mark::IsTarget)))
      continue;
    if (isChoice(V))
      for (Value *Way : choicesOf(cast<Instruction>(*V)))
        Seen.insert(Way);
    else if (With ? !With->has(Mark::EndsTarget)
                  : isa<GetElementPtrInst, LoadInst>(V))
      Seen.insert(cast<Instruction>(V)->getOperand(0));
    else
      return false;
  }
  return true;
}

/// Moves all the markers of one mark.
class Propagation {
public:
  /// Covered lists the choices between targets alone. It is null unless a
  /// target is to pass every choice.
  Propagation(const Mark &With, Markers &Marks, const ChoiceSet *Covered)
      : With(With), Marks(Marks), Covered(Covered),
        IsTarget(With.has(Mark::IsTarget)) {}

  /// Returns whether it marked an allocation, whose marker has yet to move.
  bool run(ArrayRef<Instruction *> Roots) {
    findMarked(Roots);
    SmallVector<std::pair<Use *, Value *>> Ends;
    for (Instruction *I : Marked)
      for (Use &U : I->uses())
        if (!Marked.contains(cast<Instruction>(U.getUser())))
          Ends.emplace_back(&U, I);
    for (auto [End, Pointer] : Ends)
      if (End->get() == Pointer)
        reach(*End);
    for (Instruction *I : Marked)
      if (Marks.markOf(I) == &With)
        Markers::unwrap(I);
    return Adopted;
  }

private:
  bool endsAt(const Instruction *User) const {
    const Mark *Other = Marks.markOf(User);
    return Other && Other->ends(With);
  }

  /// Whether the user yields a pointer with the same mark, if its operands do.
  bool derives(const Instruction *User) const {
    if (!User->getType()->isPointerTy())
      return false;
    if (isa<LoadInst>(User))
      return !With.has(Mark::Cuts) && !With.has(Mark::OneObject);
    if (const auto *Step = dyn_cast<GetElementPtrInst>(User))
      return With.has(Mark::OneObject)
                 ? Step->hasAllZeroIndices() && Step->getNumIndices() <= 1
                 : !IsTarget || !isString(Step->getResultElementType());
    if (const auto *Call = dyn_cast<CallBase>(User);
        Call && returnsIntoOperand(*Call))
      return IsTarget && !With.has(Mark::OneObject);
    return (Marks.markOf(User) && !endsAt(User)) || isChoice(User);
  }

  /// A range holds for a choice of pointers only if it holds for each, and a
  /// target must leave the stores through the other pointers as they are.
  void findMarked(ArrayRef<Instruction *> Roots) {
    bool PassesAll = With.has(Mark::IntegerField) || (IsTarget && Covered);
    auto IsMarked = [&](Value *V) {
      return isa<ConstantPointerNull, UndefValue>(V) ||
             Marked.contains(dyn_cast<Instruction>(V));
    };
    ChoiceSet Mixed;
    for (bool IsStable = false; !IsStable;) {
      Marked.clear();
      Marked.insert(Roots.begin(), Roots.end());
      for (size_t I = 0; I < Marked.size(); ++I)
        for (User *U : Marked[I]->users())
          if (auto *Next = cast<Instruction>(U);
              derives(Next) && !Mixed.contains(Next))
            Marked.insert(Next);
      IsStable = true;
      for (Instruction *I : Marked)
        if (!PassesAll && isChoice(I) && !all_of(choicesOf(*I), IsMarked))
          IsStable &= !Mixed.insert(I).second;
    }
  }

  /// A flag that tells at run time whether the pointer is the target's. Where
  /// each choice has some target, all of those apply, and no flag is needed.
  Value *isChosen(Value *Pointer) {
    SmallVector<Instruction *> Unfinished;
    auto FlagOf = [&](Value *V) -> Value * {
      auto *I = dyn_cast<Instruction>(V);
      while (Marked.contains(I) && !isChoice(I) && Marks.markOf(I) != &With)
        I = dyn_cast<Instruction>(I->getOperand(0));
      if (!Marked.contains(I) || !isChoice(I) || Covered->contains(I))
        return ConstantInt::getBool(V->getContext(), Marked.contains(I));
      Instruction *&Flag = Flags[I];
      if (Flag)
        return Flag;
      Value *Unset = ConstantInt::getFalse(V->getContext());
      if (auto *Phi = dyn_cast<PHINode>(I)) {
        auto *New = PHINode::Create(Unset->getType(), 2, "",
                                    insertionAt(I->getIterator()));
        for (BasicBlock *From : Phi->blocks())
          New->addIncoming(Unset, From);
        Flag = New;
      } else {
        Flag = SelectInst::Create(I->getOperand(0), Unset, Unset, "",
                                  insertionAt(I->getIterator()));
      }
      Unfinished.push_back(I);
      return Flag;
    };
    Value *Result = FlagOf(Pointer);
    while (!Unfinished.empty()) {
      Instruction *Choice = Unfinished.pop_back_val();
      for (Use &Way : choicesOf(*Choice)) {
        Value *Flag = FlagOf(Way);
        Flags[Choice]->setOperand(Way.getOperandNo(), Flag);
      }
    }
    return Result;
  }

  /// New where Pointer is the marked one, and else Old.
  Value *whereChosen(Value *Pointer, Value *New, Value *Old,
                     Instruction *Before) {
    Value *Flag = IsTarget && Covered ? isChosen(Pointer) : nullptr;
    if (!Flag || isa<Constant>(Flag))
      return New;
    return IRBuilder<>(Before).CreateSelect(Flag, New, Old);
  }

  /// Marks a pointer that has been computed from Address.
  void passOn(Instruction &Derived, const Mark &Next, Value *Address) {
    CallInst *Marker = Marks.wrapUses(&Derived, Next);
    Value *Either =
        whereChosen(Address, Marker, &Derived, Marker->getNextNode());
    if (Either != Marker)
      Marker->replaceUsesWithIf(Either,
                                [&](Use &U) { return U.getUser() != Either; });
  }

  /// Leaves a marker on a use that cannot be judged yet.
  void keep(Use &Address) {
    Instruction *Point = pointOf(Address);
    if (Point->isEHPad())
      return;
    replaceUse(Address, whereChosen(Address, Marks.wrap(Address, With, Point),
                                    Address, Point));
  }

  MDNode *ownerList() const {
    return MDNode::get(With.Annotation->getContext(),
                       {const_cast<MDNode *>(With.Annotation)});
  }

  /// Memory that is allocated and then linked into a target is the target's, as
  /// when a vector grows. Its elements are stored before the link is.
  void adopt(Value *Pointer) {
    for (Value *Object : Marks.objectsOf(Pointer, With.Annotation, false)) {
      if (!isAllocation(Object))
        continue;
      auto *Call = cast<Instruction>(Object);
      MDNode *Owners = Call->getMetadata(OwnerTag);
      if (Owners && is_contained(Owners->operands(), With.Annotation))
        continue;
      Call->setMetadata(OwnerTag, MDNode::concatenate(Owners, ownerList()));
      Marks.wrapUses(Call, With);
      Adopted = true;
    }
  }

  void reachStore(StoreInst &Store, Use &Address) {
    const Mark &OnValue = Marks.with(With, With.Flags & ~Mark::OneObject);
    Value *V = Store.getValueOperand();
    Type *T = V->getType();
    if (!IsTarget) {
      if (With.has(Mark::Cuts) && With.has(Mark::OneObject) && isNumber(T))
        Store.setOperand(0, Marks.wrap(V, OnValue, &Store));
      return;
    }
    if (holdsFloatingPoint(T)) {
      Store.setOperand(0, whereChosen(Address,
                                      Marks.wrapParts(V, OnValue, &Store, ""),
                                      V, &Store));
      Marks.Stored.insert(With.Annotation);
      return;
    }
    // Setting a local pointer variable stores nothing through it.
    if (isa<Constant>(V) || Store.hasMetadata(FieldTag) ||
        (T->isPointerTy() && With.has(Mark::OneObject) &&
         !With.has(Mark::Lasting)))
      return;
    if (T->isPointerTy() && !With.has(Mark::OneObject))
      adopt(V);
    keep(Address);
  }

  void reachNumber(LoadInst &Load) {
    bool IsInteger = Load.getType()->isIntegerTy();
    if (With.has(Mark::IntegerField) && IsInteger)
      Load.setMetadata(FieldTag, MDNode::get(Load.getContext(), {}));
    if (IsTarget && !IsInteger && !Covered)
      Load.setMetadata(OwnerTag, ownerList());
    if (!With.isRange() || (IsInteger && !Load.hasMetadata(ElementTag)))
      return;
    if (With.has(Mark::OneObject))
      Marks.wrapUses(&Load, Marks.with(With, With.Flags & ~Mark::OneObject));
    else if (!Load.hasMetadata(FieldTag))
      Marks.wrapUses(&Load,
                     Marks.with(With, With.Flags | Mark::ThroughPointer));
  }

  /// Acts on a use of a marked pointer that yields no other marked pointer.
  void reach(Use &Address) {
    auto *User = cast<Instruction>(Address.getUser());
    Type *T = User->getType();
    if (isa<StoreInst>(User) &&
        Address.getOperandNo() == StoreInst::getPointerOperandIndex())
      return reachStore(cast<StoreInst>(*User), Address);
    if (isa<LoadInst>(User) && isNumber(T))
      return reachNumber(cast<LoadInst>(*User));
    unsigned Inside = With.Flags & ~Mark::OneObject;
    if (isa<LoadInst>(User) && T->isPointerTy()) {
      if (With.Annotation)
        passOn(*User, Marks.with(With, Inside & ~Mark::Cuts), Address);
      return;
    }
    if (auto *Step = dyn_cast<GetElementPtrInst>(User)) {
      if (IsTarget && isString(Step->getResultElementType()))
        return;
      // Indexing a member stays inside the object; (&p->x)[1] leaves it, and
      // (&p->x)[i] may.
      auto *First = dyn_cast<Constant>(*Step->idx_begin());
      if (With.Annotation && First && First->isNullValue() && T->isPointerTy())
        passOn(*Step, Marks.with(With, Inside), Address);
      else if (IsTarget && (!First || !T->isPointerTy()))
        keep(Address);
      return;
    }
    if (auto *Call = dyn_cast<CallBase>(User);
        Call && IsTarget && linksOperands(*Call))
      for (Value *Node : Call->args())
        if (Node->getType()->isPointerTy())
          adopt(Node);
    if (!isa<ICmpInst>(User) && !User->isLifetimeStartOrEnd() &&
        !endsAt(User) && (IsTarget || !isa<PtrToIntInst>(User)))
      keep(Address);
  }

  const Mark &With;
  Markers &Marks;
  const ChoiceSet *Covered;
  bool IsTarget;
  SetVector<Instruction *> Marked;
  DenseMap<Instruction *, Instruction *> Flags;
  bool Adopted = false;
};

/// The fields go first, since ranges read their tags. Each later phase may hand
/// markers with fewer flags to the next.
enum class Phase : uint8_t { Fields, OneObject, Cuts, Rest };

Phase phaseOf(const Mark &With) {
  if (With.has(Mark::IntegerField))
    return Phase::Fields;
  if (With.has(Mark::OneObject))
    return Phase::OneObject;
  return With.has(Mark::Cuts) ? Phase::Cuts : Phase::Rest;
}

bool runPhase(Function &F, Phase Now, Markers &Marks,
              const ChoiceSet *Covered) {
  MapVector<const Mark *, SmallVector<Instruction *, 2>> Groups;
  for (Instruction &I : instructions(F))
    if (const Mark *With =
            I.getType()->isPointerTy() ? Marks.markOf(&I) : nullptr;
        With && !With->has(Mark::EndsTarget) && phaseOf(*With) == Now)
      Groups[With].push_back(&I);
  bool Adopted = false;
  for (auto &[With, Roots] : Groups)
    Adopted |= Propagation(*With, Marks, Covered).run(Roots);
  return Adopted;
}

} // namespace

void propagateMarkers(Function &F, Markers &Marks, bool IsLast) {
  ChoiceSet Covered;
  if (IsLast)
    for (Instruction &I : instructions(F))
      if (isChoice(&I) && I.getType()->isPointerTy() &&
          isAlwaysTarget(I, Marks))
        Covered.insert(&I);
  // Each allocation is adopted once for each target, so this ends.
  for (bool Adopted = true; Adopted;) {
    Adopted = false;
    for (Phase Now :
         {Phase::Fields, Phase::OneObject, Phase::Cuts, Phase::Rest})
      Adopted |= runPhase(F, Now, Marks, IsLast ? &Covered : nullptr);
  }
}

} // namespace snug
