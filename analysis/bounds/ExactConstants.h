// Checks that the constants in code are those that its proof used.
#ifndef SNUG_ANALYSIS_BOUNDS_EXACTCONSTANTS_H
#define SNUG_ANALYSIS_BOUNDS_EXACTCONSTANTS_H

#include "analysis/graph/Graph.h"

namespace snug {

/// The number that is emitted for a node that rounds a Real constant.
double roundedConstant(const Graph &G, NodeId Conversion);

/// Whether each constant and each entry of a table that the roots use is a
/// number of its type, and each Real constant is rounded as closely as the
/// evaluator takes it to be. The code of kernels is not looked into.
bool hasExactConstants(const Graph &G, std::span<const NodeId> Roots);

} // namespace snug

#endif
