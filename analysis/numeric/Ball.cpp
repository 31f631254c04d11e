// Arithmetic on balls, and their conversions to and from machine numbers.
//
// Trusted: an enclosure from Arb becomes an interval or a constant here.
#include "analysis/numeric/Ball.h"

namespace snug {
namespace {

template <auto Operation> Ball apply(const Ball &A, const Ball &B) {
  Ball R;
  Operation(R, A, B, BallPrecision);
  return R;
}

} // namespace

Ball::Ball(Interval X) : Ball() {
  if (!X.isFinite()) {
    arb_zero_pm_inf(Value);
    return;
  }
  Ball Lo(X.Lo), Hi(X.Hi);
  arb_set_interval_arf(Value, arb_midref(Lo.Value), arb_midref(Hi.Value),
                       BallPrecision);
}

Ball Ball::unknown() {
  Ball R;
  arb_indeterminate(R);
  return R;
}

Interval Ball::range() const {
  if (!isFinite())
    return {};
  Ball Scratch;
  arf_ptr End = arb_midref(Scratch.Value);
  arb_get_lbound_arf(End, Value, 64);
  double Lo = arf_get_d(End, ARF_RND_FLOOR);
  arb_get_ubound_arf(End, Value, 64);
  return {Lo, arf_get_d(End, ARF_RND_CEIL)};
}

long double Ball::wide() const {
  if (!isFinite())
    return std::numeric_limits<long double>::quiet_NaN();
  MPFR_DECL_INIT(Near, 64);
  if (arf_cmpabs_2exp_si(arb_midref(Value), -16000) < 0)
    return 0;
  if (arf_cmpabs_2exp_si(arb_midref(Value), 16000) > 0)
    return arf_sgn(arb_midref(Value)) * HUGE_VALL;
  arf_get_mpfr(Near, arb_midref(Value), MPFR_RNDN);
  return mpfr_get_ld(Near, MPFR_RNDN);
}

double Ball::nearest(NumType Type) const {
  if (Type != NumType::Float)
    return nearest();
  // Rounding first to a double could miss the nearest float, so the midpoint is
  // rounded once, to the bits that a float has there: fewer than 24 if it is
  // subnormal.
  Ball Short;
  slong Bits = 24;
  if (std::abs(nearest()) < 0x1p-126)
    Bits = std::max(25 + std::ilogb(std::abs(nearest()) + 0x1p-160) + 125, 0);
  if (Bits == 0)
    return std::abs(nearest()) > 0x1p-150 ? std::copysign(0x1p-149, nearest())
                                          : 0;
  arf_set_round(arb_midref(Short.Value), arb_midref(Value), Bits, ARF_RND_NEAR);
  return static_cast<float>(Short.nearest());
}

Ball operator-(const Ball &A) {
  Ball R;
  arb_neg(R, A);
  return R;
}
Ball operator+(const Ball &A, const Ball &B) { return apply<arb_add>(A, B); }
Ball operator-(const Ball &A, const Ball &B) { return apply<arb_sub>(A, B); }
Ball operator*(const Ball &A, const Ball &B) { return apply<arb_mul>(A, B); }
Ball operator/(const Ball &A, const Ball &B) { return apply<arb_div>(A, B); }

Ball ballPi() {
  Ball R;
  arb_const_pi(R, BallPrecision);
  return R;
}

Ball ballLog(const Ball &A) {
  Ball R;
  arb_log(R, A, BallPrecision);
  return R;
}

Ball ballExp(const Ball &A) {
  Ball R;
  arb_exp(R, A, BallPrecision);
  return R;
}

Ball powerOfTwo(double Exponent) {
  return apply<arb_pow>(Ball(2.0), Ball(Exponent));
}

Series Series::unknown(slong Length) {
  Series S;
  Ball Anything = Ball::unknown();
  for (slong I = 0; I < Length; ++I)
    arb_poly_set_coeff_arb(S, I, Anything);
  return S;
}

} // namespace snug
