// Estimates how errors reach the targets, to first order, at sample points.
//
// Not trusted: the estimates only guide the allocation, which verifyProgram
// checks.
#ifndef SNUG_SYNTHESIS_BUDGET_SENSITIVITIES_H
#define SNUG_SYNTHESIS_BUDGET_SENSITIVITIES_H

#include "synthesis/budget/Sketch.h"
#include "synthesis/program/SamplePoints.h"

namespace snug::synthesis {

/// A row is one target at one point. Errors are fractions of what it allows.
struct Sensitivities {
  struct Entry {
    uint32_t Row;
    /// Weight is the fraction of the row's target that an error of 1 at the
    /// hole uses. Size is the magnitude of the hole's value.
    long double Weight, Size;

    /// Returns the fraction of the row's target that an error of E uses.
    double load(const ErrorBound &E) const;
  };
  /// For each row: the errors that arise outside the holes, and its target.
  std::vector<double> Roundoff;
  std::vector<uint32_t> Targets;
  std::vector<std::vector<Entry>> ByHole;
};

Sensitivities estimateSensitivities(const Sketch &D,
                                    std::span<const Point> Points,
                                    const ArithmeticModel &Rules);

} // namespace snug::synthesis

#endif
