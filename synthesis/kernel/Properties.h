// The algebraic properties of a formula, derived from its structure. Reductions
// rest on these, so each is a proof. Symmetries that are only found numerically
// shape a fit, and the fit is certified on its whole domain regardless.
#ifndef SNUG_SYNTHESIS_KERNEL_PROPERTIES_H
#define SNUG_SYNTHESIS_KERNEL_PROPERTIES_H

#include "analysis/functions/FunctionTable.h"
#include "synthesis/kernel/Problem.h"

namespace snug::synthesis {

/// f(-x) = f(x), or -f(x).
Parity parityOf(const Formula &F);

/// f(x + Length) = f(x), or -f(x) if it alternates.
struct Period {
  Ball Length;
  bool Alternates = false;
};
std::vector<Period> periodsOf(const Formula &F);

/// The rate a in f(x + y) = exp(a y) f(x), if it is not zero.
std::optional<Ball> growthOf(const Formula &F);

/// The step L in f(2 x) = f(x) + L for x > 0, if it is not zero.
std::optional<Ball> doublingStepOf(const Formula &F);

/// f(x) = Scale * Function(Rate * x).
struct ScaledCall {
  Fn Function;
  Ball Scale;
  Ball Rate;
  NodeId Call;
};
std::optional<ScaledCall> asScaledCall(const Formula &F);

/// The function of a formula that is one call on its variables and constants.
const Node *asBareCall(const Formula &F);

/// Points near At about which the formula may be symmetric.
std::vector<double> likelyCentres(const Formula &F, double At);

} // namespace snug::synthesis

#endif
