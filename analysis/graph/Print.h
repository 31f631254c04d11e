// Graphs and numbers as text.
#ifndef SNUG_ANALYSIS_GRAPH_PRINT_H
#define SNUG_ANALYSIS_GRAPH_PRINT_H

#include "analysis/graph/Graph.h"

namespace snug {

/// The shortest text that reads back as X.
std::string printNumber(double X, NumType Type = NumType::Double);
/// Three digits, rounded up, so that the text is still a bound.
std::string printBound(double X);
/// Six digits, for messages.
std::string printRange(Interval X);

/// The formula in C-like notation, with "..." for what is nested too deeply to
/// fit in about MaxLength characters.
std::string printFormula(const Graph &G, NodeId Root, size_t MaxLength = 80);

/// One line for each node that the roots use.
std::string printGraph(const Graph &G, std::span<const NodeId> Roots);

} // namespace snug

#endif
