// The algebraic properties of a formula of one variable, derived from its
// structure. A property that is reported holds wherever the formula has a
// value, and one that holds may be missed. Symmetries that are only found
// numerically shape a fit, and the fit is certified on its whole domain
// regardless.
//
// Trusted: the argument reductions take these properties for granted, and
// checkIdentity tests them at sample points only. likelyCentres is a guess.
#ifndef SNUG_SYNTHESIS_KERNEL_PROPERTIES_H
#define SNUG_SYNTHESIS_KERNEL_PROPERTIES_H

#include "analysis/functions/FunctionTable.h"
#include "synthesis/kernel/Problem.h"

namespace snug::synthesis {

/// Returns Even if f(-x) = f(x), and Odd if f(-x) = -f(x).
Parity parityOf(const Formula &F);

/// States that f(x + Length) = f(x), or -f(x) if it alternates.
struct Period {
  Ball Length;
  bool Alternates = false;
};
std::vector<Period> periodsOf(const Formula &F);

/// Encloses the rate a in f(x + y) = exp(a y) f(x), if there is one and it is
/// not zero.
std::optional<Ball> growthOf(const Formula &F);

/// Encloses the step L in f(2 x) = f(x) + L for x > 0, if there is one and it
/// is not zero.
std::optional<Ball> doublingStepOf(const Formula &F);

/// States that f(x) = Scale * Function(Rate * x).
struct ScaledCall {
  Fn Function;
  Ball Scale;
  Ball Rate;
  NodeId Call;
};
std::optional<ScaledCall> asScaledCall(const Formula &F);

/// Returns the root if the formula is one call on its variables and constants,
/// and otherwise null. The formula may have two variables.
const Node *asBareCall(const Formula &F);

/// Points near At about which the formula may be symmetric.
std::vector<double> likelyCentres(const Formula &F, double At);

} // namespace snug::synthesis

#endif
