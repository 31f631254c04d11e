#include "analysis/Ball.h"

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

Ball Ball::fromWide(long double X) {
  auto High = static_cast<double>(X);
  return Ball(High) + Ball(static_cast<double>(X - High));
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
  double High = nearest();
  if (!std::isfinite(High))
    return High;
  return static_cast<long double>(High) + (*this - Ball(High)).nearest();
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

Series Series::unknown(slong Length) {
  Series S;
  Ball Anything;
  arb_indeterminate(Anything);
  for (slong I = 0; I < Length; ++I)
    arb_poly_set_coeff_arb(S, I, Anything);
  return S;
}

} // namespace snug
