// Finds the plan for the targets of a function, which a rebuild need not make
// again.
//
// Trusted: it must answer each program with the plan that was proven for it.
#ifndef SNUG_PASS_CACHE_PLANCACHE_H
#define SNUG_PASS_CACHE_PLANCACHE_H

#include "pass/read/Options.h"
#include "synthesis/Plan.h"

namespace snug {

/// Returns what plan(P, How, M) does. Only the option "cache" is read from
/// Chosen.
Plan findPlan(const Program &P, const Settings &How, const Machine &M,
              const Options &Chosen);

} // namespace snug

#endif
