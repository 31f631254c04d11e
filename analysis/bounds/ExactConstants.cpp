#include "analysis/bounds/ExactConstants.h"
#include "analysis/functions/TaylorSeries.h"
#include "analysis/roundoff/ErrorAnalysis.h"

namespace snug {
namespace {

/// The evaluator bounds the rounding of the true value, but what is emitted is
/// the rounding of a ball's centre. The two differ if the ball is wide.
bool isRoundedAsProven(const Graph &G, NodeId Conversion) {
  ErrorAnalysis E(G, Conversion, {}, {});
  if (!E.run(E.wholeBox()))
    return false;
  const Enclosure &Proven = E.result();
  // Of such a value a proof has claimed nothing.
  if (Proven.fault())
    return true;
  double Emitted = roundedConstant(G, Conversion);
  Ball Exact = constantValue(G, Conversion);
  // Both the ball and the interval hold the true value.
  double Off = std::min((Exact - Ball(Emitted)).range().mag(),
                        (Proven.Exact - Interval(Emitted)).mag());
  return Proven.Computed.contains(Emitted) &&
         Off <= Proven.Error.at(intersect(Exact.range(), Proven.Exact).mig());
}

} // namespace

double roundedConstant(const Graph &G, NodeId Conversion) {
  return constantValue(G, Conversion).nearest(G.type(Conversion));
}

bool hasExactConstants(const Graph &G, std::span<const NodeId> Roots) {
  auto IsReal = [&](NodeId Id) { return G.type(Id) == NumType::Real; };
  return std::ranges::all_of(G.operandClosure(Roots, IsReal), [&](NodeId Id) {
    const Node &N = G[Id];
    auto IsHeld = [&](double X) {
      return std::isnan(X) || FloatFormat::of(N.Type).nearest(X) == X;
    };
    if (N.Kind == Op::Lookup)
      return std::ranges::all_of(G.table(N.Index), IsHeld);
    if (N.Kind == Op::Convert && !IsReal(Id) && IsReal(N.Args[0]))
      return isRoundedAsProven(G, Id);
    return IsHeld(N.Value);
  });
}

} // namespace snug
