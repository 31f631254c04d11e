#include "synthesis/budget/Sketch.h"
#include "synthesis/kernel/Properties.h"

namespace snug::synthesis {

NodeId Sketch::mark(Graph &G, Hole New) {
  New.Node = G.convert(G.type(New.Operands[0]), New.F->apply(G, New.Operands));
  auto Place = std::ranges::lower_bound(Holes, New.Node, {}, &Hole::Node);
  if (Place == Holes.end() || Place->Node != New.Node)
    return Holes.insert(Place, std::move(New))->Node;
  for (size_t I = 0; I < New.Domain.size() && Place->Operands == New.Operands;
       ++I)
    Place->Domain[I] = hull(Place->Domain[I], New.Domain[I]);
  return Place->Node;
}

Assembly assemble(const Sketch &D, std::span<const CandidatePtr> Picks) {
  Rewriter R(D.S);
  std::vector<NodeId> Nodes;
  for (NodeId Id = 0; Id < D.S.G.size(); ++Id) {
    size_t Next = Nodes.size();
    if (Next == D.Holes.size() || D.Holes[Next].Node != Id) {
      R.copy(Id);
      continue;
    }
    const Hole &At = D.Holes[Next];
    R.set(Id, Picks[Next]
                  ? R.To.G.approx(
                        Picks[Next]->K, R[D.S.G[Id].Args[0]], R[At.Operands[0]],
                        At.Operands.size() > 1 ? R[At.Operands[1]] : NoNode)
                  : R[At.Call]);
    Nodes.push_back(R[Id]);
  }
  return {R.finish(), std::move(Nodes)};
}

Interval domainOf(const Graph &G, NodeId Id,
                  std::span<const Condition> Conditions,
                  const ArithmeticModel &Rules, bool DependsOnApproximation) {
  FloatFormat F = FloatFormat::of(G.type(Id));
  ErrorAnalysis E(G, Id, Conditions, Rules);
  if (!E.run(E.wholeBox()))
    return Interval::empty();
  Interval X = E.result().Computed;
  if (G[Id].Kind != Op::Input || !Conditions.empty()) {
    // A proof finds the first enclosure at once, and a closer one only by
    // search.
    Interval Close = intersect(X, boundRange(G, Id, Conditions, Rules, 8000));
    if (Close.isEmpty())
      return Close;
    double Slack = Close.isFinite() ? Close.width() / 64 : 0;
    auto Widen = [&](double End, double First) {
      // The sign of an end often matters, as it does to a logarithm.
      double Margin = std::min(Slack, std::abs(End) / 16);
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
