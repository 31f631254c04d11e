// Gives the programs inputs that are the same under every compiler, and prints
// their results and times in the form that benchmarks/run reads.
#ifndef SNUG_BENCHMARKS_PROGRAMS_SUPPORT_H
#define SNUG_BENCHMARKS_PROGRAMS_SUPPORT_H

#include <chrono>
#include <cstdint>
#include <cstdio>
#include <vector>

/// A linear congruential generator with Knuth's constants.
template <typename Real> class Uniform {
public:
  explicit Uniform(uint64_t Seed) : State(Seed * 0x9e3779b97f4a7c15) {}

  Real operator()(Real Low = 0, Real High = 1) {
    State = State * 6364136223846793005 + 1442695040888963407;
    return Low + (High - Low) * (Real(int(State >> 41)) + Real(0.5)) / 0x800000;
  }

private:
  uint64_t State;
};

inline void report(const char *Label, double Value) {
  std::printf("%s %.17g\n", Label, Value);
}

/// Divides a run into short laps, and prints the seconds of each at exit.
inline class Stopwatch {
public:
  [[gnu::noinline]] void operator()() { Marks.push_back(Clock::now()); }

  ~Stopwatch() {
    (*this)();
    for (size_t I = 1; I < Marks.size(); ++I)
      report("lap",
             std::chrono::duration<double>(Marks[I] - Marks[I - 1]).count());
  }

private:
  using Clock = std::chrono::steady_clock;
  std::vector<Clock::time_point> Marks{Clock::now()};
} lap;

#endif
