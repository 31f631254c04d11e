// The final proof, and the retries that it prompts.
#ifndef SNUG_SYNTHESIS_BUDGET_VERIFYANDREFINE_H
#define SNUG_SYNTHESIS_BUDGET_VERIFYANDREFINE_H

#include "synthesis/budget/AllocateBudget.h"

namespace snug::synthesis {

struct Verification {
  /// The members from D on mean nothing unless this is set.
  bool Proven = false;
  /// A target that could not be proven.
  size_t FailedTarget = 0;
  /// Whether the proof has turned down some faster code.
  bool Refused = false;
  Sketch D;
  Sensitivities W;
  Allocation Chosen;
  /// Its sums are resolved.
  Assembly Code;
  /// For each target, a proven bound on its error as a fraction of it.
  std::vector<double> ErrorRatio;
};

/// Picks kernels, proves each, and then bounds the whole program afresh. Where
/// that fails, it learns from the failure and picks again.
Verification verifyAndRefine(KernelGenerator &B, Sketch D,
                             std::vector<Point> Points,
                             const ArithmeticModel &Rules, BudgetPolicy How);

/// The work that one search for a bound may take.
size_t proofWork(const Graph &G);

} // namespace snug::synthesis

#endif
