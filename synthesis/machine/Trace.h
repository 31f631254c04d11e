// Shows the planner's steps to those who work on it.
//
// Not trusted: it only prints.
#ifndef SNUG_SYNTHESIS_MACHINE_TRACE_H
#define SNUG_SYNTHESIS_MACHINE_TRACE_H

#include <cstdio>
#include <cstdlib>
#include <sstream>

namespace snug::synthesis {

inline bool isTracing() {
  static const bool IsOn = std::getenv("SNUG_TRACE") != nullptr;
  return IsOn;
}

/// Prints one line to the standard error, if SNUG_TRACE is set.
template <typename... Parts> void trace(const Parts &...Each) {
  if (!isTracing())
    return;
  std::ostringstream Line;
  Line.precision(3);
  ((Line << ' ' << Each), ...);
  std::fprintf(stderr, "snug:%s\n", Line.str().c_str());
}

} // namespace snug::synthesis

#endif
