// The questions that the analyser answers over all inputs in their ranges.
//
// Trusted: the verdict on an error target, and every contract, come from here.
#ifndef SNUG_ANALYSIS_BOUNDS_BOUNDS_H
#define SNUG_ANALYSIS_BOUNDS_BOUNDS_H

#include "analysis/bounds/BranchAndBound.h"
#include "analysis/bounds/TargetParts.h"
#include "analysis/graph/Kernel.h"

namespace snug {

/// Bounds |computed - exact| / (Absolute + Relative * |exact|) over an
/// enclosure. It is infinite if a value may not exist.
double excess(const Enclosure &V, double Absolute, double Relative);

/// Bounds |computed - exact| / (Absolute + Relative * |exact| + Ulps * ulp)
/// likewise. The ulp is the spacing of Type's numbers in the binade of the
/// exact value, and at least the least subnormal number.
double excess(const Enclosure &V, const Target &Goal, NumType Type);

/// Returns the analysis of an error target's value, where that value is used.
ErrorAnalysis evaluatorFor(const Graph &G, const Target &Goal,
                           const ArithmeticModel &Rules);

/// Maximizes the excess over all inputs. The target is proven if Upper <= 1.
Maximum boundError(const Graph &G, const Target &Goal,
                   const ArithmeticModel &Rules, const Effort &Limits);

/// Encloses the computed values of a node where the conditions hold. It is
/// empty if they never do.
Interval boundRange(const Graph &G, NodeId Root,
                    std::span<const Condition> Conditions,
                    const ArithmeticModel &Rules, size_t Work);

/// This says which part of a contract must be tight. The other parts hold too,
/// but may be loose.
struct Wanted {
  bool Relative = false;
  /// The search stops at an error this small.
  double Error = 0;
  /// A relative bound may come with an underflow term up to this size.
  double Underflow = 0;
  size_t Work = 60000;
  double Tolerance = 0.1;
};

/// Returns a contract that holds for Root on all of the inputs' ranges, where
/// the conditions hold.
Contract boundContract(const Graph &G, NodeId Root, ArithmeticModel Rules,
                       const Wanted &Want,
                       std::span<const Condition> Conditions = {});

/// Derives the range and the error of each input that is a loop's sum.
void resolveSums(Graph &G, const ArithmeticModel &Rules, size_t Work);

} // namespace snug

#endif
