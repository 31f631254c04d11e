// Bounds the distance between two functions of one variable, with Taylor
// models.
#ifndef SNUG_ANALYSIS_BOUNDS_SUPNORM_H
#define SNUG_ANALYSIS_BOUNDS_SUPNORM_H

#include "analysis/graph/Graph.h"

namespace snug {

/// A graph with one input, read in real arithmetic.
struct Curve {
  const Graph &G;
  NodeId Root;
};

struct Claim {
  Interval Domain;
  bool Relative = false;
  /// A point at which both functions may vanish, for a relative error.
  std::optional<double> Zero{};
  /// There is no need to prove less than about this.
  double Expected = 0;
};

struct SupNormBound {
  /// It has no floor. Only the part that was claimed is tight.
  ErrorBound Error;
  /// Encloses the values of the formula.
  Interval Values;
};

/// Proves also that both functions are defined on all of the domain. Fails if
/// that, or a finite bound, takes too many cells.
std::optional<SupNormBound> supNorm(Curve Formula, Curve Approximation,
                                    const Claim &Wanted);

} // namespace snug

#endif
