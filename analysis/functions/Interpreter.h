// Runs a graph as the machine would.
//
// Trusted: domain splitting and the preservation of exact values learn from it
// what the emitted code computes at a point.
#ifndef SNUG_ANALYSIS_FUNCTIONS_INTERPRETER_H
#define SNUG_ANALYSIS_FUNCTIONS_INTERPRETER_H

#include "analysis/graph/Graph.h"

namespace snug {

/// Returns the computed value of Root, given one value for each input. A Bool
/// is 0 or 1. Calls go to the host's libm, and MulAdd rounds twice.
double interpret(const Graph &G, NodeId Root, std::span<const double> Inputs);

/// Returns the computed value of one operation of G on the given operands.
double operate(const Graph &G, const Node &N, double A, double B, double C);
/// Runs one operation in long double. The result only estimates the exact
/// value.
long double operateWide(const Node &N, long double A, long double B,
                        long double C);

} // namespace snug

#endif
