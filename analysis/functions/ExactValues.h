// The exact values of any graph at one point, in Arb. Checks of rewritings use
// them, so they share no rule with the error analysis.
//
// Not trusted: no bound is derived from it. It serves a second check, which a
// fault here would make too strict or too lax.
#ifndef SNUG_ANALYSIS_FUNCTIONS_EXACTVALUES_H
#define SNUG_ANALYSIS_FUNCTIONS_EXACTVALUES_H

#include "analysis/graph/Graph.h"
#include "analysis/numeric/Ball.h"

namespace snug {

struct ExactValue {
  /// The ball is not finite where Arb cannot tell the value. A Bool is 0 or 1.
  Ball Value = Ball::unknown();
  /// Whether the point is certainly at a pole or outside a domain.
  bool Undefined = false;
};

/// Whether the two are certainly not the same. What Arb cannot tell is no
/// difference, so a true identity never fails.
bool differ(const ExactValue &A, const ExactValue &B);

/// Returns one value for each root, given one for each input of the graph. A
/// kernel stands for its formula.
std::vector<ExactValue> exactValues(const Graph &G,
                                    std::span<const NodeId> Roots,
                                    std::span<const double> Inputs);
ExactValue exactValue(const Graph &G, NodeId Root,
                      std::span<const double> Inputs);

} // namespace snug

#endif
