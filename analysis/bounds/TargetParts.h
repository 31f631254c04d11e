// Says which of its three parts an error target has.
//
// Trusted: these decide in which unit a bound is stated.
#ifndef SNUG_ANALYSIS_BOUNDS_TARGETPARTS_H
#define SNUG_ANALYSIS_BOUNDS_TARGETPARTS_H

#include "analysis/graph/Graph.h"

namespace snug {

inline bool isAbsoluteOnly(const Target &Goal) {
  return Goal.Relative == 0 && Goal.Ulps == 0;
}
inline bool isRelativeOnly(const Target &Goal) {
  return Goal.Absolute == 0 && Goal.Ulps == 0;
}
inline bool isUlpsOnly(const Target &Goal) {
  return Goal.Absolute == 0 && Goal.Relative == 0 && Goal.Ulps > 0;
}

} // namespace snug

#endif
