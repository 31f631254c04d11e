// Searches for the shortest Cody-Waite reduction of c expm1(a x) that leaves
// enough of the error target to the core.
//
// Not trusted: lemmas/Expm1Lemma.cpp builds and proves each kernel.
#include "synthesis/metalibm/core/Generator.h"
#include "synthesis/metalibm/lemmas/Expm1Lemma.h"

namespace snug::synthesis {

void offerExpm1(BestCandidate &C) {
  // The lemma gives no bound on a relative error far above this.
  constexpr double MostRelativeError = 0.05;
  // The lemma multiplies the core's relative error by a little less than this.
  constexpr double CoreWeight = 1.61;
  const Problem &P = C.P;
  std::optional<ClampedExpm1> E =
      C.exceeds(8) ? std::nullopt : asExpm1(P, C.B.M);
  if (!E)
    return;
  double Allowed = std::min(P.Relative ? P.Error : P.Error / E->Values.mag(),
                            MostRelativeError);

  for (unsigned Parts = 1; Parts <= MostStepParts; ++Parts) {
    auto New = std::make_shared<Candidate>();
    std::optional<Reduction> R = startExpm1(*New, P, *E, Parts, C.B.M);
    if (!R)
      return;
    double Effect = expm1RelativeError(*E, *R, ErrorBound::none());
    if (!(Effect < MostReductionShare * Allowed))
      continue;
    CandidatePtr Part = C.B.best(
        {.F = P.F,
         .Type = P.Type,
         .Domain = {R->Range},
         .Relative = true,
         .Error = (Allowed / (1 + 2 * Allowed) - Effect) / CoreWeight,
         .Underflow = P.Relative ? P.Underflow - E->Flushed : P.Error / 64,
         .Schemes = Polynomials,
         .Ceiling = C.costToBeatAfter(3)});
    if (!Part)
      return;
    finishExpm1(*New, *E, *R, Part, C.B.M);
    New->Form = "exponential reduction, " + Part->Form;
    New->Error = expm1Error(*E, *R, Part->Error);
    C.scoreAndOffer(New);
    if (Effect < SmallReductionShare * Allowed)
      return;
  }
}

} // namespace snug::synthesis
