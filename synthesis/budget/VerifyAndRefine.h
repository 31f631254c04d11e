// Searches for kernels with which a sketch can be proven.
//
// Not trusted: it only decides which kernels to try, and passes on the verdict
// of verifyProgram unchanged.
#ifndef SNUG_SYNTHESIS_BUDGET_VERIFYANDREFINE_H
#define SNUG_SYNTHESIS_BUDGET_VERIFYANDREFINE_H

#include "synthesis/budget/AllocateBudget.h"
#include "synthesis/budget/VerifyProgram.h"

namespace snug::synthesis {

/// The last proof that a search tried, and how the search came to it.
struct Verification : ProgramProof {
  /// A target that could not be proven, if Proven is false.
  size_t FailedTarget = 0;
  /// Whether the proof has turned down some faster code.
  bool Refused = false;
  /// These three members mean nothing unless Proven is true.
  Sketch D;
  Sensitivities W;
  Allocation Chosen;
};

/// Picks kernels, proves each, and then calls verifyProgram. After a failure,
/// it refines its estimates and picks again.
Verification verifyAndRefine(KernelGenerator &B, Sketch D,
                             std::vector<Point> Points,
                             const ArithmeticModel &Rules, BudgetPolicy How);

} // namespace snug::synthesis

#endif
