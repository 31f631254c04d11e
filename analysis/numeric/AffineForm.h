// Affine arithmetic (de Figueiredo and Stolfi, 2004) over a box of inputs.
//
// A form keeps the first-order dependence on each input, which intervals lose,
// so its overestimate shrinks quadratically as the box is subdivided. Only
// inputs have noise symbols. All nonlinear terms, and the roundoff of the
// form's own arithmetic, go into one remainder.
//
// Trusted: the enclosures of exact values are intersected with its ranges.
#ifndef SNUG_ANALYSIS_NUMERIC_AFFINEFORM_H
#define SNUG_ANALYSIS_NUMERIC_AFFINEFORM_H

#include "analysis/numeric/Interval.h"

#include <array>

namespace snug {

/// A form claims |x - Centre - sum of Terms[i] * e[i]| <= Rest, where the noise
/// symbol e[i] in [-1, 1] is the position of input i in its range. A form with
/// a part that is not finite claims nothing.
class AffineForm {
public:
  static constexpr unsigned Symbols = 8;

  AffineForm() = default;
  AffineForm(Interval X) {
    if (X.isFinite()) {
      Centre = X.mid();
      Rest = std::max(addUp(X.Hi, -Centre), addUp(Centre, -X.Lo));
    }
  }
  /// Returns the form of input Index, whose range is X. Inputs beyond the first
  /// Symbols are plain intervals.
  static AffineForm symbol(Interval X, unsigned Index) {
    AffineForm A(X);
    if (Index < Symbols && X.isFinite())
      std::swap(A.Terms[Index], A.Rest);
    return A;
  }

  double rest() const { return Rest; }
  Interval range() const {
    double Radius = radius();
    if (!(Radius < Infinity && std::isfinite(Centre)))
      return {};
    return Interval(Centre) + Interval::around(Radius);
  }

  AffineForm operator-() const {
    AffineForm R = *this;
    R.Centre = -Centre;
    for (double &Term : R.Terms)
      Term = -Term;
    return R;
  }
  friend AffineForm operator+(const AffineForm &A, const AffineForm &B) {
    AffineForm R;
    R.Centre = A.Centre + B.Centre;
    for (unsigned I = 0; I < Symbols; ++I)
      R.Terms[I] = A.Terms[I] + B.Terms[I];
    R.Rest = cover(A.Rest + B.Rest, A.size() + B.size());
    return R;
  }
  friend AffineForm operator*(const AffineForm &A, const AffineForm &B) {
    AffineForm R;
    R.Centre = A.Centre * B.Centre;
    for (unsigned I = 0; I < Symbols; ++I)
      R.Terms[I] = A.Terms[I] * B.Centre + B.Terms[I] * A.Centre;
    // With a = Ca + da and b = Cb + db, ab = Ca Cb + Ca db + Cb da + da db, and
    // |da db| <= radius(a) radius(b).
    R.Rest = cover(A.Rest * std::abs(B.Centre) + B.Rest * std::abs(A.Centre) +
                       A.radius() * B.radius(),
                   A.size() * B.size());
    return R;
  }

  /// Returns a form for f(x) by the mean value theorem, f(x) = f(At) + f'(t)
  /// (x - At). Value must hold f(At), and Slope must hold f'(t) for all t
  /// between At and any x that this form stands for.
  AffineForm map(double At, Interval Value, Interval Slope) const {
    return (*this + AffineForm(Interval(-At))) * AffineForm(Slope) +
           AffineForm(Value);
  }

private:
  /// Adds to Rest the roundoff of an operation whose terms total at most Size
  /// in magnitude. No term is rounded more than 16 times, so the roundoff is
  /// below 32 * 2^-53 * Size, plus less than 2^-1000 from underflow.
  static double cover(double Rest, double Size) {
    return Rest + (Size * 0x1p-48 + 0x1p-1000);
  }
  /// Bounds |x - Centre|. The last factor covers the roundoff of the sum.
  double radius() const {
    double Sum = Rest;
    for (double Term : Terms)
      Sum += std::abs(Term);
    return Sum * (1 + 0x1p-48);
  }
  double size() const { return std::abs(Centre) + radius(); }

  double Centre = 0;
  double Rest = Infinity;
  std::array<double, Symbols> Terms{};
};

} // namespace snug

#endif
