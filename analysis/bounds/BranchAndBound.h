// Branch and bound over the inputs of a graph and the cases of its comparisons.
#ifndef SNUG_ANALYSIS_BOUNDS_BRANCHANDBOUND_H
#define SNUG_ANALYSIS_BOUNDS_BRANCHANDBOUND_H

#include "analysis/roundoff/ErrorAnalysis.h"

namespace snug {

/// When to stop. The upper bound holds whenever that is.
struct Effort {
  /// An upper bound that is good enough.
  double Goal = -Infinity;
  /// The gap to the best point that is good enough, as a fraction of its value,
  /// but no more than Gap.
  double Tolerance = 0.05;
  double Gap = Infinity;
  /// A point above this ends the search.
  double Hopeless = Infinity;
  /// The number of nodes to evaluate, over all boxes.
  size_t Work = 100000;
  bool WantsLeaves = false;
};

struct Maximum {
  double Upper = -Infinity;
  /// The most that the measure gave on a single point.
  double Lower = -Infinity;
  Box Worst;
  Box Witness;
  /// The last box that resisted many splits with no finite bound. A pole that
  /// lies between two numbers shows only here.
  std::optional<Box> Singular;
  /// If wanted: boxes that together hold every point.
  std::vector<Box> Leaves;
};

/// Bounds a quantity from above on the box that the evaluator last ran.
using Measure = std::function<double(const ErrorAnalysis &)>;

Maximum maximize(ErrorAnalysis &E, const Measure &M, const Effort &Limits);

} // namespace snug

#endif
