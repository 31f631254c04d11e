// Searches among the ways to write a program and to group its calls.
#ifndef SNUG_SYNTHESIS_CHOOSE_H
#define SNUG_SYNTHESIS_CHOOSE_H

#include "synthesis/Settle.h"

namespace snug::synthesis {

/// The cheapest code for all targets that could be proven.
Settlement choose(Backend &B, const Source &S, const Model &Rules);

} // namespace snug::synthesis

#endif
