// Interval arithmetic (Moore, 1966) on the extended reals, with double
// endpoints rounded outward. Each operation encloses x op y for all x and y in
// its operands.
//
// The rounding mode never changes. Each endpoint is rounded to nearest, an
// error-free transformation gives the sign of its error, and it moves by one
// ulp if it is on the wrong side.
//
// Trusted: every enclosure and every error bound is computed with it.
#ifndef SNUG_ANALYSIS_NUMERIC_INTERVAL_H
#define SNUG_ANALYSIS_NUMERIC_INTERVAL_H

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>
#include <cstdint>
#include <limits>

namespace snug {

inline constexpr double Infinity = std::numeric_limits<double>::infinity();

/// Returns the least double above X. It leaves +infinity and NaN as they are.
inline double nextUp(double X) {
  if (!(X < Infinity))
    return X;
  if (X == 0)
    return std::numeric_limits<double>::denorm_min();
  auto Bits = std::bit_cast<uint64_t>(X);
  return std::bit_cast<double>(X > 0 ? Bits + 1 : Bits - 1);
}
inline double nextDown(double X) { return -nextUp(-X); }

/// Returns nextUp(X) if Step is set, and else X. It has no branch, as none
/// could be predicted.
inline double stepUp(double X, bool Step) {
  assert((!Step || (std::isfinite(X) && X != 0)) &&
         "the step must not cross zero or leave an infinity");
  auto Bits = std::bit_cast<int64_t>(X);
  return std::bit_cast<double>(Bits + ((Bits >> 63 | 1) & -int64_t{Step}));
}

/// Each function whose name ends in Up returns a double >= the real result, and
/// each that ends in Down returns one <= it. Away from underflow and overflow
/// it is the nearest such double. Zero times infinity is zero, because the
/// infinity stands for an unbounded real. A divisor of zero counts as positive,
/// whatever its sign.
inline double addUp(double A, double B) {
  // TwoSum (Knuth, 1997) gives A + B = S + Error exactly, unless it overflows.
  double S = A + B, V = S - A, Error = (A - (S - V)) + (B - V);
  if (std::isfinite(Error)) [[likely]]
    return stepUp(S, Error > 0);
  if (std::isnan(S))
    return Infinity;
  return std::isinf(A) || std::isinf(B) ? S : nextUp(S);
}
double mulUp(double A, double B);
double divUp(double A, double B);
double sqrtUp(double A);
inline double addDown(double A, double B) { return -addUp(-A, -B); }
inline double mulDown(double A, double B) { return -mulUp(-A, B); }
inline double divDown(double A, double B) { return -divUp(-A, B); }
double sqrtDown(double A);

/// An interval is the set of x with Lo <= x <= Hi. The default is the whole
/// line.
struct Interval {
  double Lo = -Infinity;
  double Hi = Infinity;

  constexpr Interval() = default;
  constexpr Interval(double Point) : Lo(Point), Hi(Point) {}
  constexpr Interval(double Lo, double Hi) : Lo(Lo), Hi(Hi) {}
  static constexpr Interval empty() { return {Infinity, -Infinity}; }
  static constexpr Interval around(double Radius) { return {-Radius, Radius}; }

  bool isEmpty() const { return Lo > Hi; }
  bool isPoint() const { return Lo == Hi; }
  bool isFinite() const { return Lo > -Infinity && Hi < Infinity; }
  bool contains(double X) const { return Lo <= X && X <= Hi; }
  bool contains(Interval X) const { return Lo <= X.Lo && X.Hi <= Hi; }
  /// The magnitude is max |x|, and the mignitude is min |x|, over the interval.
  double mag() const { return std::max(std::abs(Lo), std::abs(Hi)); }
  double mig() const {
    return contains(0.0) ? 0 : std::min(std::abs(Lo), std::abs(Hi));
  }
  double width() const { return addUp(Hi, -Lo); }
  /// Returns a member near the midpoint, if the endpoints are finite.
  double mid() const { return std::min(std::max(Lo / 2 + Hi / 2, Lo), Hi); }
  bool operator==(const Interval &) const = default;
};

inline Interval operator-(Interval A) { return {-A.Hi, -A.Lo}; }
inline Interval operator+(Interval A, Interval B) {
  return {addDown(A.Lo, B.Lo), addUp(A.Hi, B.Hi)};
}
inline Interval operator-(Interval A, Interval B) { return A + -B; }
Interval operator*(Interval A, Interval B);
/// Encloses a / b for all a in A and all nonzero b in B.
Interval operator/(Interval A, Interval B);
inline Interval abs(Interval A) { return {A.mig(), A.mag()}; }
Interval square(Interval A);
/// Encloses sqrt(a) for all a >= 0 in A.
Interval sqrt(Interval A);
inline Interval hull(Interval A, Interval B) {
  return {std::min(A.Lo, B.Lo), std::max(A.Hi, B.Hi)};
}
inline Interval intersect(Interval A, Interval B) {
  return {std::max(A.Lo, B.Lo), std::min(A.Hi, B.Hi)};
}

/// These are the two doubles next to pi.
inline constexpr Interval PiRange{0x1.921fb54442d18p+1, 0x1.921fb54442d19p+1};

} // namespace snug

#endif
