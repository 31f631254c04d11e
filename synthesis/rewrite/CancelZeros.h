// Cancels the common zeros of quotients, so that x / expm1(x) becomes
// 1 / exprel(x). The new formula has the exact value of the old one wherever
// that has a value. Where the old one is 0/0, the new one is its limit, and
// that is what the guarantee means by the exact value there.
//
// Trusted: a rewriting that changed an exact value would be proven all the
// same. checkRewriting compares the two formulas at sample points, which is a
// test and not a proof.
#ifndef SNUG_SYNTHESIS_REWRITE_CANCELZEROS_H
#define SNUG_SYNTHESIS_REWRITE_CANCELZEROS_H

#include "synthesis/program/WorkingProgram.h"

namespace snug::synthesis {

enum class Zeros : uint8_t {
  /// These are the zeros of divisors that the ranges may reach.
  OfDivisors,
  /// These are also the zeros that the ranges come near, and those of sums and
  /// logarithms whose relative error matters. Written as a product, such a
  /// value
  /// keeps its relative accuracy next to its zero.
  All,
};

/// Gives nothing if there is nothing to cancel, or for Zeros::All nothing but
/// what the other choice cancels. The result has calls of remainders, which
/// must all be approximated.
std::optional<WorkingProgram> cancelZeros(const WorkingProgram &S, Zeros Which,
                                          const ArithmeticModel &Rules);

} // namespace snug::synthesis

#endif
