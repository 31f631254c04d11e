// Rewritings that keep every exact value, and may make the code cheaper.
#ifndef SNUG_SYNTHESIS_REWRITE_REASSOCIATE_H
#define SNUG_SYNTHESIS_REWRITE_REASSOCIATE_H

#include "synthesis/program/WorkingProgram.h"

namespace snug::synthesis {

struct Regrouping {
  /// Whether sines and cosines of multiples of one angle come from its own.
  bool MultipleAngles = false;
  /// Whether double operations become float ones.
  bool Narrows = false;
  /// Whether products and quotients of exponentials become one exponential.
  bool MergesExponentials = false;
};

/// Folds constants, multiplies by their reciprocals, and regroups sums and
/// products so that the parts in one variable are together. Gives nothing if
/// one of the options has nothing to act on.
std::optional<WorkingProgram> regroup(const WorkingProgram &S, Regrouping How);

/// Clamps each approximate operand that comes near the end of its function's
/// domain. Gives nothing if there is none, or if an exact one may pass the end.
std::optional<WorkingProgram> clampOperands(const WorkingProgram &S,
                                            const ArithmeticModel &Rules);

} // namespace snug::synthesis

#endif
