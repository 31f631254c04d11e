// Bounds the error of a kernel on the operands next to zero, subnormal ones
// included, where branch and bound would need a box for each binade.
//
// Trusted: the error of each kernel that is zero at zero rests on it.
#ifndef SNUG_SYNTHESIS_METALIBM_PROOF_TINYOPERANDS_H
#define SNUG_SYNTHESIS_METALIBM_PROOF_TINYOPERANDS_H

#include "synthesis/kernel/Problem.h"

namespace snug::synthesis {

/// An operand is tiny up to this size, at which its square is negligible.
inline double tinyLimit(NumType Type) {
  return FloatFormat::of(Type).unit() / 64;
}

/// This claims |y - f(x)| <= Relative u |f(x)| + Underflows eta. Here eta is
/// half the least subnormal number or, with flushing, the least normal one.
struct TinyError {
  double Relative = 0;
  double Underflows = 0;
};

/// Bounds the error of code for F on all tiny operands in the range of its one
/// input. F(0) must be zero.
std::optional<TinyError> boundTinyOperands(const Fragment &Code,
                                           const Formula &F, NumType Type);

} // namespace snug::synthesis

#endif
