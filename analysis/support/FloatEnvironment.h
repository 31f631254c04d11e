// The floating-point environment that the analyser's own arithmetic needs.
//
// Trusted: the outward rounding of Interval.h assumes this environment.
#ifndef SNUG_ANALYSIS_SUPPORT_FLOATENVIRONMENT_H
#define SNUG_ANALYSIS_SUPPORT_FLOATENVIRONMENT_H

#include <cfenv>

namespace snug {

/// While it lives, this thread rounds to nearest, keeps subnormal numbers and
/// traps on nothing. The host process may do otherwise: a library that was
/// linked with -ffast-math turns flushing on when it is loaded.
///
/// C's default environment is all of that. It clears FTZ and DAZ and restores
/// the x87's precision on x86-64, and it clears FZ on AArch64.
class ScopedFloatEnvironment {
public:
  ScopedFloatEnvironment() {
    std::fegetenv(&Saved);
    std::fesetenv(FE_DFL_ENV);
  }
  ~ScopedFloatEnvironment() { std::fesetenv(&Saved); }
  ScopedFloatEnvironment(const ScopedFloatEnvironment &) = delete;
  ScopedFloatEnvironment &operator=(const ScopedFloatEnvironment &) = delete;

private:
  std::fenv_t Saved{};
};

} // namespace snug

#endif
