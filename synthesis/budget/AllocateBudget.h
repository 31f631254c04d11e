// Spends the error budget: picks a kernel for each hole of a sketch.
#ifndef SNUG_SYNTHESIS_BUDGET_ALLOCATEBUDGET_H
#define SNUG_SYNTHESIS_BUDGET_ALLOCATEBUDGET_H

#include "synthesis/budget/Sensitivities.h"
#include "synthesis/kernel/KernelGenerator.h"

namespace snug::synthesis {

struct Allocation {
  /// One for each hole. Null keeps the libm call.
  std::vector<CandidatePtr> Picks;
  /// The largest fraction of a target that is used, and the largest fraction
  /// that the holes use of what roundoff leaves.
  double Total = 0;
  double Spent = 0;
};

struct BudgetPolicy {
  Budget Split = Budget::Optimal;
  /// The fraction to spend of what roundoff leaves.
  double Fraction = 1;
  /// No kernel with this score or more is of use.
  double Ceiling = Infinity;
  /// Whether the holes are the user's own, and so keep what preserve asks for.
  bool Outermost = false;
};

std::optional<Allocation> allocate(KernelGenerator &B, const Sketch &D,
                                   const Sensitivities &W,
                                   const BudgetPolicy &How);

/// The error of a hole's pick.
ErrorBound errorOf(const Sketch &D, size_t Index, const CandidatePtr &Pick,
                   const ArithmeticModel &Rules);

} // namespace snug::synthesis

#endif
