// The values of the libm functions on intervals.
#ifndef SNUG_ANALYSIS_FUNCTIONS_INTERVALEXTENSIONS_H
#define SNUG_ANALYSIS_FUNCTIONS_INTERVALEXTENSIONS_H

#include "analysis/graph/LibmFunction.h"
#include "analysis/numeric/Interval.h"

namespace snug {

/// Empty if an operand may be outside the domain or at a pole. An infinite
/// operand gives the limit.
std::optional<Interval> enclose(Fn F, Interval X);
std::optional<Interval> enclosePow(Interval X, Interval Y);
Interval encloseHypot(Interval X, Interval Y);

/// Whether atan2 may jump: on its cut or at the origin. A zero in Y may be
/// negative unless SignClear is set.
bool atan2Jumps(Interval Y, Interval X, bool SignClear);
Interval encloseAtan2(Interval Y, Interval X, bool SignClear);

} // namespace snug

#endif
