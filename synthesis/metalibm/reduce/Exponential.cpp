// Searches for the parameters of an exponential's range reduction: where to
// clamp the operand, the size of the table (Tang, 1989), and the number of
// parts in the step (Cody and Waite, 1980).
//
// Not trusted: lemmas/ExponentialLemma.cpp builds and proves each kernel.
#include "synthesis/metalibm/core/Generator.h"
#include "synthesis/metalibm/lemmas/ExponentialLemma.h"

namespace snug::synthesis {
namespace {

/// No kernel aims at a larger relative error than this.
constexpr double MostRelativeError = 0.125;
/// Values keep these factors away from overflow and from the subnormals, which
/// leaves room for that error.
constexpr double OverflowMargin = 1.25, UnderflowMargin = 1.3;

/// Clamps the operand where the values become negligible.
std::optional<ClampedExponential> chooseClamp(const Problem &P,
                                              const Exponential &Exp) {
  FloatFormat F = P.format();
  Interval X = P.domain();
  double Small = Exp.isRising() ? X.Lo : X.Hi;
  double Large = Exp.isRising() ? X.Hi : X.Lo;
  if (std::isinf(Large) || !(Exp.at(Large).mag() < F.max() / OverflowMargin))
    return std::nullopt;

  double Normal = UnderflowMargin * F.minNormal(),
         Spare = P.Relative ? P.Underflow : P.Error / 16;
  std::optional<double> Edge;
  bool Gradual = false;
  if (std::isinf(Small) || Exp.at(Small).mig() < Normal) {
    Gradual = Spare < 1.5 * Normal;
    // A result near the subnormals would slow the user's next product down.
    double Wanted =
        std::min(Spare / 1.5,
                 std::sqrt(F.minNormal()) * std::min(Exp.at(Large).mag(), 1.0));
    Ball Level = Gradual ? Ball(F.minSubnormal()) / Ball(4.0)
                         : Ball(std::max(Wanted, Normal));
    Ball Ratio = Level / Exp.Scale;
    arb_abs(Ratio, Ratio);
    Edge = (ballLog(Ratio) / Exp.Rate).nearest(P.Type);
  }
  return clampExponential(Exp, X, Edge, Gradual);
}

void offerSize(BestCandidate &C, const ClampedExponential &E,
               unsigned Entries) {
  const Problem &P = C.P;
  double Allowed = std::min(
      P.Relative ? P.Error : (P.Error - 1.3 * E.Negligible) / E.Values.mag(),
      MostRelativeError);
  for (unsigned Parts = 1; Parts <= MostStepParts; ++Parts) {
    auto New = std::make_shared<Candidate>();
    std::optional<Reduction> R =
        startExponential(*New, P, E, Entries, Parts, C.B.M);
    if (!R)
      return;
    auto ErrorWith = [&](const ErrorBound &Core) {
      return exponentialError(E, *R, Core, Entries, P.format(),
                              C.B.M.FlushesSubnormals);
    };
    double Effect = ErrorWith(ErrorBound::none()).Relative;
    if (!(Effect < MostReductionShare * Allowed))
      continue;
    CandidatePtr Part = C.B.best({.F = P.F,
                                  .Type = P.Type,
                                  .Domain = {R->Range},
                                  .Relative = true,
                                  .Error = (Allowed - Effect) / (1 + Allowed),
                                  .Underflow = 0,
                                  .Schemes = Polynomials,
                                  .Ceiling = C.costToBeatAfter(3)});
    if (!Part)
      return;
    finishExponential(*New, E, *R, Entries, Part, C.B.M);
    New->Form = (Entries > 1 ? "exponential reduction with a table of " +
                                   std::to_string(Entries) + ", "
                             : "exponential reduction, ") +
                Part->Form;
    New->Error = ErrorWith(Part->Error);
    C.scoreAndOffer(New);
    if (Effect < SmallReductionShare * Allowed)
      return;
  }
}

} // namespace

void offerExponential(BestCandidate &C) {
  std::optional<Exponential> Exp =
      C.exceeds(5) ? std::nullopt : asExponential(*C.P.F);
  std::optional<ClampedExponential> E =
      Exp ? chooseClamp(C.P, *Exp) : std::nullopt;
  if (!E)
    return;
  offerSize(C, *E, 1);
  for (unsigned Entries : C.B.tableSizes(C.P.Type))
    if (!C.exceeds(8))
      offerSize(C, *E, Entries);
}

} // namespace snug::synthesis
