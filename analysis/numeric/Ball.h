// C++ owners of the balls and power series of Arb (Johansson, 2017). Each of
// Arb's operations returns a ball that holds the true result for all members of
// its operands.
//
// Trusted: function values, constants and Taylor models are computed with it.
#ifndef SNUG_ANALYSIS_NUMERIC_BALL_H
#define SNUG_ANALYSIS_NUMERIC_BALL_H

#include "analysis/numeric/Interval.h"
#include "analysis/numeric/NumType.h"

// FLINT 3 declares its conversions to MPFR only if this header comes first.
#include <mpfr.h>

#include <arb.h>
#include <arb_poly.h>

namespace snug {

/// A real number, enclosed by a midpoint and a radius.
class Ball {
public:
  Ball() { arb_init(Value); }
  explicit Ball(double X) : Ball() { arb_set_d(Value, X); }
  explicit Ball(arb_srcptr X) : Ball() { arb_set(Value, X); }
  explicit Ball(Interval X);
  Ball(const Ball &Other) : Ball() { arb_set(Value, Other.Value); }
  Ball(Ball &&Other) noexcept : Ball() { arb_swap(Value, Other.Value); }
  Ball &operator=(Ball Other) noexcept {
    arb_swap(Value, Other.Value);
    return *this;
  }
  ~Ball() { arb_clear(Value); }

  /// Returns a ball of which nothing is known, not even that it has a value.
  static Ball unknown();

  operator arb_ptr() { return Value; }
  operator arb_srcptr() const { return Value; }

  bool isFinite() const { return arb_is_finite(Value); }
  /// Returns an interval that holds the ball, or the whole line if the ball is
  /// not finite.
  Interval range() const;
  /// These three round the midpoint to nearest, and ignore the radius.
  double nearest() const { return arf_get_d(arb_midref(Value), ARF_RND_NEAR); }
  long double wide() const;
  double nearest(NumType Type) const;
  bool isZero() const { return arb_is_zero(Value); }

private:
  arb_t Value;
};

/// With this many bits, a sum or product of a few doubles of like size is
/// exact.
inline constexpr slong BallPrecision = 256;

Ball operator-(const Ball &A);
Ball operator+(const Ball &A, const Ball &B);
Ball operator-(const Ball &A, const Ball &B);
Ball operator*(const Ball &A, const Ball &B);
Ball operator/(const Ball &A, const Ball &B);
Ball ballPi();
Ball ballLog(const Ball &A);
Ball ballExp(const Ball &A);
Ball powerOfTwo(double Exponent);

/// A truncated power series with ball coefficients.
class Series {
public:
  Series() { arb_poly_init(Value); }
  explicit Series(const Ball &Constant) : Series() {
    arb_poly_set_coeff_arb(Value, 0, Constant);
  }
  Series(const Series &Other) : Series() { arb_poly_set(Value, Other.Value); }
  Series(Series &&Other) noexcept : Series() {
    arb_poly_swap(Value, Other.Value);
  }
  Series &operator=(Series Other) noexcept {
    arb_poly_swap(Value, Other.Value);
    return *this;
  }
  ~Series() { arb_poly_clear(Value); }

  /// Returns a series of which nothing is known.
  static Series unknown(slong Length);

  operator arb_poly_struct *() { return Value; }
  operator const arb_poly_struct *() const { return Value; }

  slong length() const { return arb_poly_length(Value); }
  Ball coefficient(slong I) const {
    Ball C;
    arb_poly_get_coeff_arb(C, Value, I);
    return C;
  }

private:
  arb_poly_t Value;
};

} // namespace snug

#endif
