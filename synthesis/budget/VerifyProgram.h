// The final proof of a program whose holes have been filled with kernels.
//
// The error analysis bounds the whole program afresh, and reads none of the
// estimates that led to the choice of kernels. At each kernel it shows that the
// computed operands lie in the kernel's domain, and then uses the kernel's
// contract. This is the second round of error analysis of (Darulova and
// Volkova, 2019).
//
// The error is measured against the exact value of the program that is given,
// which may be a rewriting of the user's. That the two have the same exact
// value is not proven here: CheckEquivalence.h tests it at sample points.
//
// Trusted: every bound on new code, and the contract of every kernel that is
// built from an identity, rests on this verdict.
#ifndef SNUG_SYNTHESIS_BUDGET_VERIFYPROGRAM_H
#define SNUG_SYNTHESIS_BUDGET_VERIFYPROGRAM_H

#include "synthesis/budget/Sketch.h"

namespace snug::synthesis {

struct ProgramProof {
  /// Whether every target of Code holds, for all inputs in their ranges.
  bool Proven = false;
  /// The program that was analysed, with its sums resolved.
  Assembly Code;
  /// For each target before the first that failed, a number r <= 1 such that
  /// |computed - exact| <= r (Absolute + Relative |exact| + Ulps ulp(exact)).
  std::vector<double> ErrorRatio;
  /// The search on each target that was tried. After a failure, the boxes of
  /// the last show where the bound is too large.
  std::vector<Maximum> Searches;
};

/// Fills the holes of D with the picks, which must be proven, and tries to
/// prove each target in turn. A null pick keeps the libm call.
ProgramProof verifyProgram(const Sketch &D, std::span<const CandidatePtr> Picks,
                           const ArithmeticModel &Rules);

/// Bounds the ratio of the error to the target only as tightly as it takes to
/// compare it with 1. The target is proven if Upper <= 1.
Maximum proveTarget(const Graph &G, const Target &Goal,
                    const ArithmeticModel &Rules);

/// Returns the number of node evaluations that one search for a bound may take.
/// A bound holds however early its search ends.
size_t proofWork(const Graph &G);

} // namespace snug::synthesis

#endif
