// Turns the values that some runs saw into a range for the runs to come.
//
// Not trusted: every range that comes from a profile is tested at run time.
#ifndef SNUG_PASS_PROFILE_WIDEN_H
#define SNUG_PASS_PROFILE_WIDEN_H

#include "analysis/numeric/Interval.h"

namespace snug {

/// Moves each end outward by this fraction of the width or of the magnitude,
/// whichever is larger. Poles and the edges of domains are mostly at 0, 1 and
/// -1, so an end goes at most halfway to the next of those.
Interval widenBy(Interval Seen, double Fraction);

/// Returns a range with room to spare, whose ends have few digits.
Interval widenGenerously(Interval Seen);

} // namespace snug

#endif
