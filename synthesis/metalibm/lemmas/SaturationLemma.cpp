// A function such as tanh is almost constant on a tail of its domain. The
// kernel clamps its operand to the edge e at which the tail starts, so on all
// of the tail it returns the core's result y for e. By the triangle inequality,
//
//   |y - f(x)| <= |y - f(e)| + |f(e) - f(x)|.
//
// The core's contract bounds the first term. An enclosure of f on the tail,
// found by branch and bound, bounds the second. Nothing assumes f monotone.
//
// Trusted: the contract of each saturating kernel rests on it.
#include "synthesis/metalibm/lemmas/SaturationLemma.h"
#include "analysis/functions/TaylorSeries.h"
#include "synthesis/metalibm/lemmas/RunCore.h"

namespace snug::synthesis {
namespace {

/// The work that the search for one end of an enclosure may take.
constexpr size_t TailWork = 20000;

/// Encloses the formula on a tail, about as closely as is needed. The result is
/// not finite unless the formula has a value on all of the tail.
Interval valuesOn(const Problem &P, Interval Tail, double Edge) {
  Formula F = *P.F;
  F.G.inputs()[0].Range = Tail;
  ErrorAnalysis E(F.G, F.Root, {}, {});
  auto Centre = static_cast<double>(F.at(Edge));
  double Allowed = TailShare * P.Error * (P.Relative ? std::abs(Centre) : 1);
  auto Most = [&](double Sign) {
    auto Height = [&](const ErrorAnalysis &At) {
      const Enclosure &V = At.result();
      return V.ExactFault ? Infinity : (V.Exact * Interval(Sign)).Hi;
    };
    return maximize(E, Height,
                    {.Goal = Sign * Centre + Allowed,
                     .Tolerance = 0,
                     .Work = TailWork})
        .Upper;
  };
  return {-Most(-1), Most(1)};
}

std::optional<Contract> proveSaturated(Candidate &Self) {
  const Problem &P = Self.Solves;
  const Contract &Inner = Self.Parts[0]->K->Guarantee;
  Interval Core = Self.Parts[0]->Solves.domain(), X = P.domain();
  Contract Total = Inner;
  for (auto [Edge, End] : {std::pair(Core.Lo, X.Lo), {Core.Hi, X.Hi}}) {
    if (Edge == End)
      continue;
    // A subnormal edge could be flushed, and the clamp would not then be exact.
    if (std::abs(Edge) < P.format().minNormal())
      return std::nullopt;
    Interval Values = valuesOn(P, hull(Edge, End), Edge);
    if (!Values.isFinite())
      return std::nullopt;
    Interval AtEdge = Expansion(P.F->G, P.F->Root).value(Ball(Edge)).range();
    double Error = addUp((Values - AtEdge).mag(), Inner.Error.at(AtEdge.mag()));
    // The relative error is at most Error / min |f| on the tail.
    Total =
        join(Total,
             {{Error, divUp(Error, Values.mig()), 0}, Values, Inner.Computed});
  }
  return Total;
}

} // namespace

CandidatePtr buildSaturated(const Problem &P, const CandidatePtr &Core) {
  Interval Clamped = Core->Solves.domain();
  auto New = std::make_shared<Candidate>();
  Term X = New->start(P);
  if (Clamped.Lo > P.domain().Lo)
    X = greater(X, X.constant(Clamped.Lo));
  if (Clamped.Hi < P.domain().Hi)
    X = lesser(X, X.constant(Clamped.Hi));
  New->K->Result = runCore(*New, Core, *P.F, Clamped, X).Id;
  New->Prove = proveSaturated;
  return New;
}

} // namespace snug::synthesis
