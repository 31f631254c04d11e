// The planner with its search as a parameter.
//
// Not trusted: it only declares an entry for tests.
#ifndef SNUG_SYNTHESIS_PLANWITH_H
#define SNUG_SYNTHESIS_PLANWITH_H

#include "synthesis/Plan.h"
#include "synthesis/budget/VerifyAndRefine.h"

namespace snug::synthesis {

/// A search proposes code to the planner. The planner compares the result with
/// the user's formulas at sample points, and tests give it a wrong search to
/// see that it does.
using CodeSearch = std::function<Verification(
    KernelGenerator &, const WorkingProgram &, const ArithmeticModel &)>;

/// Does the work of snug::plan, with Search in the place of selectRegions.
Plan planWith(const CodeSearch &Search, const Program &P,
              const Settings &Options, const Machine &M);

} // namespace snug::synthesis

#endif
