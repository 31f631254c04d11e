// Closed intervals of extended reals, with double ends rounded outward.
#ifndef SNUG_ANALYSIS_NUMERIC_INTERVAL_H
#define SNUG_ANALYSIS_NUMERIC_INTERVAL_H

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>

namespace snug {

inline constexpr double Infinity = std::numeric_limits<double>::infinity();

inline double nextUp(double X) {
  if (!(X < Infinity))
    return X;
  if (X == 0)
    return std::numeric_limits<double>::denorm_min();
  auto Bits = std::bit_cast<uint64_t>(X);
  return std::bit_cast<double>(X > 0 ? Bits + 1 : Bits - 1);
}
inline double nextDown(double X) { return -nextUp(-X); }

/// nextUp(X) if Step is set, for a finite X that is then not zero. It has no
/// branch, as none could be predicted.
inline double stepUp(double X, bool Step) {
  auto Bits = std::bit_cast<int64_t>(X);
  return std::bit_cast<double>(Bits + ((Bits >> 63 | 1) & -int64_t{Step}));
}

/// Upper bounds of the real results, equal to them where they are doubles.
/// Zero times infinity is zero: the infinity stands for an unbounded real. A
/// divisor of zero counts as positive, whatever its sign.
inline double addUp(double A, double B) {
  // Knuth's two-sum gives the rounding error exactly, unless it overflows.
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
  /// The largest and the least absolute value.
  double mag() const { return std::max(std::abs(Lo), std::abs(Hi)); }
  double mig() const {
    return contains(0.0) ? 0 : std::min(std::abs(Lo), std::abs(Hi));
  }
  double width() const { return addUp(Hi, -Lo); }
  /// A point inside, near the middle. The ends must be finite.
  double mid() const { return std::min(std::max(Lo / 2 + Hi / 2, Lo), Hi); }
  bool operator==(const Interval &) const = default;
};

inline Interval operator-(Interval A) { return {-A.Hi, -A.Lo}; }
inline Interval operator+(Interval A, Interval B) {
  return {addDown(A.Lo, B.Lo), addUp(A.Hi, B.Hi)};
}
inline Interval operator-(Interval A, Interval B) { return A + -B; }
Interval operator*(Interval A, Interval B);
/// Encloses the quotients by the nonzero members of B.
Interval operator/(Interval A, Interval B);
inline Interval abs(Interval A) { return {A.mig(), A.mag()}; }
Interval square(Interval A);
/// Encloses the roots of the members that have one.
Interval sqrt(Interval A);
inline Interval hull(Interval A, Interval B) {
  return {std::min(A.Lo, B.Lo), std::max(A.Hi, B.Hi)};
}
inline Interval intersect(Interval A, Interval B) {
  return {std::max(A.Lo, B.Lo), std::min(A.Hi, B.Hi)};
}

inline constexpr Interval PiRange{0x1.921fb54442d18p+1, 0x1.921fb54442d19p+1};

} // namespace snug

#endif
