// Predicts which instructions will survive the rewriting. An approximation only
// adds work where the call that it replaces stays for another use.
//
// Not trusted: it only steers speed. Whichever plan it leads to is proven.
#include "pass/read/AssumeCalls.h"
#include "pass/read/MathCalls.h"
#include "pass/rewrite/Invariants.h"
#include "pass/rewrite/Rewrite.h"

#include "llvm/IR/InstIterator.h"

using namespace llvm;

namespace snug {

SetVector<Instruction *> neededElsewhere(Function &Copy, const Translation &T,
                                         ArrayRef<const TargetSite *> Sites,
                                         const Markers &Marks) {
  SmallPtrSet<const Value *, 16> Replaced;
  for (const TargetSite *S : Sites)
    Replaced.insert(S->Marker);
  SetVector<Instruction *> Uncovered = findUncovered(Copy, Sites, Marks);
  for (const auto &[Loop, Parts] : sumsOf(T, Sites))
    if (!Uncovered.contains(Loop->Next))
      Replaced.insert(
          {Loop->Accumulator, Loop->Next, Loop->InitialUse->getUser()});
  SetVector<Instruction *> Needed;
  for (Instruction &I : instructions(Copy))
    if (isa<ReturnInst>(I) ||
        (I.mayHaveSideEffects() && !findMathCall(&I) && !isAssumption(I)))
      Needed.insert(&I);
  for (size_t Next = 0; Next < Needed.size(); ++Next)
    for (Value *Operand : Needed[Next]->operand_values())
      if (isa<Instruction>(Operand) && !Replaced.contains(Operand))
        Needed.insert(cast<Instruction>(Operand));
  return Needed;
}

} // namespace snug
