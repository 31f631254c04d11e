// Searches among the ways to write a program and to group its calls.
#ifndef SNUG_SYNTHESIS_CHOOSE_H
#define SNUG_SYNTHESIS_CHOOSE_H

#include "synthesis/Plan.h"
#include "synthesis/Settle.h"

namespace snug::synthesis {

/// The cheapest code for all targets that could be proven.
Settlement choose(Backend &B, const Source &S, const Model &Rules);

/// What proposes code to the planner. The planner checks the result against the
/// user's formulas, so tests can give it a search that is wrong.
using CodeSearch =
    std::function<Settlement(Backend &, const Source &, const Model &)>;

/// The same as snug::plan, which searches with choose.
Plan planWith(const CodeSearch &Search, const Program &P,
              const Settings &Options, const Machine &M);

} // namespace snug::synthesis

#endif
