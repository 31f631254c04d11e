// Counts the work that this thread has done, so that a search can stop after a
// fixed amount of it. The count is the same on every machine and under any
// load.
//
// Not trusted: a search that stops early proves less, or gives a looser bound.
#ifndef SNUG_ANALYSIS_SUPPORT_WORK_H
#define SNUG_ANALYSIS_SUPPORT_WORK_H

#include <algorithm>
#include <cstdint>

namespace snug {

/// A unit of work is about a nanosecond of a recent processor.
inline constexpr uint64_t WorkPerSecond = 1000000000;

/// A limit holds until it goes out of scope, and so do those around it.
class WorkLimit {
public:
  explicit WorkLimit(uint64_t Amount) : Outer(End), StopsBefore(Stops) {
    End = Done + std::min(Amount, left());
  }
  /// Allows a fraction of the work that is left.
  static WorkLimit share(double Fraction) {
    return WorkLimit(End == Unlimited
                         ? Unlimited
                         : static_cast<uint64_t>(Fraction * left()));
  }
  WorkLimit(const WorkLimit &) = delete;
  WorkLimit &operator=(const WorkLimit &) = delete;
  ~WorkLimit() { End = Outer; }

  /// Whether any limit has stopped anything since this one began.
  bool hasStopped() const { return Stops != StopsBefore; }

  /// The inner loops call this. They must count what a cache may spare them,
  /// if that cache outlives a plan.
  static void spend(uint64_t Amount) { Done += Amount; }
  /// Only differences of this mean anything.
  static uint64_t spent() { return Done; }
  static bool isReached() {
    Stops += Done >= End;
    return Done >= End;
  }

private:
  static uint64_t left() { return End - std::min(End, Done); }

  static constexpr uint64_t Unlimited = ~uint64_t{0};
  static inline thread_local uint64_t Done = 0, End = Unlimited, Stops = 0;
  uint64_t Outer, StopsBefore;
};

} // namespace snug

#endif
