// Builds the form that CentreOnRoot.h describes.
//
// Trusted: the result must have the exact value of the node that it replaces.
// RationalForms proves that it does, so its constants may be found in any way.
#include "synthesis/rewrite/CentreOnRoot.h"
#include "synthesis/rewrite/FoldingBuilder.h"

namespace snug::synthesis {
namespace {

/// A coefficient may be a sum of this many doubles.
constexpr unsigned CoefficientPartLimit = 4;

/// Returns a Real sum of doubles of falling size for X. The analyser encloses
/// such a sum closely, as it would not a difference that cancels.
NodeId sumOfDoubles(Graph &G, Ball X) {
  NodeId Total = NoNode;
  for (unsigned I = 0; I < CoefficientPartLimit && (I == 0 || !X.isZero());
       ++I) {
    double Part = X.nearest();
    NodeId Next = G.constant(NumType::Real, Part);
    Total = I == 0 ? Next : G.op(Op::Add, Total, Next);
    X = X - Ball(Part);
  }
  return Total;
}

} // namespace

std::optional<NodeId> centreOnRoot(Graph &G, RationalForms &Forms, NodeId Id) {
  std::optional<RationalForms::Line> L = Forms.asLine(Id);
  if (!L || G[L->Atom].Kind != Op::Input || G.type(L->Atom) == NumType::Bool)
    return std::nullopt;
  NumType Type = G.type(Id);
  FoldingBuilder Build(G, Type);
  // A sum of the input and a constant is rounded once, and so is accurate.
  if (std::ranges::count(G[Id].operands(), Build.cast(L->Atom)) > 0)
    return std::nullopt;
  double Root = (-L->Offset / L->Slope).nearest(Type);
  if (!std::isfinite(Root))
    return std::nullopt;
  NodeId Slope = sumOfDoubles(G, L->Slope);
  NodeId Rest = sumOfDoubles(G, L->Offset + L->Slope * Ball(Root));
  NodeId Divisor = sumOfDoubles(G, L->Divisor);
  NodeId Distance = Build.subtract(L->Atom, Build.number(Root));
  Distance = Build.add(Distance, Build.divide(Rest, Slope));
  NodeId New = Build.multiply(Distance, Build.divide(Slope, Divisor));
  return Forms.areEqual(New, Id) ? std::optional(New) : std::nullopt;
}

} // namespace snug::synthesis
