// Moves the loads of pointers and counts, and arithmetic on them, out of loops.
// ScalarEvolution then finds the addresses and the count of a container's loop.
//
// Trusted: a load that moves must be safe there, and give the same value.
#include "pass/prepare/Canonicalize.h"
#include "pass/prepare/Clobbers.h"

#include "llvm/Analysis/AliasAnalysis.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/Dominators.h"

using namespace llvm;

namespace snug {
namespace {

class InvariantHoister {
public:
  InvariantHoister(Function &F, const Markers &Marks,
                   FunctionAnalysisManager &FAM)
      : Marks(Marks), DT(FAM.getResult<DominatorTreeAnalysis>(F)),
        LI(FAM.getResult<LoopAnalysis>(F)), AA(FAM.getResult<AAManager>(F)),
        Entry(*F.getEntryBlock().getTerminator()) {}

  bool run(const Loop &L) {
    if (!L.getLoopPreheader())
      return false;
    Instruction &Start = *L.getLoopPreheader()->getTerminator();
    bool Changed = false;
    for (BasicBlock *Block : L.blocks()) {
      bool IsSure = Block == L.getHeader();
      for (Instruction &I : make_early_inc_range(*Block)) {
        // An entry test on a later loop's arrays must come before this loop.
        Instruction *To = canMove(I, Entry, false)    ? &Entry
                          : canMove(I, Start, IsSure) ? &Start
                                                      : nullptr;
        IsSure &= isGuaranteedToTransferExecutionToSuccessor(&I);
        if (!To)
          continue;
        I.moveBefore(*To->getParent(), To->getIterator());
        // The loaded value is used only where the load used to be.
        MDNode *Type = I.getMetadata(LLVMContext::MD_tbaa);
        I.dropUBImplyingAttrsAndMetadata();
        I.setMetadata(LLVMContext::MD_tbaa, Type);
        Changed = true;
      }
    }
    return Changed;
  }

private:
  /// Whether I gives the same at Point, which dominates it, and is safe there.
  /// IsSure says that it runs whenever Point does.
  bool canMove(Instruction &I, Instruction &Point, bool IsSure) const {
    if (!I.getType()->isIntOrPtrTy() || I.getType()->isIntegerTy(1) ||
        !all_of(I.operand_values(),
                [&](Value *V) { return DT.dominates(V, &Point); }))
      return false;
    IsSure |= isSafeToSpeculativelyExecute(&I, &Point, nullptr, &DT);
    auto *Load = dyn_cast<LoadInst>(&I);
    if (!Load)
      return IsSure && (Marks.rangeOf(&I) ||
                        (isa<GetElementPtrInst, BinaryOperator, CastInst>(I) &&
                         I.getOperand(0)->getType()->isIntOrPtrTy()));
    return Load->isSimple() &&
           (IsSure || laterFieldIsUsed(*Load, *Point.getParent(), LI)) &&
           !mayClobber(Point, *Load, AA) &&
           clobbersBetween(Point, *Load, *Load, AA).empty();
  }

  const Markers &Marks;
  const DominatorTree &DT;
  const LoopInfo &LI;
  AAResults &AA;
  Instruction &Entry;
};

} // namespace

bool hoistInvariants(Function &F, const Markers &Marks,
                     FunctionAnalysisManager &FAM) {
  InvariantHoister Hoister(F, Marks, FAM);
  SmallVector<Loop *, 4> Loops =
      FAM.getResult<LoopAnalysis>(F).getLoopsInPreorder();
  bool Changed = false;
  for (Loop *L : reverse(Loops))
    Changed |= Hoister.run(*L);
  return Changed;
}

} // namespace snug
