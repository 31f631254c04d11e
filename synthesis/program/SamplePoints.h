// Inputs at which to estimate a program's errors, and to check its rewritings.
//
// Not trusted: the points guide estimates and checks, and no proof reads them.
#ifndef SNUG_SYNTHESIS_PROGRAM_SAMPLEPOINTS_H
#define SNUG_SYNTHESIS_PROGRAM_SAMPLEPOINTS_H

#include "synthesis/program/WorkingProgram.h"

namespace snug::synthesis {

/// One value for each input.
using Point = std::vector<double>;

/// Approximates the exact value of every node, in long double.
std::vector<long double> valuesAt(const Graph &G, const Point &At);

/// Count points over the ranges, with extra weight on their ends and on zero,
/// and then those with all inputs lowest, nearest to zero and highest. They are
/// the same on every run.
std::vector<Point> spreadPoints(std::span<const Input> Inputs, size_t Count);

/// Returns the value nearest to X that the input can take.
double numberFor(const Input &In, double X);

/// Returns spread points, moved to where the targets' conditions hold, and more
/// at the zeros of targets that are relative.
std::vector<Point> samplePoints(const WorkingProgram &S);

} // namespace snug::synthesis

#endif
