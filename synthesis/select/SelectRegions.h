// Searches among the ways to write a program and to group its calls.
//
// Not trusted: it only chooses what to try. verifyProgram proves the result,
// and checkCode compares it with the user's formulas at sample points.
#ifndef SNUG_SYNTHESIS_SELECT_SELECTREGIONS_H
#define SNUG_SYNTHESIS_SELECT_SELECTREGIONS_H

#include "synthesis/budget/VerifyAndRefine.h"

namespace snug::synthesis {

/// Returns the cheapest code that was found and proven for all targets of S.
Verification selectRegions(KernelGenerator &B, const WorkingProgram &S,
                           const ArithmeticModel &Rules);

} // namespace snug::synthesis

#endif
