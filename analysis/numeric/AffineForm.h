// Affine forms over a box of inputs. They keep the first-order correlation that
// intervals lose, so that ranges converge quadratically under subdivision.
#ifndef SNUG_ANALYSIS_NUMERIC_AFFINEFORM_H
#define SNUG_ANALYSIS_NUMERIC_AFFINEFORM_H

#include "analysis/numeric/Interval.h"

#include <array>

namespace snug {

/// Centre + sum of Terms[i] * e[i] + [-Rest, Rest], with each e[i] in [-1, 1].
/// A form with a part that is not finite says nothing.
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
    R.Rest = cover(A.Rest * std::abs(B.Centre) + B.Rest * std::abs(A.Centre) +
                       A.radius() * B.radius(),
                   A.size() * B.size());
    return R;
  }

  /// f of this form, by the mean value theorem: f(At) lies in Value, and f'
  /// lies in Slope between At and every value that the form stands for.
  AffineForm map(double At, Interval Value, Interval Slope) const {
    return (*this + AffineForm(Interval(-At))) * AffineForm(Slope) +
           AffineForm(Value);
  }

private:
  /// Adds the roundings of an operation whose parts total at most Size. No
  /// part goes through more than 16, of 2^-53 each, or underflows by 2^-1000.
  static double cover(double Rest, double Size) {
    return Rest + (Size * 0x1p-48 + 0x1p-1000);
  }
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
