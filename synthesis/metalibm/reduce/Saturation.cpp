// Guesses where a function levels off, so that its operand can be clamped
// there.
//
// Not trusted: lemmas/SaturationLemma.cpp bounds the error on each tail, and
// core/AcceptProof.cpp rejects an edge that is no number of the format.
#include "synthesis/metalibm/core/Generator.h"
#include "synthesis/metalibm/lemmas/SaturationLemma.h"

namespace snug::synthesis {
namespace {

/// An edge has this many significant bits, so that fits are reused.
constexpr int EdgeBits = 5;
constexpr unsigned EdgeStepLimit = 2000;
/// A clamp that keeps more of the domain than this is not worth its cost.
constexpr double MostKept = 0.85;

/// Walks from an end of the domain toward zero, while the values stay level.
/// Each stop is a normal number of the format.
double edgeOf(const Problem &P, double End) {
  double Far = std::min(std::abs(End), P.format().max());
  long double Limit = P.F->at(std::copysign(Far, End));
  long double Allowed =
      TailShare * 0.9 * P.Error * (P.Relative ? std::abs(Limit) : 1);
  auto IsLevel = [&](double X) {
    return std::abs(P.F->at(std::copysign(X, End)) - Limit) <= Allowed;
  };
  if (Far < P.format().minNormal() || !IsLevel(Far * 0.9))
    return End;
  double Edge = std::ldexp(1.0, std::ilogb(Far));
  while (Edge > 1e6 && IsLevel(std::sqrt(Edge)))
    Edge = std::ldexp(1.0, std::ilogb(Edge) / 2 + 1);
  Edge = std::min(2 * Edge, Far);
  for (unsigned Step = 0; Step < EdgeStepLimit; ++Step) {
    double Unit = std::ldexp(1.0, std::ilogb(nextDown(Edge)) - (EdgeBits - 1));
    double Next = (std::ceil(Edge / Unit) - 1) * Unit;
    if (Next < P.format().minNormal() ||
        !P.domain().contains(std::copysign(Next, End)) || !IsLevel(Next))
      break;
    Edge = Next;
  }
  return std::copysign(Edge, End);
}

} // namespace

void offerSaturated(BestCandidate &C) {
  const Problem &P = C.P;
  Interval X = P.domain();
  if (C.exceeds(5))
    return;
  Interval Core(X.Lo < 0 ? edgeOf(P, X.Lo) : X.Lo,
                X.Hi > 0 ? edgeOf(P, X.Hi) : X.Hi);
  if (Core == X || Core.isEmpty() ||
      (X.isFinite() && Core.width() > MostKept * X.width()))
    return;
  Problem Inner = P;
  Inner.Domain = {Core};
  Inner.Error *= 1 - 1.1 * TailShare;
  Inner.Schemes &= ~Saturation;
  Inner.Ceiling = C.costToBeatAfter(1);
  CandidatePtr Part = C.B.best(Inner);
  if (!Part)
    return;
  CandidatePtr New = buildSaturated(P, Part);
  New->Form = "saturation, " + Part->Form;
  New->Error =
      P.Relative
          ? ErrorBound{Infinity, Part->Error.Relative + TailShare * P.Error,
                       Part->Error.Underflow}
          : ErrorBound{Part->Error.Absolute + TailShare * P.Error, Infinity, 0};
  C.scoreAndOffer(New);
}

} // namespace snug::synthesis
