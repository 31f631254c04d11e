// Inputs at which to estimate a program's errors.
#ifndef SNUG_SYNTHESIS_POINTS_H
#define SNUG_SYNTHESIS_POINTS_H

#include "synthesis/Source.h"

namespace snug::synthesis {

/// One value for each input.
using Point = std::vector<double>;

/// The exact values of all nodes up to the last root, roughly.
std::vector<long double> valuesAt(const Graph &G, const Point &At);

/// Spread over the ranges, with extra weight on their ends, on zero, and on the
/// zeros of targets that are relative. The same on every run.
std::vector<Point> samplePoints(const Source &S);

} // namespace snug::synthesis

#endif
