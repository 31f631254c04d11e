// The values and the Taylor series of a smooth graph in real arithmetic. The
// series come from automatic differentiation: each operation acts on truncated
// power series whose coefficients are balls.
//
// Trusted: the Taylor models of SupNorm.cpp and all Real constants rest on it.
#ifndef SNUG_ANALYSIS_FUNCTIONS_TAYLORSERIES_H
#define SNUG_ANALYSIS_FUNCTIONS_TAYLORSERIES_H

#include "analysis/graph/Graph.h"
#include "analysis/numeric/Ball.h"

namespace snug {

/// Whether an operation is one that Expansion knows.
bool isSmooth(Op Kind);

/// Encloses a smooth operation or an absolute value, whose operands index
/// Values. The result of any other operation is not finite.
Ball operateOnBalls(const Node &N, std::span<const Ball> Values,
                    slong Precision);

/// An expansion reads a graph as a function f of one variable: every input is
/// that variable, and nothing rounds. A result is not finite where f may be
/// undefined or has an operation that is not smooth.
class Expansion {
public:
  Expansion(const Graph &G, NodeId Root);

  /// Encloses f on X, raising the precision until about 70 bits are correct.
  /// Fewer may be where the value is zero or next to it.
  Ball value(const Ball &X) const;
  Ball value(const Ball &X, slong Precision) const;
  /// Coefficient k encloses f^(k)(x) / k! for every x in X.
  Series series(const Ball &X, slong Length, slong Precision) const;

private:
  /// Operands index this list.
  std::vector<Node> Nodes;
};

/// Encloses the exact value of a node that depends on no input.
Ball constantValue(const Graph &G, NodeId Id);

} // namespace snug

#endif
