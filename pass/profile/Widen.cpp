// The widening of the ranges in a profile.
//
// Not trusted: every range that comes from a profile is tested at run time.
#include "pass/profile/Widen.h"

#include <cstdio>
#include <cstdlib>

namespace snug {
namespace {

constexpr double GenerousFraction = 1.0 / 16;

double raiseEnd(double End, double Step) {
  double Raised = std::min(End + Step, nextDown(Infinity));
  for (double Landmark : {-1.0, 0.0, 1.0})
    if (End <= Landmark)
      return std::min(Raised, std::max(End, End / 2 + Landmark / 2));
  return Raised;
}

/// Returns a number with as few decimal digits as any in the range.
double shortestIn(Interval Range) {
  if (Range.contains(0.0))
    return 0;
  for (int Digits = 0; Digits < 16; ++Digits) {
    char Text[32];
    std::snprintf(Text, sizeof(Text), "%.*e", Digits, Range.mid());
    if (double Short = std::strtod(Text, nullptr); Range.contains(Short))
      return Short;
  }
  return Range.mid();
}

} // namespace

Interval widenBy(Interval Seen, double Fraction) {
  double Step = Fraction * std::max(Seen.width(), Seen.mag());
  return {-raiseEnd(-Seen.Lo, Step), raiseEnd(Seen.Hi, Step)};
}

Interval widenGenerously(Interval Seen) {
  Interval Least = widenBy(Seen, GenerousFraction);
  Interval Most = widenBy(Least, GenerousFraction);
  return {shortestIn({Most.Lo, Least.Lo}), shortestIn({Least.Hi, Most.Hi})};
}

} // namespace snug
