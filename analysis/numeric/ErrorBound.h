// A bound on the distance from an exact value x to the computed value x'. Its
// form is that of the standard model with underflow, x' = x (1 + delta) + eta
// (Higham, 2002, chapter 2).
//
// Trusted: every proof states and composes its errors in this form.
#ifndef SNUG_ANALYSIS_NUMERIC_ERRORBOUND_H
#define SNUG_ANALYSIS_NUMERIC_ERRORBOUND_H

#include "analysis/numeric/Interval.h"

namespace snug {

/// An error bound makes two claims, which both hold:
///   |x' - x| <= Absolute
///   |x' - x| <= Relative * |x| + Underflow
/// The default claims nothing.
struct ErrorBound {
  double Absolute = Infinity;
  double Relative = Infinity;
  double Underflow = 0;

  static ErrorBound none() { return {0, 0, 0}; }
  bool isZero() const { return Absolute == 0; }

  /// Whether x and x' have one sign or are both zero. That follows from
  /// |x' - x| <= R |x| with R < 1.
  bool keepsSign() const { return Relative < 1 && Underflow == 0; }

  /// Bounds |x' - x| where |x| <= Magnitude.
  double at(double Magnitude) const {
    return Relative == Infinity
               ? Absolute
               : std::min(Absolute,
                          addUp(mulUp(Relative, Magnitude), Underflow));
  }
  /// Returns an R with |x' - x| <= R |x| where |x| >= Least.
  double relativeAt(double Least) const {
    return addUp(Relative, divUp(Underflow, Least));
  }
  /// Encloses x' for all x in X.
  Interval around(Interval X) const {
    // For Relative < 1, x - at(|x|) and x + at(|x|) grow with x, so their
    // extremes are at the endpoints. Otherwise the largest error is used.
    bool Ends = Relative < 1;
    return {addDown(X.Lo, -at(Ends ? std::abs(X.Lo) : X.mag())),
            addUp(X.Hi, at(Ends ? std::abs(X.Hi) : X.mag()))};
  }
  /// Bounds |x'' - x|, where Next bounds the distance from x' to x''. With R, U
  /// for this bound and Rn, Un for Next, |x'| <= (1 + R) |x| + U gives
  ///   |x'' - x| <= (R (1 + Rn) + Rn) |x| + U (1 + Rn) + Un.
  ErrorBound then(const ErrorBound &Next) const {
    double Growth = addUp(1, Next.Relative);
    if (Growth == Infinity)
      return {addUp(Absolute, Next.Absolute), Infinity, 0};
    return {addUp(Absolute, Next.Absolute),
            addUp(mulUp(Relative, Growth), Next.Relative),
            addUp(mulUp(Underflow, Growth), Next.Underflow)};
  }
};

/// Returns a bound that holds wherever A or B does.
inline ErrorBound join(const ErrorBound &A, const ErrorBound &B) {
  return {std::max(A.Absolute, B.Absolute), std::max(A.Relative, B.Relative),
          std::max(A.Underflow, B.Underflow)};
}

} // namespace snug

#endif
