// Checks that the constants in code are those that its proof used.
//
// Trusted: it gives the emitted value of a Real constant, and is the only check
// of that value against the proof.
#ifndef SNUG_ANALYSIS_BOUNDS_EXACTCONSTANTS_H
#define SNUG_ANALYSIS_BOUNDS_EXACTCONSTANTS_H

#include "analysis/graph/Graph.h"

namespace snug {

/// Returns the number that is emitted for a node that rounds a Real constant.
double roundedConstant(const Graph &G, NodeId Conversion);

/// Whether each constant and each table entry that the roots use is a number of
/// its type, and each Real constant is rounded as closely as the error analysis
/// assumes. The code of kernels is not examined.
bool hasExactConstants(const Graph &G, std::span<const NodeId> Roots);

} // namespace snug

#endif
