// The exact values of any graph at one point, in Arb. Checks of rewritings use
// them, and so they owe nothing to the evaluator.
#ifndef SNUG_ANALYSIS_FUNCTIONS_EXACTVALUES_H
#define SNUG_ANALYSIS_FUNCTIONS_EXACTVALUES_H

#include "analysis/graph/Graph.h"
#include "analysis/numeric/Ball.h"

namespace snug {

struct ExactValue {
  /// It is not finite where Arb cannot tell the value. A Bool is 0 or 1.
  Ball Value = Ball::unknown();
  /// Whether the point is certainly at a pole or outside a domain.
  bool Undefined = false;
};

/// Whether the two are certainly not the same. What Arb cannot tell is no
/// difference, so a true identity never fails.
bool differ(const ExactValue &A, const ExactValue &B);

/// One value for each root, given one for each input of the graph. A kernel
/// stands for its formula.
std::vector<ExactValue> exactValues(const Graph &G,
                                    std::span<const NodeId> Roots,
                                    std::span<const double> Inputs);
ExactValue exactValue(const Graph &G, NodeId Root,
                      std::span<const double> Inputs);

} // namespace snug

#endif
