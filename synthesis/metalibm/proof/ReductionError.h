// Bounds the error of an additive range reduction to a fraction of an ulp, by
// finding which of its steps are exact.
//
// Trusted: the cases of exponential and periodic drop-in kernels start from
// these bounds.
#ifndef SNUG_SYNTHESIS_METALIBM_PROOF_REDUCTIONERROR_H
#define SNUG_SYNTHESIS_METALIBM_PROOF_REDUCTIONERROR_H

#include "synthesis/metalibm/core/CodyWaite.h"

namespace snug::synthesis {

struct ReducedOperand {
  /// This stands for the computed r, whose exact value is x - k h.
  Cut Value;
  /// This is the part of the error that more parts of h would remove.
  double Neglected = 0;
};

/// Describes r for all x with |k| <= Most.
ReducedOperand reducedOperand(const Reduction &R, bool Fused,
                              double Most = Infinity);

/// Describes r for all x with k != 0, in slices that are about a binade wide,
/// the largest first. None holds zero, so a relative error can be bounded on
/// each. The list is empty if that fails. The step h must be irrational.
std::vector<ReducedOperand> reducedSlices(const Reduction &R, bool Fused);

} // namespace snug::synthesis

#endif
