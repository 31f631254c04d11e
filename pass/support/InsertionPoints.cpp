// The places before phis and after invokes take care.
//
// Trusted: a marker must come before each use that it is for.
#include "pass/support/InsertionPoints.h"

#include "llvm/IR/Function.h"
#include "llvm/IR/Instructions.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"

using namespace llvm;

namespace snug {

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

Instruction *pointOf(const Use &U) {
  if (auto *Phi = dyn_cast<PHINode>(U.getUser()))
    return Phi->getIncomingBlock(U)->getTerminator();
  return cast<Instruction>(U.getUser());
}

void replaceUse(Use &U, Value *New) {
  if (auto *Phi = dyn_cast<PHINode>(U.getUser()))
    Phi->setIncomingValueForBlock(Phi->getIncomingBlock(U), New);
  else
    U.set(New);
}

} // namespace snug
