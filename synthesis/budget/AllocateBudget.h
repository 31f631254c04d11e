// Spends the error budget: picks a kernel for each hole of a sketch.
//
// Not trusted: verifyProgram bounds the program again with the kernels' proven
// contracts.
#ifndef SNUG_SYNTHESIS_BUDGET_ALLOCATEBUDGET_H
#define SNUG_SYNTHESIS_BUDGET_ALLOCATEBUDGET_H

#include "synthesis/budget/Sensitivities.h"
#include "synthesis/kernel/KernelGenerator.h"

namespace snug::synthesis {

struct Allocation {
  /// One for each hole. Null keeps the libm call.
  std::vector<CandidatePtr> Picks;
  /// The largest estimated fraction of a target that is used.
  double Total = 0;
  /// The largest fraction that the holes use of what roundoff leaves.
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

/// Returns cheap picks whose estimated errors fit the budget at every sample
/// point, or nothing if it finds none.
std::optional<Allocation> allocate(KernelGenerator &B, const Sketch &D,
                                   const Sensitivities &W,
                                   const BudgetPolicy &How);

/// Estimates the error of a hole's pick, or of its libm call if the pick is
/// null.
ErrorBound errorOf(const Sketch &D, size_t Index, const CandidatePtr &Pick,
                   const ArithmeticModel &Rules);

} // namespace snug::synthesis

#endif
