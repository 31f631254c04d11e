// Finds the values that depend on floating ones, and those that rounding error
// can reach.
//
// Both sets are forward closures under data dependence and control dependence:
// a value is in a set if an operand is, and a phi also if a condition that
// chooses its value is. A range marker that cuts the formula stops the
// propagation. A set that is too large is sound.
//
// Trusted: an integer, an address or a loop count outside the inexact set is
// taken to be the same in the computed and in the exact program.
#include "pass/prepare/Slice.h"
#include "pass/read/MathCalls.h"
#include "pass/translate/Translator.h"

#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/InstIterator.h"

using namespace llvm;

namespace snug {

/// Whether the result may be inexact even if the operands are exact.
bool Translator::introducesError(const Instruction &I) const {
  if (const Mark *With = Marks.rangeOf(&I); With && With->Range.InputError > 0)
    return true;
  if (!I.getType()->isFPOrFPVectorTy())
    return isa<CallBase>(I) && !Marks.markOf(&I) &&
           any_of(I.operand_values(), [](const Value *Operand) {
             return Operand->getType()->isFPOrFPVectorTy();
           });
  if (Chosen.Planner.RoundedInputs || Copies.arrays().Stored.contains(&I))
    return true;
  if (isa<SIToFPInst, UIToFPInst>(I))
    return static_cast<int>(I.getOperand(0)->getType()->getScalarSizeInBits()) >
           I.getType()->getScalarType()->getFPMantissaWidth();
  if (std::optional<MathCall> Math = findMathCall(&I))
    return rounds(Math->Kind);
  return !Marks.markOf(&I) &&
         !isa<LoadInst, PHINode, SelectInst, FPExtInst, UnaryOperator>(I);
}

void Translator::findDependence() {
  // A phi depends on the conditions that choose its value.
  DenseMap<const Value *, SmallVector<BasicBlock *, 2>> Decided;
  for (BasicBlock *Block : ReversePostOrderTraversal<Function *>(&F)) {
    Order.try_emplace(Block, Order.size());
    if (!isa<PHINode>(Block->front()))
      continue;
    // A header with one latch and one predecessor outside the loop needs no
    // condition. A loop that cannot be given that form may have several back
    // edges, and the conditions within an iteration choose among them.
    const Loop *L = LI.isLoopHeader(Block) ? LI.getLoopFor(Block) : nullptr;
    if (L && L->getLoopLatch() && L->getLoopPredecessor())
      continue;
    for (BasicBlock *Between :
         blocksBetween(DT[Block]->getIDom()->getBlock(), Block))
      if (Value *Condition = conditionOf(*Between))
        Decided[Condition].push_back(Block);
  }

  auto Spread = [&](DenseSet<const Value *> &Found, auto IsSource) {
    SmallVector<const Value *> Pending;
    auto Add = [&](const Value *V) {
      if (Found.insert(V).second)
        Pending.push_back(V);
    };
    for (const Argument &A : F.args())
      if (IsSource(A))
        Add(&A);
    for (const Instruction &I : instructions(F))
      if (IsSource(I))
        Add(&I);
    while (!Pending.empty()) {
      const Value *V = Pending.pop_back_val();
      for (const User *U : V->users())
        if (const Mark *With = Marks.rangeOf(U);
            !With || !With->has(Mark::Cuts))
          Add(U);
      for (BasicBlock *Block : Decided.lookup(V))
        for (const PHINode &Phi : Block->phis())
          Add(&Phi);
    }
  };
  Spread(Inexact, [&](const Value &V) {
    if (const auto *I = dyn_cast<Instruction>(&V))
      return introducesError(*I);
    return Chosen.Planner.RoundedInputs && V.getType()->isFPOrFPVectorTy();
  });
  Spread(DependsOnFloats, [&](const Value &V) {
    return V.getType()->isFPOrFPVectorTy() || isInexact(&V);
  });
}

/// Whether rounding error can change the iteration in which the loop ends, or
/// the exit that it takes.
bool Translator::exitMayFlip(const Loop &L) const {
  SmallVector<BasicBlock *> Exits;
  L.getExitingBlocks(Exits);
  return any_of(Exits, [&](BasicBlock *Exit) {
    // An exit that ends the program gives no result to compare.
    bool Aborts = all_of(successors(Exit), [&](BasicBlock *To) {
      return L.contains(To) || isa<UnreachableInst>(To->getTerminator());
    });
    return !Aborts && isInexact(conditionOf(*Exit));
  });
}

} // namespace snug
