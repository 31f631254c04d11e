// Compares each emitted constant with what the error analysis assumes of it.
//
// Trusted: it gives the emitted value of a Real constant, and is the only check
// of that value against the proof.
#include "analysis/bounds/ExactConstants.h"
#include "analysis/functions/TaylorSeries.h"
#include "analysis/roundoff/ErrorAnalysis.h"

namespace snug {
namespace {

/// Whether |emitted - exact| is within the error that the analysis allows. The
/// analysis bounds the rounding of the true value, but the code has the
/// rounding of a ball's midpoint. The two differ if the ball is wide.
bool isRoundedAsProven(const Graph &G, NodeId Conversion) {
  ErrorAnalysis E(G, Conversion, {}, {});
  if (!E.run(E.wholeBox()))
    return false;
  const Enclosure &Proven = E.result();
  // A proof claims nothing of a value that has a fault.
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
