// Builds arithmetic in one type, and leaves out the steps that do nothing.
//
// Trusted: each node that it returns must have the exact value that was asked
// for.
#ifndef SNUG_SYNTHESIS_REWRITE_FOLDINGBUILDER_H
#define SNUG_SYNTHESIS_REWRITE_FOLDINGBUILDER_H

#include "analysis/graph/Graph.h"

namespace snug::synthesis {

/// Operands of any type are converted, which changes no exact value. An
/// operation on constants stays a Real node under a conversion, so the final
/// proof counts its one rounding.
class FoldingBuilder {
public:
  FoldingBuilder(Graph &G, NumType Type) : G(G), Type(Type) {}

  bool isConstant(NodeId Id) const;
  /// Whether the node is that number, as it is written.
  bool is(NodeId Id, double Value) const {
    return G[Id].Kind == Op::Const && G[Id].Value == Value;
  }
  NodeId number(double Value) { return cast(G.constant(NumType::Real, Value)); }
  NodeId cast(NodeId Id);
  /// Builds a smooth operation, whatever type N names.
  NodeId make(Node N);

  NodeId negate(NodeId A);
  NodeId add(NodeId A, NodeId B);
  NodeId subtract(NodeId A, NodeId B);
  /// A product with zero is zero, even where the other factor has no value.
  NodeId multiply(NodeId A, NodeId B);
  NodeId divide(NodeId A, NodeId B);
  NodeId power(NodeId A, unsigned Count);
  NodeId call(Fn F, NodeId A) {
    return make({.Kind = Op::Call, .Function = F, .Args = {A, NoNode, NoNode}});
  }
  NodeId op(Op Kind, NodeId A, NodeId B = NoNode) {
    return make({.Kind = Kind, .Args = {A, B, NoNode}});
  }

private:
  NodeId real(NodeId Constant);
  NodeId withSignOutside(Op Kind, NodeId A, NodeId B);

  Graph &G;
  NumType Type;
};

} // namespace snug::synthesis

#endif
