// The planner with its search as a parameter.
#ifndef SNUG_SYNTHESIS_PLANWITH_H
#define SNUG_SYNTHESIS_PLANWITH_H

#include "synthesis/Plan.h"
#include "synthesis/budget/VerifyAndRefine.h"

namespace snug::synthesis {

/// What proposes code to the planner. The planner checks the result against the
/// user's formulas, so tests can give it a search that is wrong.
using CodeSearch = std::function<Verification(
    KernelGenerator &, const WorkingProgram &, const ArithmeticModel &)>;

/// The same as snug::plan, which searches with selectRegions.
Plan planWith(const CodeSearch &Search, const Program &P,
              const Settings &Options, const Machine &M);

} // namespace snug::synthesis

#endif
