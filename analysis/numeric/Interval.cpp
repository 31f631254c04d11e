// Products, quotients and square roots with directed rounding.
//
// Trusted: every enclosure and every error bound is computed with it.
#include "analysis/numeric/Interval.h"

#include <cfloat>

#if FLT_EVAL_METHOD != 0 || defined(__FAST_MATH__)
#error "directed rounding needs each operation to round as written, to its type"
#endif

namespace snug {
namespace {

/// Returns a number with the sign of A * B - C, for C within a few ulps of
/// A * B, or NaN where underflow or overflow could hide that sign. It uses the
/// exact product of (Dekker, 1971), which unlike std::fma is quick on every
/// host.
inline double productExcess(double A, double B, double C) {
  double P = A * B;
  if (!(std::abs(P) > 0x1p-900 && std::abs(P) < 0x1p900 &&
        std::abs(A) < 0x1p900 && std::abs(B) < 0x1p900))
    return std::numeric_limits<double>::quiet_NaN();
  // Veltkamp's splitting gives halves of 26 bits, whose products are exact.
  auto High = [](double X) {
    double T = X * (0x1p27 + 1);
    return T - (T - X);
  };
  double AH = High(A), AL = A - AH, BH = High(B), BL = B - BH;
  // The second term is exactly A * B - P, and P - C is exact by Sterbenz's
  // lemma. Rounding their sum keeps its sign.
  return (P - C) + (((AH * BH - P) + AH * BL + AL * BH) + AL * BL);
}

} // namespace

double mulUp(double A, double B) {
  if (A == 0 || B == 0)
    return 0;
  double P = A * B, Excess = productExcess(A, B, P);
  if (!std::isnan(Excess)) [[likely]]
    return stepUp(P, Excess > 0);
  // Rounding to nearest errs by less than an ulp, so nextUp(P) >= A * B. A
  // product that rounds to -0 is negative, so P bounds it already.
  bool Exact =
      std::isinf(A) || std::isinf(B) || std::abs(A) == 1 || std::abs(B) == 1;
  return Exact || (P == 0 && std::signbit(P)) ? P : nextUp(P);
}

double divUp(double A, double B) {
  if (A == 0)
    return 0;
  if (B == 0)
    return A < 0 ? -Infinity : Infinity;
  double Q = A / B;
  if (std::isnan(Q))
    return (A > 0) == (B > 0) ? Infinity : 0;
  if (std::isinf(A) || std::isinf(B) || (Q == 0 && std::signbit(Q)))
    return Q;
  // A subnormal Q may be far from A / B in relative terms.
  if (std::abs(Q) < std::numeric_limits<double>::min())
    return nextUp(Q);
  // Q < A / B holds exactly when Q * B - A and B have opposite signs.
  double Excess = productExcess(Q, B, A);
  return std::isnan(Excess) ? nextUp(Q)
                            : stepUp(Q, (B > 0 ? Excess : -Excess) < 0);
}

double sqrtUp(double A) {
  double R = std::sqrt(A);
  return R == 0 || productExcess(R, R, A) >= 0 ? R : nextUp(R);
}

double sqrtDown(double A) {
  double R = std::sqrt(A);
  return R == 0 || productExcess(R, R, A) <= 0 ? R : nextDown(R);
}

Interval operator*(Interval A, Interval B) {
  if (A.Hi <= 0 && A.Lo < 0)
    return -(-A * B);
  if (A.Lo >= 0)
    return {mulDown(B.Lo >= 0 ? A.Lo : A.Hi, B.Lo),
            mulUp(B.Hi >= 0 ? A.Hi : A.Lo, B.Hi)};
  if (!(B.Lo < 0 && B.Hi > 0))
    return B * A;
  return {std::min(mulDown(A.Lo, B.Hi), mulDown(A.Hi, B.Lo)),
          std::max(mulUp(A.Lo, B.Lo), mulUp(A.Hi, B.Hi))};
}

Interval operator/(Interval A, Interval B) {
  if (B.Lo < 0 && B.Hi <= 0)
    return -(A / -B);
  if (B.Lo < 0 || B.Hi == 0)
    return A == Interval(0) ? A : Interval();
  return {divDown(A.Lo, A.Lo >= 0 ? B.Hi : B.Lo),
          divUp(A.Hi, A.Hi >= 0 ? B.Lo : B.Hi)};
}

Interval square(Interval A) {
  return {mulDown(A.mig(), A.mig()), mulUp(A.mag(), A.mag())};
}

Interval sqrt(Interval A) {
  return {sqrtDown(std::max(A.Lo, 0.0)), sqrtUp(std::max(A.Hi, 0.0))};
}

} // namespace snug
