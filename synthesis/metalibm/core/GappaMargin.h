// The slack that lets Gappa confirm a bound.
//
// Trusted: the widened bound goes into contracts, so it must never be smaller.
#ifndef SNUG_SYNTHESIS_METALIBM_CORE_GAPPAMARGIN_H
#define SNUG_SYNTHESIS_METALIBM_CORE_GAPPAMARGIN_H

#include "analysis/numeric/ErrorBound.h"

namespace snug::synthesis {

/// Returns a bound that is at least Error in each part, and a little larger.
/// Gappa's bisection would never end on a bound that is attained.
inline ErrorBound withMargin(const ErrorBound &Error) {
  constexpr double Factor = 1 + 0x1p-8;
  return {mulUp(Error.Absolute, Factor), mulUp(Error.Relative, Factor),
          Error.Underflow};
}

} // namespace snug::synthesis

#endif
