// Does for tags what LLVM does for intrinsics that it knows to be expensive.
//
// Trusted: a tag may move only to where its operands are available.
#include "pass/calls/Placement.h"
#include "pass/calls/Tags.h"
#include "pass/emit/Outlined.h"

#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"

using namespace llvm;

namespace snug {
namespace {

/// Turns x > 0 ? log(x) : 0 back into a branch if it has become a select. The
/// operands that the select discards are often those that fail the guard.
bool branchAroundTags(Function &F, const ModuleCalls &Calls) {
  SmallVector<Instruction *> Chosen;
  for (Instruction &I : instructions(F))
    if (I.hasOneUse() && isa<SelectInst>(I.user_back()) &&
        I.user_back()->getParent() == I.getParent() && findTag(&I, Calls))
      Chosen.push_back(&I);
  for (Instruction *Tag : Chosen) {
    auto *Select = cast<SelectInst>(Tag->user_back());
    IRBuilder<> B(Select);
    Select->setCondition(B.CreateFreeze(Select->getCondition()));
    Value *Runs = Select->getTrueValue() == Tag
                      ? Select->getCondition()
                      : B.CreateNot(Select->getCondition());
    BasicBlock *Head = Select->getParent();
    Instruction *End =
        SplitBlockAndInsertIfThen(Runs, Select->getIterator(), false);
    Tag->moveBefore(*End->getParent(), End->getIterator());
    B.SetInsertPoint(Select);
    PHINode *Result = B.CreatePHI(Tag->getType(), 2);
    Tag->replaceAllUsesWith(Result);
    Result->addIncoming(Tag, End->getParent());
    Result->addIncoming(PoisonValue::get(Tag->getType()), Head);
  }
  return !Chosen.empty();
}

/// LICM hoists only the tags that run in every iteration.
void hoistTags(Function &F, const ModuleCalls &Calls, const LoopInfo &Loops) {
  for (BasicBlock *Block : ReversePostOrderTraversal<Function *>(&F))
    for (Instruction &I : make_early_inc_range(*Block)) {
      if (!findTag(&I, Calls))
        continue;
      for (Loop *L = Loops.getLoopFor(Block); L; L = L->getParentLoop()) {
        BasicBlock *Outside = L->getLoopPredecessor();
        if (!Outside || !isa<BranchInst>(Outside->getTerminator()) ||
            Loops.getLoopFor(Outside) != L->getParentLoop())
          break;
        Instruction *End = Outside->getTerminator();
        bool Moved = false;
        if (!all_of(cast<CallInst>(I).args(), [&](Value *Operand) {
              return L->makeLoopInvariant(Operand, Moved, End);
            }))
          break;
        I.moveBefore(*Outside, End->getIterator());
      }
    }
}

} // namespace

void placeTags(Function &F, const ModuleCalls &Calls,
               FunctionAnalysisManager &FAM) {
  if (F.hasOptNone())
    return;
  hoistTags(F, Calls, FAM.getResult<LoopAnalysis>(F));
  branchAroundTags(F, Calls);
  FAM.invalidate(F, PreservedAnalyses::none());
}

bool isColdBlock(const BasicBlock &Block, const LoopInfo &Loops) {
  const Function &F = *Block.getParent();
  if (F.hasOptNone() || F.hasOptSize() || F.hasFnAttribute(Attribute::Cold))
    return true;
  // These run once: main, static initializers, and what ends in an abort.
  return !Loops.getLoopFor(&Block) &&
         (F.getName() == "main" || F.getSection() == ".text.startup" ||
          isa<UnreachableInst>(Block.getTerminator()));
}

bool mayVectorize(const Loop &L) {
  if (!L.isInnermost())
    return false;
  for (BasicBlock *Block : L.blocks())
    for (Instruction &I : *Block)
      if (auto *Call = dyn_cast<CallBase>(&I);
          (Call && !isa<IntrinsicInst>(Call) && Call->mayWriteToMemory() &&
           !Call->hasFnAttr(VariantsAttribute)) ||
          I.getType()->isVectorTy())
        return false;
  return true;
}

} // namespace snug
