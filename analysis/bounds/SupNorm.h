// Bounds the supremum norm of the difference between two functions of one
// variable: the approximation error of a polynomial, before any rounding.
//
// Trusted: the contract of every fitted polynomial rests on it.
#ifndef SNUG_ANALYSIS_BOUNDS_SUPNORM_H
#define SNUG_ANALYSIS_BOUNDS_SUPNORM_H

#include "analysis/graph/Graph.h"

namespace snug {

/// A curve is a graph with one input, read in real arithmetic.
struct Curve {
  const Graph &G;
  NodeId Root;
};

struct Claim {
  Interval Domain;
  bool Relative = false;
  /// Both functions may vanish at this point, if the error is relative.
  std::optional<double> Zero{};
  /// There is no need to prove less than about this.
  double Expected = 0;
};

struct SupNormBound {
  /// This bounds |approximation - formula|, with no underflow term. Only the
  /// part that was claimed is tight.
  ErrorBound Error;
  /// This encloses the values of the formula.
  Interval Values;
};

/// Proves also that both functions are defined on all of the domain. Fails if
/// that, or a finite bound, takes too many cells.
std::optional<SupNormBound> supNorm(Curve Formula, Curve Approximation,
                                    const Claim &Wanted);

} // namespace snug

#endif
