// Searches among the ways to write a program and to group its calls.
#ifndef SNUG_SYNTHESIS_SELECT_SELECTREGIONS_H
#define SNUG_SYNTHESIS_SELECT_SELECTREGIONS_H

#include "synthesis/budget/VerifyAndRefine.h"

namespace snug::synthesis {

/// The cheapest code for all targets that could be proven.
Verification selectRegions(KernelGenerator &B, const WorkingProgram &S,
                           const ArithmeticModel &Rules);

} // namespace snug::synthesis

#endif
