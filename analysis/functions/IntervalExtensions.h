// Interval extensions of the libm functions: each encloses the true f(x) for
// all x in its operands.
//
// Trusted: the range of every call, and the proof that it is defined, rest on
// it.
#ifndef SNUG_ANALYSIS_FUNCTIONS_INTERVALEXTENSIONS_H
#define SNUG_ANALYSIS_FUNCTIONS_INTERVALEXTENSIONS_H

#include "analysis/graph/LibmFunction.h"
#include "analysis/numeric/Interval.h"

namespace snug {

/// Encloses F(X), for a finite X in the domain of a function of one operand.
Interval encloseAtPoint(Fn F, double X);

/// These two return nothing if an operand may be outside the domain or at a
/// pole. An infinite operand gives the limit.
std::optional<Interval> enclose(Fn F, Interval X);
std::optional<Interval> enclosePow(Interval X, Interval Y);
Interval encloseHypot(Interval X, Interval Y);

/// Whether the box may meet a discontinuity of atan2: its branch cut or the
/// origin. A zero in Y may be negative unless SignClear is set.
bool atan2Jumps(Interval Y, Interval X, bool SignClear);
Interval encloseAtan2(Interval Y, Interval X, bool SignClear);

} // namespace snug

#endif
