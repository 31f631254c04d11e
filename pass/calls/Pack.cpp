// A pack is placed as late as the uses of its calls allow. What computes the
// operands of a call that comes after that place moves up to it.
//
// Trusted: instructions are moved, and each call must keep its own lanes.
#include "pass/calls/Pack.h"
#include "analysis/numeric/FloatFormat.h"
#include "pass/calls/Stubs.h"
#include "pass/calls/Tags.h"
#include "pass/emit/Outlined.h"

#include "llvm/ADT/Statistic.h"
#include "llvm/Analysis/AliasAnalysis.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/Analysis/VectorUtils.h"
#include "llvm/IR/Dominators.h"

using namespace llvm;

#define DEBUG_TYPE "snug"

STATISTIC(NumPacks, "Number of vector calls made of neighbouring calls");

namespace snug {
namespace {

/// A call is looked for among this many after the first of a pack, and moves up
/// past at most this many instructions.
constexpr size_t CandidateLimit = 48, DistanceLimit = 512;

class Packer {
public:
  Packer(ModuleCalls &Calls, AAResults &Aliases, const LoopInfo &Loops)
      : Calls(Calls), Aliases(Aliases), Loops(Loops) {}
  void run(BasicBlock &Block);

private:
  const KernelStub *packable(const Instruction &I) const;
  bool canMoveUp(Instruction &I, Instruction &Place) const;
  bool gather(CallInst &Call, ArrayRef<CallInst *> Pack,
              Instruction &Place) const;
  Value *operand(IRBuilder<> &B, ArrayRef<CallInst *> Pack, unsigned Index,
                 unsigned Lanes) const;
  void emit(ArrayRef<CallInst *> Pack, unsigned Filled, Instruction &Place);

  ModuleCalls &Calls;
  AAResults &Aliases;
  const LoopInfo &Loops;
};

const KernelStub *Packer::packable(const Instruction &I) const {
  const KernelStub *Stub = stubOf(&I, Calls);
  if (!Stub || Stub->Masked || Stub->Shared || Stub->Member ||
      Stub->Lanes >= nativeLanes(*Stub->Kernel) ||
      Stub->Kernel->Goal == Tune::Latency ||
      cast<CallInst>(I).hasFnAttr(VariantsAttribute))
    return nullptr;
  return Stub;
}

/// Whether I, which comes after Place, does the same just before Place, given
/// its operands.
bool Packer::canMoveUp(Instruction &I, Instruction &Place) const {
  auto *Load = dyn_cast<LoadInst>(&I);
  if (I.mayHaveSideEffects() || isa<AllocaInst>(I) ||
      (Load ? !Load->isSimple() : I.mayReadFromMemory()))
    return false;
  // A kernel may run on any operands.
  if (!Load && (isSafeToSpeculativelyExecute(&I) || stubOf(&I, Calls)))
    return true;
  return all_of(make_range(Place.getIterator(), I.getIterator()),
                [&](Instruction &Passed) {
                  return isGuaranteedToTransferExecutionToSuccessor(&Passed) &&
                         !(Load && Passed.mayWriteToMemory() &&
                           isModSet(Aliases.getModRefInfo(
                               &Passed, MemoryLocation::get(Load))));
                });
}

/// Makes the operands of Call available at Place, if they can be without the
/// results of Pack. Returns whether they are.
bool Packer::gather(CallInst &Call, ArrayRef<CallInst *> Pack,
                    Instruction &Place) const {
  SmallPtrSet<Value *, 16> Needed(Call.arg_begin(), Call.arg_end());
  SmallVector<Instruction *> Moving;
  size_t Distance = 0;
  for (Instruction *I = &Call; I != &Place;) {
    I = I->getPrevNode();
    if (++Distance > DistanceLimit)
      return false;
    if (!Needed.contains(I))
      continue;
    if (I == &Place || !canMoveUp(*I, Place))
      return false;
    Moving.push_back(I);
    Needed.insert(I->op_begin(), I->op_end());
  }
  // No use of a result of the pack comes before Place.
  if (any_of(Pack, [&](CallInst *Member) { return Needed.contains(Member); }))
    return false;
  for (Instruction *I : reverse(Moving))
    I->moveBefore(*Place.getParent(), Place.getIterator());
  return true;
}

/// Returns one operand of all the calls. Spare lanes repeat the first, so they
/// fail no guard and meet no subnormal number of their own.
Value *Packer::operand(IRBuilder<> &B, ArrayRef<CallInst *> Pack,
                       unsigned Index, unsigned Lanes) const {
  SmallVector<Value *> Scalars;
  for (CallInst *Call : Pack) {
    Value *Given = Call->getArgOperand(Index);
    unsigned Count = laneCount(Given->getType());
    for (unsigned Lane = 0; Lane < Count; ++Lane)
      Scalars.push_back(Count == 1 ? Given
                                   : B.CreateExtractElement(Given, Lane));
  }
  Value *Vector = B.CreateVectorSplat(Lanes, Scalars[0]);
  for (auto [Lane, Scalar] : enumerate(Scalars))
    if (Scalar != Scalars[0])
      Vector = B.CreateInsertElement(Vector, Scalar, Lane);
  bool Moved = false;
  if (const Loop *L = Loops.getLoopFor(B.GetInsertBlock());
      L && all_of(Scalars, [&](Value *V) { return L->isLoopInvariant(V); }))
    if (BasicBlock *Outside = L->getLoopPredecessor();
        Outside && isa<BranchInst>(Outside->getTerminator()))
      L->makeLoopInvariant(Vector, Moved, Outside->getTerminator());
  return Vector;
}

void Packer::emit(ArrayRef<CallInst *> Pack, unsigned Filled,
                  Instruction &Place) {
  const CallKernel &Kernel = *stubOf(Pack[0], Calls)->Kernel;
  unsigned Least = 128 / FloatFormat::of(Kernel.Fallback.Type).Width;
  unsigned Lanes = std::max<unsigned>(PowerOf2Ceil(Filled), Least);
  IRBuilder<> B(&Place);
  B.SetCurrentDebugLocation(Pack[0]->getDebugLoc());
  SmallVector<Value *, 2> Operands;
  for (unsigned Index = 0; Index < Pack[0]->arg_size(); ++Index)
    Operands.push_back(operand(B, Pack, Index, Lanes));
  SmallVector<Value *, 2> Results = splitMembers(
      B, callStub(B, {.Kernel = &Kernel, .Lanes = Lanes}, Operands, Calls));
  ++NumPacks;

  unsigned First = 0;
  for (CallInst *Call : Pack) {
    unsigned Count = laneCount(Call->getType());
    SmallVector<Value *, 2> Own;
    for (Value *Result : Results)
      Own.push_back(Count == 1
                        ? B.CreateExtractElement(Result, First)
                        : B.CreateShuffleVector(
                              Result, createSequentialMask(First, Count, 0)));
    Call->replaceAllUsesWith(joinMembers(B, Own));
    First += Count;
  }
  for (CallInst *Call : Pack)
    Call->eraseFromParent();
}

void Packer::run(BasicBlock &Block) {
  SmallVector<CallInst *> Open;
  for (Instruction &I : Block)
    if (packable(I))
      Open.push_back(cast<CallInst>(&I));
  for (size_t Leader = 0; Leader < Open.size(); ++Leader) {
    if (!Open[Leader])
      continue;
    const CallKernel *Kernel = packable(*Open[Leader])->Kernel;
    SmallVector<CallInst *> Pack;
    unsigned Filled = 0;
    Instruction *Place = nullptr, *FirstUse = Block.getTerminator();
    for (CallInst *&Call :
         MutableArrayRef(Open).drop_front(Leader).take_front(CandidateLimit)) {
      const KernelStub *Stub = Call ? packable(*Call) : nullptr;
      if (!Stub || Stub->Kernel != Kernel ||
          Filled + Stub->Lanes > nativeLanes(*Kernel))
        continue;
      // Earlier packs may have moved the call above one that is listed first.
      if (Place && Call->comesBefore(Place))
        continue;
      Instruction *Next = FirstUse->comesBefore(Call) ? FirstUse : Call;
      if (!gather(*Call, Pack, *Next))
        continue;
      Place = Next;
      Filled += Stub->Lanes;
      for (User *U : Call->users())
        if (auto *I = cast<Instruction>(U); I->getParent() == &Block &&
                                            !isa<PHINode>(I) &&
                                            I->comesBefore(FirstUse))
          FirstUse = I;
      Pack.push_back(std::exchange(Call, nullptr));
    }
    if (Pack.size() > 1)
      emit(Pack, Filled, *Place);
  }
}

} // namespace

void packCalls(Function &F, ModuleCalls &Calls, FunctionAnalysisManager &FAM) {
  if (F.hasOptNone() || F.hasFnAttribute(Attribute::NoImplicitFloat))
    return;
  Packer Work(Calls, FAM.getResult<AAManager>(F),
              FAM.getResult<LoopAnalysis>(F));
  const DominatorTree &DT = FAM.getResult<DominatorTreeAnalysis>(F);
  for (BasicBlock &Block : F)
    if (DT.isReachableFromEntry(&Block))
      Work.run(Block);
}

} // namespace snug
