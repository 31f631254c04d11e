// Walks back from the targets through operands, memory and branches.
//
// Trusted: the slice only steers inlining, but proofs use blocksBetween() to
// find the branches that choose a value.
#include "pass/prepare/Slice.h"
#include "pass/markers/Coverage.h"
#include "pass/markers/LibraryCalls.h"
#include "pass/read/AssumeCalls.h"

#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"

using namespace llvm;

namespace snug {
namespace {

class Slicer {
public:
  Slicer(const Markers &Marks, const DominatorTree &DT, const LoopInfo &LI)
      : Marks(Marks), DT(DT), LI(LI) {}

  Slice run(Function &F) {
    for (Instruction &I : instructions(F))
      if (const Mark *With = Marks.markOf(&I);
          With && With->has(Mark::IsTarget)) {
        if (I.getType()->isPointerTy())
          follow(&I, Written, false);
        else
          Found.insert(&I);
      }
    for (Instruction &I : instructions(F))
      if (isAssumption(I) || callsAssumptions(I))
        Found.insert(&I);
    for (size_t Next = 0; Next < Found.size();)
      visit(*Found[Next++]);
    Found.insert(Writers.begin(), Writers.end());
    return std::move(Found);
  }

private:
  void add(Value *V) {
    if (auto *I = dyn_cast_or_null<Instruction>(V))
      Found.insert(I);
  }

  void visit(Instruction &I) {
    if (const Mark *With = Marks.rangeOf(&I); With && With->has(Mark::Cuts))
      return;
    for (Value *Operand : I.operand_values())
      add(Operand);
    if (isa<AllocaInst>(I))
      follow(&I, Read, true);
    BasicBlock *Block = I.getParent();
    if (!isa<PHINode>(I) || !DT.isReachableFromEntry(Block) ||
        !Joins.insert(Block).second)
      return;
    SmallVector<BasicBlock *, 8> Deciding;
    if (LI.isLoopHeader(Block))
      LI.getLoopFor(Block)->getExitingBlocks(Deciding);
    else
      Deciding = blocksBetween(DT[Block]->getIDom()->getBlock(), Block);
    for (BasicBlock *Branching : Deciding)
      add(conditionOf(*Branching));
  }

  /// The allocation of a node that joins a target must come into sight.
  void addNodes(CallBase &Call) {
    if (linksOperands(Call))
      Found.insert(&Call);
  }

  /// Whether a store to a target may hand it floating values that have no
  /// marker yet: behind a pointer, or packed in an integer.
  bool hidesFloats(StoreInst &Store, Value *Target) const {
    const Mark *With = Marks.markOf(Target);
    if (!With || Store.getPointerOperand() != Target)
      return false;
    Value *V = Store.getValueOperand();
    if (V->getType()->isPointerTy())
      return !With->has(Mark::OneObject);
    if (isa<ExtractValueInst>(V))
      V = cast<Instruction>(V)->getOperand(0);
    return mayReturnPackedStruct(V);
  }

  /// Finds what may write through Root: calls and, if WantsValues, stores. It
  /// follows the pointer into the stack slots that hold it, such as a lambda's
  /// captures.
  void follow(Instruction *Root, SmallPtrSetImpl<Value *> &Seen,
              bool WantsValues) {
    SmallVector<Value *> Pending{Root};
    auto FollowSlot = [&](Value *Address) {
      Value *Object = getUnderlyingObject(Address);
      while (Marks.markOf(Object))
        Object = getUnderlyingObject(Markers::operandOf(Object));
      if (isa<AllocaInst>(Object))
        Pending.push_back(Object);
    };
    while (!Pending.empty()) {
      Value *Pointer = Pending.pop_back_val();
      if (!Seen.insert(Pointer).second)
        continue;
      for (User *U : Pointer->users()) {
        auto *I = cast<Instruction>(U);
        auto *Store = dyn_cast<StoreInst>(I);
        auto *Copy = dyn_cast<MemTransferInst>(I);
        if (Store && Store->getValueOperand() == Pointer)
          FollowSlot(Store->getPointerOperand());
        else if (Copy && Copy->getRawSource() == Pointer)
          FollowSlot(Copy->getRawDest());
        else if (auto *Call = dyn_cast<CallBase>(I);
                 Call && !WantsValues && !Call->getType()->isPointerTy() &&
                 !Call->onlyReadsMemory() && storesNoFloats(*Call))
          addNodes(*Call);
        else if ((Store || isa<CallBase>(I)) && !Marks.markOf(I))
          (WantsValues ? Found : Writers).insert(I);
        else if (Copy == nullptr && I->getType()->isPointerTy())
          Pending.push_back(I);
        if ((Copy && Copy->getRawDest() == Pointer) ||
            (Store && !WantsValues && hidesFloats(*Store, Pointer)))
          Found.insert(I);
        if (isa<CallBase>(I) && I->getType()->isPointerTy())
          Pending.push_back(I);
      }
    }
  }

  const Markers &Marks;
  const DominatorTree &DT;
  const LoopInfo &LI;
  Slice Found;
  /// What may store to a target. Its operands are of no interest yet.
  Slice Writers;
  SmallPtrSet<Value *, 16> Read, Written;
  SmallPtrSet<BasicBlock *, 16> Joins;
};

} // namespace

Slice sliceTargets(Function &F, const Markers &Marks, const DominatorTree &DT,
                   const LoopInfo &LI) {
  return Slicer(Marks, DT, LI).run(F);
}

SmallVector<BasicBlock *, 8> blocksBetween(BasicBlock *Top, BasicBlock *Block) {
  SmallSetVector<BasicBlock *, 8> Found;
  Found.insert(Top);
  Found.insert(pred_begin(Block), pred_end(Block));
  for (size_t Next = 1; Next < Found.size(); ++Next) {
    BasicBlock *Between = Found[Next];
    Found.insert(pred_begin(Between), pred_end(Between));
  }
  return Found.takeVector();
}

Value *conditionOf(const BasicBlock &Block) {
  const Instruction *End = Block.getTerminator();
  if (const auto *Branch = dyn_cast<BranchInst>(End))
    return Branch->isConditional() ? Branch->getCondition() : nullptr;
  return isa<SwitchInst>(End) ? End->getOperand(0) : nullptr;
}

} // namespace snug
