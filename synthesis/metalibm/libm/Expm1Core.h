// The code for expm1, which tanh uses too. For x = k log 2 + r,
//
//   expm1 x = 2^k expm1 r + (2^k - 1).
//
// Trusted: it lists the cases of that code.
#ifndef SNUG_SYNTHESIS_METALIBM_LIBM_EXPM1CORE_H
#define SNUG_SYNTHESIS_METALIBM_LIBM_EXPM1CORE_H

#include "synthesis/metalibm/libm/Schemes.h"

namespace snug::synthesis {

/// Returns the cut for r where the quotient is k. For k = 0, r is x itself.
inline Cut reducedAt(const Reduction &R, bool Fused, int K) {
  return K == 0 ? given(R.Reduced, intersect(R.Range, R.Domain))
                : reducedOperand(R, Fused, std::abs(K)).Value;
}

struct Expm1Core {
  Reduction R;
  bool Fused = false;
  /// These are 2^k and 2^k - 1.
  Term Power, Less;
  Term Value;

  /// Returns the case of Root for one k. For k = 0, Root is AtZero of r.
  Case forQuotient(Term Root, int K, FormulaPtr AtZero) const {
    return {.Root = Root,
            .Cuts = {reducedAt(R, Fused, K), given(Power, std::ldexp(1.0, K))},
            .Vanishing = K == 0 ? std::move(AtZero) : nullptr};
  }
};

/// X lies in Domain, on which 2^k must be a normal number. The reduction is
/// chosen to suit |k| <= Most.
std::optional<Expm1Core> expm1Core(Draft &D, Term X, Interval Domain,
                                   double Most, bool SignedZero);

} // namespace snug::synthesis

#endif
