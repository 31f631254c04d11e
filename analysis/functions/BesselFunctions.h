// The Bessel functions of orders 0 and 1, for the function table.
//
// Trusted: it declares their values, series, slopes and enclosures.
#ifndef SNUG_ANALYSIS_FUNCTIONS_BESSELFUNCTIONS_H
#define SNUG_ANALYSIS_FUNCTIONS_BESSELFUNCTIONS_H

#include "analysis/graph/LibmFunction.h"
#include "analysis/numeric/Ball.h"

namespace snug {

/// F is one of J0, J1, Y0 and Y1. For the last two, an interval must be
/// positive.
template <Fn F> struct Bessel {
  static void value(arb_ptr R, arb_srcptr X, slong Precision);
  static void series(arb_poly_struct *R, const arb_poly_struct *X, slong Length,
                     slong Precision);
  static Interval slope(Interval X, Interval Y);
  static std::optional<Interval> values(Interval X);
};

} // namespace snug

#endif
