// How errors reach the targets, to first order, at sample points. This guides
// the search, and no proof rests on it.
#ifndef SNUG_SYNTHESIS_WEIGHTS_H
#define SNUG_SYNTHESIS_WEIGHTS_H

#include "synthesis/Draft.h"
#include "synthesis/Points.h"

namespace snug::synthesis {

/// A row is one target at one point. Errors are fractions of what it allows.
struct Weights {
  struct Entry {
    uint32_t Row;
    /// What an error of 1 at the site comes to, and the size of its value.
    long double Weight, Size;

    double load(const ErrorBound &E) const;
  };
  /// For each row: the errors that arise outside the sites, and its target.
  std::vector<double> Roundoff;
  std::vector<uint32_t> Targets;
  std::vector<std::vector<Entry>> BySite;
};

Weights weigh(const Draft &D, std::span<const Point> Points,
              const Model &Rules);

} // namespace snug::synthesis

#endif
