#include "pass/prepare/Markers.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/SetVector.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/GetElementPtrTypeIterator.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"

using namespace llvm;

namespace snug {
namespace {

/// Tags the integer loads to which a range on their pointer applies.
constexpr StringLiteral ElementKind = "snug.element";

bool isNumber(Type *T) { return T->isFloatingPointTy() || T->isIntegerTy(); }

/// The type of the object at an address, where the address itself tells.
Type *objectType(const Value *Address) {
  if (const auto *Slot = dyn_cast<AllocaInst>(Address))
    return Slot->isArrayAllocation()
               ? ArrayType::get(Slot->getAllocatedType(), 0)
               : Slot->getAllocatedType();
  if (const auto *Global = dyn_cast<GlobalVariable>(Address))
    return Global->getValueType();
  const auto *Step = dyn_cast<GetElementPtrInst>(Address);
  if (Step && Step->getSourceElementType()->isAggregateType())
    return Step->getResultElementType();
  return nullptr;
}

bool isCarrier(const Value *V) {
  const auto *Step = dyn_cast<GetElementPtrInst>(V);
  return Step && Step->hasAllZeroIndices() &&
         Step->getSourceElementType()->isIntegerTy(8) &&
         Step->hasMetadataOtherThanDebugLoc();
}

bool isTableOf(const Value &Address, Type *Element) {
  Type *Object = objectType(&Address);
  while (Object && Object->isArrayTy())
    Object = Object->getArrayElementType();
  return Object == Element;
}

/// Whether an integer load reads one whole number that a range on its pointer
/// is meant for. The size field of a span is not, and neither are the bits of
/// a struct or of bit fields that travel as one integer.
bool loadsElement(const LoadInst &Load) {
  const Value *Address = Load.getPointerOperand();
  if (isCarrier(Address)) {
    // The address of a global's field is a constant, which tells no type.
    const Value *Field = cast<Instruction>(Address)->getOperand(0);
    if (isa<Instruction>(Field) && objectType(Field))
      return objectType(Field) == Load.getType();
  } else if (const auto *Step = dyn_cast<GEPOperator>(Address)) {
    // Flang's array descriptors are structs, and rustc finds fields by bytes.
    for (auto Level = gep_type_begin(Step); Level != gep_type_end(Step);
         ++Level)
      if (Level.isStruct())
        return false;
    return Step->getResultElementType() == Load.getType() ||
           (isa<Constant>(Step) &&
            isTableOf(*Step->getPointerOperand(), Load.getType()));
  } else if (const auto *A = dyn_cast<Argument>(Address)) {
    if (A->getDereferenceableBytes() * 8 > Load.getType()->getIntegerBitWidth())
      return false;
  } else if (objectType(Address)) {
    return isTableOf(*Address, Load.getType());
  }
  return none_of(Load.uses(), [](const Use &U) {
    const auto *User = cast<Instruction>(U.getUser());
    if (const auto *Call = dyn_cast<CallBase>(User))
      return Call->isArgOperand(&U) &&
             !Call->paramHasAttr(Call->getArgOperandNo(&U), Attribute::NoUndef);
    return isa<ReturnInst>(User) || User->isShift() ||
           User->getOpcode() == Instruction::And;
  });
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

/// Where the value of a use must be ready.
Instruction *pointOf(const Use &U) {
  if (auto *Phi = dyn_cast<PHINode>(U.getUser()))
    return Phi->getIncomingBlock(U)->getTerminator();
  return cast<Instruction>(U.getUser());
}

bool mayWriteThrough(const Use &U) {
  const auto *Call = dyn_cast<CallBase>(U.getUser());
  return Call && Call->isArgOperand(&U) && !Call->onlyReadsMemory() &&
         !Call->onlyReadsMemory(Call->getArgOperandNo(&U)) &&
         !isa<MemSetInst>(Call) && U->getType()->isPointerTy();
}

auto choices(Instruction &Choice) {
  return drop_begin(Choice.operand_values(), isa<SelectInst>(Choice));
}

} // namespace

Instruction *pointAfter(Value *V) {
  if (auto *A = dyn_cast<Argument>(V))
    return &*A->getParent()->getEntryBlock().getFirstInsertionPt();
  if (auto *Invoke = dyn_cast<InvokeInst>(V)) {
    BasicBlock *Next = Invoke->getNormalDest();
    if (!Next->getSinglePredecessor() || isa<PHINode>(Next->front()))
      Next = SplitBlockPredecessors(Next, {Invoke->getParent()}, "");
    return &*Next->getFirstInsertionPt();
  }
  auto *I = cast<Instruction>(V);
  return isa<PHINode>(I) ? &*I->getParent()->getFirstInsertionPt()
                         : I->getNextNode();
}

Markers::~Markers() {
  for (auto &Entry : Declarations)
    Entry.second->eraseFromParent();
}

const Mark *Markers::markOf(const Value *V) const {
  const auto *Call = dyn_cast<CallInst>(V);
  if (!Call || Call->getCalledOperand() != Declarations.lookup(V->getType()))
    return nullptr;
  return &Marks[cast<ConstantInt>(Call->getArgOperand(1))->getZExtValue()];
}

const Mark *Markers::rangeOf(const Value *V) const {
  const Mark *With = isNumber(V->getType()) ? markOf(V) : nullptr;
  return With && !With->has(Mark::IsTarget) ? With : nullptr;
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

const Mark &Markers::get(const MDNode *Note, unsigned Flags,
                         const std::string &Part) {
  auto [Entry, IsNew] = Ids.try_emplace({Note, Flags, Part}, Marks.size());
  if (IsNew) {
    Mark &New =
        Marks.emplace_back(Mark{Note, Flags, Part, Entry->second, {}, {}});
    if (New.has(Mark::IsTarget))
      New.Error = *readError(*Note);
    else
      New.Range = *readRange(*Note);
  }
  return Marks[Entry->second];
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

/// Marks each floating member of V, and returns the aggregate rebuilt.
Value *Markers::wrapParts(Value *V, const Mark &With, Instruction *Before,
                          const std::string &Path) {
  Type *T = V->getType();
  if (T->isFloatingPointTy())
    return wrap(V, get(With.Note, With.Flags, Path), Before);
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

void Markers::placeOnResult(Function &Copy, const Mark &With) {
  auto *Hidden = find_if(Copy.args(), std::mem_fn(&Argument::hasStructRetAttr));
  for (BasicBlock &Block : Copy) {
    auto *Return = dyn_cast<ReturnInst>(Block.getTerminator());
    if (Return && Hidden == Copy.arg_end())
      Return->setOperand(0, wrapParts(Return->getOperand(0), With, Return, ""));
    if (!Return || Hidden == Copy.arg_end())
      continue;
    // The target is on what the result holds at the end, whatever way the
    // function takes to fill it.
    IRBuilder<> B(Return);
    auto Visit = [&](auto &Self, Type *T, Value *At,
                     const std::string &Path) -> void {
      if (T->isFPOrFPVectorTy()) {
        Value *Part = B.CreateAlignedLoad(T, At, Align());
        B.CreateAlignedStore(wrapParts(Part, With, Return, Path), At, Align());
        return;
      }
      for (unsigned I = 0; holdsFloatingPoint(T) && I < partCount(T); ++I)
        Self(Self, GetElementPtrInst::getTypeAtIndex(T, I),
             B.CreateConstInBoundsGEP2_32(T, At, 0, I), partName(Path, I));
    };
    Visit(Visit, Hidden->getParamStructRetType(), Hidden, "");
  }
}

void Markers::placeOnInstruction(Instruction &I, const MDNode *Note,
                                 unsigned Flags) {
  if (auto *Store = dyn_cast<StoreInst>(&I)) {
    Store->setOperand(0, wrap(Store->getValueOperand(), get(Note, Flags), &I));
    return;
  }
  if (isNumber(I.getType()) || isa<AllocaInst>(I))
    Flags |= Flags & Mark::IsTarget ? 0 : Mark::Cuts;
  if (isa<AllocaInst>(I) || isCarrier(&I)) {
    Type *Object = objectType(isa<AllocaInst>(I) ? &I : I.getOperand(0));
    if (!Object || !Object->isAggregateType() ||
        (isCarrier(&I) && isa<Constant>(I.getOperand(0))))
      Flags |= Mark::OneObject;
  }
  wrapUses(&I, get(Note, Flags));
}

void Markers::placeOnGlobals(Instruction &I) {
  for (Use &U : I.operands()) {
    if (!isa<Constant>(U) || !U->getType()->isPointerTy() || I.isEHPad())
      continue;
    auto *Global = dyn_cast<GlobalVariable>(U->stripInBoundsOffsets());
    if (!Global || !Global->hasMetadata())
      continue;
    // A thread-local variable is reached through an intrinsic that takes the
    // global itself.
    auto *Call = dyn_cast<IntrinsicInst>(&I);
    bool IsLocal =
        Call && Call->getIntrinsicID() == Intrinsic::threadlocal_address;
    for (unsigned Flags : {0U, unsigned{Mark::IsTarget}}) {
      MDNode *Note = Global->getMetadata(Flags ? ErrorKind : RangeKind);
      if (Note && IsLocal)
        wrapUses(&I, get(Note, Flags));
      else if (Note && !isa<PHINode>(I))
        U.set(wrap(U, get(Note, Flags), &I));
    }
  }
}

void Markers::place(Function &Copy, const FunctionNotes &Own, bool AsHelper) {
  LLVMContext &C = M.getContext();
  unsigned RangeId = C.getMDKindID(RangeKind);
  unsigned ErrorId = C.getMDKindID(ErrorKind);
  SmallVector<Instruction *> All(make_pointer_range(instructions(Copy)));
  for (Instruction *I : All)
    if (auto *Load = dyn_cast<LoadInst>(I))
      if (Load->getType()->isIntegerTy() && loadsElement(*Load))
        Load->setMetadata(ElementKind, MDNode::get(C, {}));
  for (Instruction *I : All) {
    // The marker made last comes first, so a target is on the value before
    // the range cuts it off.
    if (MDNode *Note = I->getMetadata(RangeId))
      placeOnInstruction(*I, Note, 0);
    if (MDNode *Note = I->getMetadata(ErrorId))
      placeOnInstruction(*I, Note, Mark::IsTarget);
    if (isa<AllocaInst>(I) && I->hasMetadata(RangeId) &&
        I->hasMetadata(ErrorId) &&
        cast<AllocaInst>(I)->getAllocatedType()->isFloatingPointTy())
      TargetBeside[I->getMetadata(RangeId)] =
          *readError(*I->getMetadata(ErrorId));
    I->setMetadata(RangeId, nullptr);
    I->setMetadata(ErrorId, nullptr);
    placeOnGlobals(*I);
  }

  unsigned Helper = AsHelper ? Mark::OfHelper : 0;
  for (const auto &[Index, Note] : Own.Inputs) {
    Argument *A = Copy.getArg(Index);
    bool Cuts = !AsHelper && !A->getType()->isPointerTy();
    wrapUses(A, get(writeNote(C, Note),
                    Cuts ? Mark::Cuts | Mark::CheckedElsewhere : Helper));
  }
  for (const auto &[Index, Note] : Own.Outputs)
    wrapUses(Copy.getArg(Index),
             get(writeNote(C, Note), Mark::IsTarget | Helper));
  if (Own.Result)
    placeOnResult(Copy, get(writeNote(C, *Own.Result),
                            Mark::IsTarget | Mark::IsResult | Helper));
}

/// Acts on a use of a marked pointer that yields no other marked pointer.
void Markers::reach(const Mark &With, Use &Address) {
  auto *User = cast<Instruction>(Address.getUser());
  const Mark &OnValue = get(With.Note, With.Flags & ~Mark::OneObject);
  bool IsTarget = With.has(Mark::IsTarget);
  auto *Store = dyn_cast<StoreInst>(User);
  if (Store && Address.getOperandNo() == StoreInst::getPointerOperandIndex()) {
    Value *V = Store->getValueOperand();
    if (IsTarget)
      Store->setOperand(0, wrapParts(V, OnValue, Store, ""));
    else if (With.has(Mark::Cuts) && With.has(Mark::OneObject) &&
             isNumber(V->getType()))
      Store->setOperand(0, wrap(V, OnValue, Store));
    if (IsTarget && Store->getValueOperand() != V)
      Stored.insert(With.Note);
    return;
  }
  Type *T = User->getType();
  if (isa<LoadInst>(User) && T->isPointerTy()) {
    wrapUses(User, get(With.Note, OnValue.Flags & ~Mark::Cuts));
  } else if (isa<LoadInst>(User) && isNumber(T)) {
    if (!IsTarget && (T->isFloatingPointTy() || User->hasMetadata(ElementKind)))
      wrapUses(User, With.has(Mark::OneObject)
                         ? OnValue
                         : get(With.Note, With.Flags | Mark::ThroughPointer));
  } else if (auto *Step = dyn_cast<GetElementPtrInst>(User)) {
    // Indexing a member stays inside the object; (&p->x)[1] leaves it.
    auto *First = dyn_cast<Constant>(*Step->idx_begin());
    if (First && First->isNullValue() && T->isPointerTy())
      wrapUses(Step, Step->getNumIndices() > 1 ? OnValue : With);
  } else if (!isa<ICmpInst, PtrToIntInst>(User) &&
             !User->isLifetimeStartOrEnd()) {
    // The pointer goes out of sight, perhaps to come back after inlining.
    Instruction *Point = pointOf(Address);
    if (Point == Address.get() || Point->isEHPad())
      return;
    Value *Marked = wrap(Address, With, Point);
    if (auto *Phi = dyn_cast<PHINode>(User))
      Phi->setIncomingValueForBlock(Phi->getIncomingBlock(Address), Marked);
    else
      Address.set(Marked);
  }
}

void Markers::propagate(const Mark &With, ArrayRef<Instruction *> Roots) {
  // Whether the user yields a pointer with the same mark, if its operands do.
  auto Derives = [&](const Instruction *User) {
    if (!User->getType()->isPointerTy())
      return false;
    if (isa<LoadInst>(User))
      return !With.has(Mark::Cuts) && !With.has(Mark::OneObject);
    if (const auto *Step = dyn_cast<GetElementPtrInst>(User))
      return !With.has(Mark::OneObject) ||
             (Step->hasAllZeroIndices() && Step->getNumIndices() <= 1);
    return markOf(User) || isa<PHINode, SelectInst>(User);
  };
  SetVector<Instruction *> Marked;
  SmallPtrSet<Instruction *, 8> Mixed;
  for (bool Settled = false; !Settled;) {
    Marked.clear();
    Marked.insert(Roots.begin(), Roots.end());
    for (size_t I = 0; I < Marked.size(); ++I)
      for (User *U : Marked[I]->users())
        if (auto *Next = cast<Instruction>(U);
            Derives(Next) && !Mixed.contains(Next))
          Marked.insert(Next);
    // A range holds for a choice of pointers only if it holds for each. A
    // target on more stores than were asked for does no harm.
    auto IsMarked = [&](Value *V) {
      return isa<ConstantPointerNull, UndefValue>(V) ||
             Marked.contains(dyn_cast<Instruction>(V));
    };
    Settled = true;
    for (Instruction *I : Marked)
      if (isa<PHINode, SelectInst>(I) && !With.has(Mark::IsTarget) &&
          !all_of(choices(*I), IsMarked))
        Settled &= !Mixed.insert(I).second;
  }

  SmallVector<std::pair<Use *, Value *>> Ends;
  for (Instruction *I : Marked)
    for (Use &U : I->uses())
      if (!Marked.contains(cast<Instruction>(U.getUser())))
        Ends.emplace_back(&U, I);
  for (auto [End, Pointer] : Ends)
    if (End->get() == Pointer)
      reach(With, *End);
  for (Instruction *I : Marked)
    if (markOf(I) == &With)
      unwrap(I);
}

void Markers::propagate(Function &F) {
  // Each phase may hand markers with fewer flags to the next.
  for (unsigned Phase : {unsigned{Mark::OneObject}, unsigned{Mark::Cuts}, 0U}) {
    MapVector<const Mark *, SmallVector<Instruction *, 2>> Groups;
    for (Instruction &I : instructions(F)) {
      const Mark *With = I.getType()->isPointerTy() ? markOf(&I) : nullptr;
      if (With &&
          Phase == (With->has(Mark::OneObject) ? unsigned{Mark::OneObject}
                                               : With->Flags & Mark::Cuts))
        Groups[With].push_back(&I);
    }
    for (auto &[With, Roots] : Groups)
      propagate(*With, Roots);
  }
}

bool Markers::strip(Function &F, bool PointersOnly) {
  bool Stripped = false;
  unsigned ElementId = M.getMDKindID(ElementKind);
  for (Instruction &I : make_early_inc_range(instructions(F))) {
    if (!PointersOnly)
      I.setMetadata(ElementId, nullptr);
    const Mark *With = markOf(&I);
    if (!With || (PointersOnly && !I.getType()->isPointerTy()))
      continue;
    if (With->has(Mark::IsTarget) && any_of(I.uses(), mayWriteThrough))
      Escaped.insert(With->Note);
    unwrap(&I);
    Stripped = true;
  }
  return Stripped;
}

} // namespace snug
