// Runs a graph as the machine would.
#ifndef SNUG_ANALYSIS_FUNCTIONS_INTERPRETER_H
#define SNUG_ANALYSIS_FUNCTIONS_INTERPRETER_H

#include "analysis/graph/Graph.h"

namespace snug {

/// The computed value of Root, given one value for each input; a Bool is 0 or
/// 1. Calls go to the host's libm, and MulAdd rounds twice.
double interpret(const Graph &G, NodeId Root, std::span<const double> Inputs);

/// One operation of G on the given operands.
double operate(const Graph &G, const Node &N, double A, double B, double C);
/// One operation in long double, as a stand-in for its exact value.
long double operateWide(const Node &N, long double A, long double B,
                        long double C);

} // namespace snug

#endif
