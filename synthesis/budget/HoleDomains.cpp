// Chooses the domains on which the holes of a sketch are approximated.
//
// Not trusted: verifyProgram shows that each operand stays in its kernel's
// domain.
#include "analysis/functions/FunctionTable.h"
#include "synthesis/budget/Sketch.h"

namespace snug::synthesis {

/// The node evaluations to spend on the range of an operand.
constexpr size_t RangeWork = 8000;
/// The cases of one condition take about this many boxes.
constexpr size_t CaseBoxes = 8;
/// The margin at an end is at most these fractions of the range's width and of
/// the end's magnitude.
constexpr double WidthMargin = 1.0 / 64, EndMargin = 1.0 / 16;

Interval domainOf(const Graph &G, NodeId Id,
                  std::span<const Condition> Conditions,
                  const ArithmeticModel &Rules, bool DependsOnApproximation) {
  FloatFormat F = FloatFormat::of(G.type(Id));
  ErrorAnalysis E(G, Id, Conditions, Rules);
  if (!E.run(E.wholeBox()))
    return Interval::empty();
  Interval X = E.result().Computed;
  // A proof splits the cases of its conditions before anything else.
  if (!Conditions.empty())
    X = intersect(X, boundRange(G, Id, Conditions, Rules,
                                CaseBoxes * Conditions.size() * E.size()));
  if (G[Id].Kind != Op::Input || !Conditions.empty()) {
    // A proof finds the first enclosure at once, and a closer one only by
    // search.
    Interval Close =
        intersect(X, boundRange(G, Id, Conditions, Rules, RangeWork));
    if (Close.isEmpty())
      return Close;
    double Slack = Close.isFinite() ? Close.width() * WidthMargin : 0;
    auto Widen = [&](double End, double First) {
      // The sign of an end often matters, as it does to a logarithm.
      double Margin = std::min(Slack, std::abs(End) * EndMargin);
      return DependsOnApproximation ? End + Margin / 2
                                    : std::min(First, End + Margin);
    };
    X = {-Widen(-Close.Lo, -X.Lo), Widen(Close.Hi, X.Hi)};
  }
  // A kernel reads a rounded value.
  return {F.nearest(X.Lo), F.nearest(X.Hi)};
}

Interval restrict(Interval X, const Formula &F, unsigned I, NumType Type) {
  Interval Allowed;
  for (NodeId Id : F.G.operandClosure(F.Root)) {
    const Node &N = F.G[Id];
    if (N.Args[0] != F.G.inputNode(I))
      continue;
    if (N.Kind == Op::Sqrt)
      Allowed = intersect(Allowed, {0, Infinity});
    if (N.Kind == Op::Call) {
      const FunctionInfo &Info = catalogue(N.Function);
      FloatFormat Numbers = FloatFormat::of(Type);
      Interval Own = Info.Domain;
      if (Info.Open)
        Own = {Numbers.next(Own.Lo),
               std::isinf(Own.Hi) ? Own.Hi : Numbers.previous(Own.Hi)};
      Allowed = intersect(Allowed, Own);
    }
  }
  Interval Inside = intersect(X, Allowed);
  // Code that never runs may have any domain.
  return Inside.isEmpty() ? Interval(std::clamp(1.0, Allowed.Lo, Allowed.Hi))
                          : Inside;
}

} // namespace snug::synthesis
