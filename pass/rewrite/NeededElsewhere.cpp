// Predicts which instructions will survive the rewriting. An approximation only
// adds work where the call that it replaces stays for another use.
//
// Not trusted: it only steers speed. Whichever plan it leads to is proven.
#include "pass/prepare/Canonicalize.h"
#include "pass/rewrite/Invariants.h"
#include "pass/rewrite/Rewrite.h"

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
  auto IsReplaced = [&](Instruction &I) { return Replaced.contains(&I); };
  SetVector<Instruction *> Needed = findExposed(Copy, Marks, IsReplaced);
  Needed.remove_if([&](Instruction *I) { return IsReplaced(*I); });
  return Needed;
}

} // namespace snug
