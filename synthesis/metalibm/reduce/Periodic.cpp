// Searches for the shortest Cody-Waite reduction of a periodic function that
// leaves enough of the error target to the core.
//
// Not trusted: lemmas/PeriodicLemma.cpp builds and proves each kernel.
#include "synthesis/metalibm/core/Generator.h"
#include "synthesis/metalibm/lemmas/PeriodicLemma.h"

namespace snug::synthesis {
namespace {

/// Guesses how far the error in the reduced argument moves the result.
double effectOf(const Reduction &R, const Formula &Core, bool Relative) {
  long double Most = 0, Step = R.Range.Hi * 1e-6L;
  for (int I = -12; I < 12; ++I) {
    double At = R.Range.Hi * (I + 0.5) / 11.5;
    long double Y = Core.at(At),
                Slope = std::abs(Core.at(At + Step) - Y) / Step;
    Most = std::max(Most, Slope * R.Error.at(std::abs(At)) /
                              (Relative ? std::abs(Y) : 1));
  }
  // Next to a zero, the relative error of r passes to the result.
  if (Relative && Core.at(0) == 0)
    Most = std::max<long double>(Most, R.Error.Relative);
  return static_cast<double>(Most) * (Relative ? 2 : 1.15);
}

void offerWith(BestCandidate &C, const Periodicity &Law) {
  const Problem &P = C.P;
  const FormulaPtr &Core = Law.Core;
  for (unsigned Parts = 1; Parts <= MostStepParts; ++Parts) {
    auto New = std::make_shared<Candidate>();
    std::optional<Reduction> R = startPeriodic(*New, P, Law, Parts, C.B.M);
    if (!R || R->Quotients == Interval(0))
      return;
    double Effect = effectOf(*R, *Core, P.Relative);
    if (!(Effect < MostReductionShare * P.Error))
      continue;
    CandidatePtr Part = C.B.best({.F = Core,
                                  .Type = P.Type,
                                  .Domain = {R->Range},
                                  .Relative = P.Relative,
                                  .Error = P.Error - Effect,
                                  .Underflow = P.Underflow / 2,
                                  .Schemes = Polynomials | Pieces,
                                  .Ceiling = C.costToBeatAfter(3)});
    if (!Part)
      return;
    finishPeriodic(*New, Law, *R, Part, C.B.Rules);
    New->Form = "periodic reduction, " + Part->Form;
    New->Error = Part->Error;
    (P.Relative ? New->Error.Relative : New->Error.Absolute) += Effect;
    New->Error.Absolute +=
        P.Relative ? New->Error.Absolute / Part->Error.Relative * Effect : 0;
    if (P.Relative && Core->at(0) == 0)
      New->Error.Underflow +=
          2 * R->Error.Underflow *
          static_cast<double>(std::abs(Core->at(1e-9)) * 1e9);
    if (New->Error.Underflow > P.Underflow && P.Relative)
      continue;
    C.scoreAndOffer(New);
    if (Effect < SmallReductionShare * P.Error)
      return;
  }
}

} // namespace

void offerPeriodic(BestCandidate &C) {
  if (C.exceeds(6))
    return;
  for (const Periodicity &Law : periodicitiesOf(C.P))
    offerWith(C, Law);
}

} // namespace snug::synthesis
