// Marks the holes of a sketch, and fills them with kernels.
//
// Trusted: the final proof takes for granted that each kernel's contract is
// about the formula and the operands that it is paired with here. checkCode
// tests the result at sample points only.
#include "synthesis/budget/Sketch.h"

#include <cassert>

namespace snug::synthesis {

NodeId Sketch::mark(Graph &G, Hole New) {
  assert(!New.Operands.empty() && "a hole is a function of some node");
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
  assert(Picks.size() == D.Holes.size() && "each hole needs a pick");
  Rewriter R(D.S);
  std::vector<NodeId> Nodes;
  for (NodeId Id = 0; Id < D.S.G.size(); ++Id) {
    size_t Next = Nodes.size();
    if (Next == D.Holes.size() || D.Holes[Next].Node != Id) {
      R.copy(Id);
      continue;
    }
    const Hole &At = D.Holes[Next];
    assert((!Picks[Next] || Picks[Next]->Solves.F->Key == At.F->Key) &&
           "a kernel must approximate the formula of its hole");
    // The hole's node rounds a Real formula. The Approx node has that formula
    // as its exact value, so no exact value changes.
    R.set(Id, Picks[Next]
                  ? R.To.G.approx(
                        Picks[Next]->K, R[D.S.G[Id].Args[0]], R[At.Operands[0]],
                        At.Operands.size() > 1 ? R[At.Operands[1]] : NoNode)
                  : R[At.Call]);
    Nodes.push_back(R[Id]);
  }
  return {R.finish(), std::move(Nodes)};
}

} // namespace snug::synthesis
