// The gamma function and the logarithm of its magnitude, for the function
// table.
//
// Trusted: it declares their values, series, slopes and enclosures.
#ifndef SNUG_ANALYSIS_FUNCTIONS_GAMMAFUNCTIONS_H
#define SNUG_ANALYSIS_FUNCTIONS_GAMMAFUNCTIONS_H

#include "analysis/numeric/Ball.h"

#include <optional>

namespace snug {

void logGammaValue(arb_ptr R, arb_srcptr X, slong Precision);
void logGammaSeries(arb_poly_struct *R, const arb_poly_struct *X, slong Length,
                    slong Precision);
/// Encloses the slope of lgamma on an X that holds no pole.
Interval digamma(Interval X);
/// These two return nothing if X holds a pole: zero or a negative integer.
std::optional<Interval> encloseLogGamma(Interval X);
std::optional<Interval> encloseGamma(Interval X);

} // namespace snug

#endif
