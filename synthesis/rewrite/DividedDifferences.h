// Divides formulas by one node z, symbolically. Each node x is written as
//
//   x = Value + z Slope,
//
// where Value is x at z = 0, and Slope is a formula that does not divide by z.
// This is slope arithmetic, on formulas in place
// of intervals. If Value is proven to be zero, z is a factor of x. Dividing the
// slope again finds a zero of higher order.
//
// The equation is an identity in real arithmetic, wherever its three formulas
// have values. A node for which no rule is known gets Value = x and Slope = 0,
// which is always true, and only hides a factor.
//
// Trusted: a wrong rule would change the formula that is proven. checkRewriting
// compares the two formulas at sample points, which is a test and not a proof.
#ifndef SNUG_SYNTHESIS_REWRITE_DIVIDEDDIFFERENCES_H
#define SNUG_SYNTHESIS_REWRITE_DIVIDEDDIFFERENCES_H

#include "synthesis/rewrite/FoldingBuilder.h"
#include "synthesis/rewrite/RationalForms.h"

namespace snug::synthesis {

class DividedDifferences {
public:
  /// New nodes go into G, and have the given type.
  DividedDifferences(Graph &G, RationalForms &Forms, NodeId Zero, NumType Type);

  /// Returns q with x = z q, if the node x is proven to vanish with z.
  std::optional<NodeId> quotient(NodeId Id);

private:
  struct Split {
    NodeId Value = NoNode;
    NodeId Slope = NoNode;
  };
  Split split(NodeId Id, unsigned Depth = 0);
  void solve(NodeId Id, Split S);
  double least(NodeId Id) const;
  NodeId step(NodeId Id, const Split &S);
  NodeId remainder(Fn Base, unsigned Order, NodeId Operand);
  NodeId productSlope(NodeId A, NodeId B, unsigned Depth);
  NodeId callSlope(const Node &N, NodeId Value, const Split &A);
  std::optional<NodeId> spelledOut(const Node &N);
  std::optional<Split> derive(NodeId Id, unsigned Depth);

  Graph &G;
  RationalForms &Forms;
  FoldingBuilder Build;
  NodeId Zero;
  /// No node below this one depends on z.
  NodeId Lowest;
  std::unordered_map<NodeId, Split> Known;
};

} // namespace snug::synthesis

#endif
