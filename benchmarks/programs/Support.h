// Gives the programs inputs that are the same under every compiler, and prints
// their results in the form that benchmarks/run checks.
#ifndef SNUG_BENCHMARKS_PROGRAMS_SUPPORT_H
#define SNUG_BENCHMARKS_PROGRAMS_SUPPORT_H

#include <cstdint>
#include <cstdio>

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

#endif
