// Maximizes a measure by branch and bound, over the inputs of a graph and the
// cases of its comparisons.
//
// Trusted: every bound over a whole range is a Maximum::Upper.
#ifndef SNUG_ANALYSIS_BOUNDS_BRANCHANDBOUND_H
#define SNUG_ANALYSIS_BOUNDS_BRANCHANDBOUND_H

#include "analysis/roundoff/ErrorAnalysis.h"

namespace snug {

/// These limits say when the search stops. The upper bound holds whenever that
/// is.
struct Effort {
  /// The search stops once Upper <= Goal.
  double Goal = -Infinity;
  /// It stops once Upper - Lower <= min(Tolerance * |Lower|, Gap).
  double Tolerance = 0.05;
  double Gap = Infinity;
  /// It stops once Lower > Hopeless.
  double Hopeless = Infinity;
  /// It stops once it has evaluated this many nodes, over all boxes.
  size_t Work = 100000;
  bool WantsLeaves = false;
  /// If set, a long search starts again with ErrorAnalysis::refine(), and
  /// may then do more work. That keeps no relative bound, and no leaves.
  bool Refines = false;
};

struct Maximum {
  /// The measure is at most this at every point that meets the conditions. It
  /// is -infinity if there is no such point.
  double Upper = -Infinity;
  /// This is the most that the measure gave on a single point, Witness. As the
  /// measure overestimates, the true maximum may be less.
  double Lower = -Infinity;
  /// This box has the bound Upper.
  Box Worst;
  Box Witness;
  /// This is the last box that had no finite bound after many splits. A pole
  /// that lies between two numbers of the format shows only here.
  std::optional<Box> Singular;
  /// If they were wanted, these boxes together hold every point.
  std::vector<Box> Leaves;
};

/// A measure bounds a quantity from above on the box of the analysis's last
/// run.
using Measure = std::function<double(const ErrorAnalysis &)>;

Maximum maximize(ErrorAnalysis &E, const Measure &M, const Effort &Limits);

/// Cuts X near At, into two intervals that hold all the values that input I can
/// take in X. It returns none if X cannot be cut there.
std::vector<Interval> bisectInput(const ErrorAnalysis &E, unsigned I,
                                  Interval X, double At);

} // namespace snug

#endif
