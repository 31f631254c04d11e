// The rule for phis, which converts control dependence to data dependence, as
// if-conversion does (Allen et al., 1983).
//
// The blocks between a phi and its immediate dominator are visited in
// post-order, so each comes after its successors. Each block gets a decision:
// the value that the phi will have, given that control has reached the block.
// The decision of the dominator is the phi's formula, a tree of selects. Back
// edges are left out, which is sound only if the exact program leaves each loop
// in the same iteration and by the same exit as the computed one.
//
// Trusted: the formula and the fallback both take the choice of a phi's value
// from this tree.
#include "pass/prepare/Slice.h"
#include "pass/support/LLVMVersion.h"
#include "pass/translate/Translator.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/Dominators.h"

using namespace llvm;

namespace snug {

/// The index in a decision tree that stands for a path that misses the phi.
static constexpr unsigned NoDecision = 0;

/// Returns a comparison that is true where the switch takes that case.
Value *Translator::caseTest(SwitchInst &Switch, ConstantInt *Case) {
  Value *&Test = Cases[{&Switch, Case}];
  if (!Test) {
    Test = new ICmpInst(insertionAt(Switch.getIterator()), CmpInst::ICMP_EQ,
                        Switch.getCondition(), Case);
    if (dependsOnFloats(Switch.getCondition()))
      DependsOnFloats.insert(Test);
    if (isInexact(Switch.getCondition()))
      Inexact.insert(Test);
  }
  return Test;
}

/// Translates a phi to the tree of the branches that choose its value. A branch
/// of which only one edge can reach the phi is no part of that choice.
NodeId Translator::join(PHINode &Phi) {
  BasicBlock *Here = Phi.getParent();
  if (auto *Carried = dyn_cast_or_null<PHINode>(
          LI.isLoopHeader(Here) ? &Phi : Phi.hasConstantValue()))
    if (std::optional<NodeId> Input = chosenInput(Phi, *Carried))
      return *Input;
  Now = {};
  if (LI.isLoopHeader(Here)) {
    block(&Phi,
          "carries a value from one iteration to the next, so its "
          "error can grow; give it a SNUG_RANGE, and the bound is then "
          "for one iteration. Snug follows only sums, maxima and minima, "
          "loops with a constant count of at most " +
              utostr(UnrollLimit) + ", and those with a count of at most " +
              utostr(RangedUnrollLimit) + " by a range that is known on entry");
    Obstacles.back().IsFeedback = true;
    return NoNode;
  }
  if (Value *Only = Phi.hasConstantValue())
    if (Value *Member = Marks.skipTargets(Only);
        SumOf.contains(Member) && !SumOf[Member]->Loops.back()->contains(Here))
      return sum(Phi, Member, *SumOf[Member]);

  BasicBlock *Top = DT[Here]->getIDom()->getBlock();
  SmallVector<BasicBlock *, 8> Blocks = blocksBetween(Top, Here);
  sort(Blocks, [&](BasicBlock *A, BasicBlock *B) {
    return Order.lookup(A) > Order.lookup(B);
  });
  SmallVector<Decision> Tree(1);
  DenseMap<Value *, unsigned> Leaves;
  DenseMap<BasicBlock *, unsigned> From;
  for (BasicBlock *Block : Blocks) {
    Instruction *End = Block->getTerminator();
    // Values from a loop that has ended are those of its last iteration, so
    // the exact program must end it in the same one.
    for (Loop *L = LI.getLoopFor(Block); L && !L->contains(Here);
         L = L->getParentLoop())
      if (L->isLoopExiting(Block) && Phi.getBasicBlockIndex(Block) >= 0 &&
          exitMayFlip(*L))
        return block(End, "floating values decide when this loop ends, so "
                          "rounding can change the number of iterations; give "
                          "the value that leaves it a SNUG_RANGE");
    SmallVector<unsigned, 2> Edges;
    for (BasicBlock *To : successors(Block)) {
      bool GoesBack = Order.lookup(To) <= Order.lookup(Block);
      if (GoesBack && !DT.dominates(To, Block))
        return block(End, "a goto leads into the middle of a loop; write the "
                          "loop with one entry");
      Edges.push_back(GoesBack ? NoDecision : From.lookup(To));
      if (To != Here)
        continue;
      Value *Leaf = Phi.getIncomingValueForBlock(Block);
      auto [Entry, IsNew] = Leaves.try_emplace(Leaf, Tree.size());
      if (IsNew)
        Tree.push_back({.Leaf = Leaf});
      Edges.back() = Entry->second;
    }
    // Each edge whose decision differs from that of the default edge adds a
    // test in front.
    unsigned Default = isa<BranchInst>(End) ? Edges.back() : Edges.front();
    unsigned Choice = Default;
    for (unsigned I = 0; I < Edges.size(); ++I) {
      if (Edges[I] == NoDecision || Edges[I] == Default)
        continue;
      if (Choice == NoDecision) {
        Choice = Default = Edges[I];
        continue;
      }
      if (!conditionOf(*Block))
        return block(End, "the value depends on whether a call throws; give it "
                          "a SNUG_RANGE after the handler");
      if (Loop *L = LI.getLoopFor(Block);
          L && !L->contains(Here) && exitMayFlip(*L))
        return block(End, "floating values decide how this loop ends; give the "
                          "value that depends on it a SNUG_RANGE");
      auto *Switch = dyn_cast<SwitchInst>(End);
      Value *Condition =
          Switch ? caseTest(*Switch,
                            (Switch->case_begin() + (I - 1))->getCaseValue())
                 : conditionOf(*Block);
      Tree.push_back(
          {.Condition = Condition, .Then = Edges[I], .Else = Choice});
      Choice = Tree.size() - 1;
    }
    From[Block] = Choice;
  }

  SmallVector<NodeId> Nodes(Tree.size(), NoNode);
  bool IsReady = true;
  for (unsigned I = 1; I < Tree.size(); ++I)
    IsReady &= (Nodes[I] = need(Tree[I].Leaf ? Tree[I].Leaf
                                             : Tree[I].Condition)) != NoNode;
  if (!IsReady)
    return NoNode;
  for (unsigned I = 1; I < Tree.size(); ++I)
    if (!Tree[I].Leaf)
      Nodes[I] = choose(Nodes[I], Nodes[Tree[I].Then], Nodes[Tree[I].Else]);
  // No decision uses a later one, and the first only stands for NoDecision.
  unsigned Root = From.lookup(Top);
  std::vector<Decision> &Kept = Result.Decisions[&Phi];
  for (const Decision &D : ArrayRef(Tree).slice(1, Root))
    Kept.push_back(D.Leaf ? D
                          : Decision{.Condition = D.Condition,
                                     .Then = D.Then - 1,
                                     .Else = D.Else - 1});
  return Nodes[Root];
}

} // namespace snug
