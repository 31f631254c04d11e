// Finds the figure that a refusal suggests in the place of the user's target.
//
// Not trusted: the figure is only a suggestion, which the next compilation must
// prove.
#ifndef SNUG_SYNTHESIS_SMALLESTTARGET_H
#define SNUG_SYNTHESIS_SMALLESTTARGET_H

#include "analysis/graph/Graph.h"

namespace snug::synthesis {

/// Whether the program, as written or rewritten, can be proven to meet a
/// target. It gives nothing once it has done all the work that it may.
using Prover = std::function<std::optional<bool>(const Target &)>;

struct Suggestion {
  /// A target that can be proven, with figures of three digits.
  Target Goal;
  /// Whether the prover refused a target about 1% below it, and others further
  /// down.
  bool IsSmallest = false;
};

/// Refused is a target that could not be proven, and the code as written meets
/// ErrorRatio times it. The prover may be empty.
Suggestion smallestTarget(const Target &Refused, double ErrorRatio,
                          const Prover &CanProve);

/// Returns a factor above Start by which the refused target can be proven, for
/// a program whose code as written meets no target. The prover may be empty.
std::optional<double> provenFactor(const Target &Refused, double Start,
                                   const Prover &CanProve);

} // namespace snug::synthesis

#endif
