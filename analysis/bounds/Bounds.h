// The questions that the analyser answers over all inputs in their ranges.
#ifndef SNUG_ANALYSIS_BOUNDS_BOUNDS_H
#define SNUG_ANALYSIS_BOUNDS_BOUNDS_H

#include "analysis/bounds/BranchAndBound.h"
#include "analysis/graph/Kernel.h"

namespace snug {

/// Bounds error / (Absolute + Relative * |exact|) on an enclosure.
double excess(const Enclosure &V, double Absolute, double Relative);

ErrorAnalysis evaluatorFor(const Graph &G, const Target &Goal,
                           const ArithmeticModel &Rules);

/// Maximizes the excess, so the target is proven if the result is at most 1.
Maximum boundError(const Graph &G, const Target &Goal,
                   const ArithmeticModel &Rules, const Effort &Limits);

/// Encloses the computed values of a node where the conditions hold. It is
/// empty if they never do.
Interval boundRange(const Graph &G, NodeId Root,
                    std::span<const Condition> Conditions,
                    const ArithmeticModel &Rules, size_t Work);

/// What a contract is wanted for. Its other parts hold too, but may be loose.
struct Wanted {
  bool Relative = false;
  /// The error that is good enough.
  double Error = 0;
  /// The largest floor that may go with a relative error.
  double Underflow = 0;
  size_t Work = 60000;
  double Tolerance = 0.1;
};

Contract boundContract(const Graph &G, NodeId Root, ArithmeticModel Rules,
                       const Wanted &Want);

/// Derives the range and the error of each input that is a loop's sum.
void resolveSums(Graph &G, const ArithmeticModel &Rules, size_t Work);

} // namespace snug

#endif
