// Says how much more work Arb has with a special function than with exp.
//
// Not trusted: it only decides when a search stops.
#ifndef SNUG_ANALYSIS_FUNCTIONS_CALLWORK_H
#define SNUG_ANALYSIS_FUNCTIONS_CALLWORK_H

#include "analysis/graph/LibmFunction.h"

namespace snug {

/// Returns the work of one value, where that of an elementary function is 1.
inline unsigned relativeWork(Fn F) {
  if (F == Fn::Y0 || F == Fn::Y1)
    return 32;
  if (F == Fn::J0 || F == Fn::J1)
    return 12;
  return F == Fn::Lgamma || F == Fn::Tgamma ? 3 : 1;
}

} // namespace snug

#endif
