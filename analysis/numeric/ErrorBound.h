// How far a computed value may be from the exact one.
#ifndef SNUG_ANALYSIS_NUMERIC_ERRORBOUND_H
#define SNUG_ANALYSIS_NUMERIC_ERRORBOUND_H

#include "analysis/numeric/Interval.h"

namespace snug {

/// Two bounds that both hold: |computed - exact| <= Absolute, and
/// |computed - exact| <= Relative * |exact| + Underflow.
struct ErrorBound {
  double Absolute = Infinity;
  double Relative = Infinity;
  double Underflow = 0;

  static ErrorBound none() { return {0, 0, 0}; }
  bool isZero() const { return Absolute == 0; }

  /// Whether the two values have one sign, or are both zero.
  bool keepsSign() const { return Relative < 1 && Underflow == 0; }

  /// The bound where |exact| is at most Magnitude.
  double at(double Magnitude) const {
    return Relative == Infinity
               ? Absolute
               : std::min(Absolute,
                          addUp(mulUp(Relative, Magnitude), Underflow));
  }
  /// A relative bound without a floor, where |exact| is at least Least.
  double relativeAt(double Least) const {
    return addUp(Relative, divUp(Underflow, Least));
  }
  /// Encloses the computed values that go with the exact values X.
  Interval around(Interval X) const {
    // Only below 1 does x - Relative * |x| grow with x, so that the ends do.
    bool Ends = Relative < 1;
    return {addDown(X.Lo, -at(Ends ? std::abs(X.Lo) : X.mag())),
            addUp(X.Hi, at(Ends ? std::abs(X.Hi) : X.mag()))};
  }
  /// The error after the computed value has moved by a further Next, whose
  /// relative part refers to that value.
  ErrorBound then(const ErrorBound &Next) const {
    double Growth = addUp(1, Next.Relative);
    if (Growth == Infinity)
      return {addUp(Absolute, Next.Absolute), Infinity, 0};
    return {addUp(Absolute, Next.Absolute),
            addUp(mulUp(Relative, Growth), Next.Relative),
            addUp(mulUp(Underflow, Growth), Next.Underflow)};
  }
};

/// A bound that holds wherever one of the two does.
inline ErrorBound join(const ErrorBound &A, const ErrorBound &B) {
  return {std::max(A.Absolute, B.Absolute), std::max(A.Relative, B.Relative),
          std::max(A.Underflow, B.Underflow)};
}

} // namespace snug

#endif
