// Chooses the calls that are inlined together.
//
// Trusted: a call that joins a group moves up to the group's first call, so its
// operands must be available there. The rest only steers speed.
#include "pass/expand/CallGroup.h"
#include "pass/emit/Outlined.h"

#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/MustExecute.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/Instructions.h"

#include <map>

using namespace llvm;

namespace snug {
namespace {

/// The most calls in a group. More results would not stay in registers.
constexpr size_t GroupSizeLimit = 12;

bool canJoin(ArrayRef<CallInst *> Group, const CallInst &Call) {
  const CallInst *First = Group[0];
  const Function &Leader = *First->getCalledFunction(),
                 &Callee = *Call.getCalledFunction();
  if (Group.size() == GroupSizeLimit ||
      First->getParent() != Call.getParent() ||
      isGuarded(Leader) != isGuarded(Callee) ||
      isDropIn(Leader) != isDropIn(Callee))
    return false;
  // Alone, a scalar drop-in kernel goes straight to libm where its guard fails.
  if (isDropIn(Callee) && isGuarded(Callee) &&
      (laneCount(First->getType()) == 1 || laneCount(Call.getType()) == 1))
    return false;
  // A call that joins runs earlier, so nothing between may keep it from
  // running.
  return isGuaranteedToTransferExecutionToSuccessor(
             Group.back()->getIterator(), Call.getIterator(), UINT_MAX) &&
         all_of(Call.args(), [&](const Value *Arg) {
           const auto *I = dyn_cast<Instruction>(Arg);
           return !I || I->getParent() != First->getParent() ||
                  I->comesBefore(First);
         });
}

/// Whether I runs whenever the loop is entered.
bool isGuaranteedToRun(const Instruction &I, const Loop &L,
                       const ICFLoopSafetyInfo &Safety,
                       const DominatorTree &DT) {
  if (L.getLoopPreheader())
    return Safety.isGuaranteedToExecute(I, &DT, &L);
  // LLVM's test reads the preheader, which a loop need not have.
  SmallVector<BasicBlock *> Ends;
  L.getExitingBlocks(Ends);
  L.getLoopLatches(Ends);
  return !Safety.anyBlockMayThrow() && all_of(Ends, [&](BasicBlock *End) {
    return DT.dominates(I.getParent(), End);
  });
}

} // namespace

SmallVector<CallGroup> groupCalls(ArrayRef<CallInst *> Calls,
                                  const LoopInfo &Loops,
                                  const DominatorTree &DT) {
  SmallVector<CallGroup> Groups;
  for (CallInst *Call : Calls) {
    if (Groups.empty() || !canJoin(Groups.back().Calls, *Call))
      Groups.emplace_back();
    Groups.back().Calls.push_back(Call);
  }
  std::map<const Loop *, ICFLoopSafetyInfo> Safety;
  for (CallGroup &Group : Groups)
    for (const Loop *L = Loops.getLoopFor(Group.Calls[0]->getParent()); L;
         L = L->getParentLoop(), ++Group.GuaranteedLoops) {
      auto [Entry, IsNew] = Safety.try_emplace(L);
      if (IsNew)
        Entry->second.computeLoopSafetyInfo(L);
      if (!isGuaranteedToRun(*Group.Calls.back(), *L, Entry->second, DT))
        break;
    }
  return Groups;
}

} // namespace snug
