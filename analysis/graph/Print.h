// Graphs and ranges as text.
//
// Not trusted: it only words messages. Bounds are printed by Decimal.h.
#ifndef SNUG_ANALYSIS_GRAPH_PRINT_H
#define SNUG_ANALYSIS_GRAPH_PRINT_H

#include "analysis/graph/Graph.h"
#include "analysis/numeric/Decimal.h"

namespace snug {

/// Prints six digits of each endpoint, rounded to nearest.
std::string printRange(Interval X);

/// Prints a formula in C-like notation, with "..." for what is nested too
/// deeply to fit in about MaxLength characters.
std::string printFormula(const Graph &G, NodeId Root, size_t MaxLength = 80);

/// Prints one line for each node that the roots use.
std::string printGraph(const Graph &G, std::span<const NodeId> Roots);

} // namespace snug

#endif
