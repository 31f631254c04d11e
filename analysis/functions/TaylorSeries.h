// A smooth graph in real arithmetic, on Arb: its values and its Taylor series.
#ifndef SNUG_ANALYSIS_FUNCTIONS_TAYLORSERIES_H
#define SNUG_ANALYSIS_FUNCTIONS_TAYLORSERIES_H

#include "analysis/graph/Graph.h"
#include "analysis/numeric/Ball.h"

namespace snug {

/// Whether an operation is one that Expansion knows.
bool isSmooth(Op Kind);

/// A smooth operation or an absolute value, whose operands index Values. The
/// result of any other is not finite.
Ball operateOnBalls(const Node &N, std::span<const Ball> Values,
                    slong Precision);

/// Every input of the graph is the one variable, and nothing rounds. A result
/// is not finite where the graph is undefined or has another operation.
class Expansion {
public:
  Expansion(const Graph &G, NodeId Root);

  /// Accurate to about 70 bits, unless the value is zero or next to it.
  Ball value(const Ball &X) const;
  Ball value(const Ball &X, slong Precision) const;
  /// Coefficient k encloses f^(k)(x) / k! for every x in X.
  Series series(const Ball &X, slong Length, slong Precision) const;

private:
  /// Operands index this list.
  std::vector<Node> Nodes;
};

/// The value of a node that depends on no input.
Ball constantValue(const Graph &G, NodeId Id);

} // namespace snug

#endif
