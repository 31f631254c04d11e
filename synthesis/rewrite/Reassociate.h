// Rewritings that keep every exact value, and may make the code cheaper.
//
// Each applies identities of real arithmetic. The computed values change, and
// the final proof bounds their errors anew, but against the exact value of the
// rewritten program. So no proof step shows that a rewriting is right: that
// rests on the derivations in this folder.
//
// Trusted: a rewriting that changed an exact value would be proven all the
// same. checkRewriting compares the two formulas at sample points, which is a
// test and not a proof.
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

/// Clamps each operand that may come near the end of its function's domain, if
/// its exact value provably stays inside. Gives nothing if there is none.
std::optional<WorkingProgram> clampOperands(const WorkingProgram &S,
                                            const ArithmeticModel &Rules);

} // namespace snug::synthesis

#endif
