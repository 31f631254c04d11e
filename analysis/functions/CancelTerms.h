// Multiplies a real formula out, so that terms which are equal cancel. Interval
// arithmetic cannot show that a b - b a is zero, however small the box.
//
// Trusted: the jump between two arms that meet is bounded on its result.
#ifndef SNUG_ANALYSIS_FUNCTIONS_CANCELTERMS_H
#define SNUG_ANALYSIS_FUNCTIONS_CANCELTERMS_H

#include "analysis/graph/Graph.h"

namespace snug {

/// Adds a node that has the exact value of Root, wherever all the nodes under
/// Root have finite values and no divisor is zero. All of them must be Real.
/// Each coefficient is a new input, and is some real in that input's range.
NodeId cancelTerms(Graph &G, NodeId Root);

} // namespace snug

#endif
