// Looks for a kernel for an even or an odd function on one side of zero alone.
//
// Not trusted: lemmas/SymmetryLemma.cpp builds and proves the kernel.
#include "synthesis/kernel/Properties.h"
#include "synthesis/metalibm/core/Generator.h"
#include "synthesis/metalibm/lemmas/SymmetryLemma.h"

namespace snug::synthesis {

void offerFolded(BestCandidate &C) {
  const Problem &P = C.P;
  Interval X = P.domain();
  // A polynomial in x^2 uses the symmetry at no cost, so only a costly fit can
  // gain.
  if (X.Lo >= 0 || C.exceeds(9))
    return;
  Parity Symmetry = parityOf(*P.F);
  if (Symmetry == Parity::None)
    return;
  Problem Half = P;
  Half.Domain = {abs(X)};
  Half.Schemes &= ~Folding;
  Half.Ceiling = C.costToBeatAfter(0.5);
  CandidatePtr Part = C.B.best(Half);
  if (!Part)
    return;
  CandidatePtr New = buildSymmetric(P, Part);
  New->Form = (Symmetry == Parity::Odd ? "odd symmetry, " : "even symmetry, ") +
              Part->Form;
  New->Error = Part->Error;
  C.scoreAndOffer(New);
}

} // namespace snug::synthesis
