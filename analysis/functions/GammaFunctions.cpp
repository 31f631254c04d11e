// The second derivative of log |Gamma x| is the sum of 1 / (x + n)^2 over all
// n >= 0. So between two poles lgamma is convex, and its slope rises.
//
// Trusted: the range of every call of lgamma and tgamma rests on it.
#include "analysis/functions/GammaFunctions.h"

#include "analysis/functions/IntervalExtensions.h"

namespace snug {
namespace {

/// The search for a minimum halves its interval so many times.
constexpr unsigned MinimumSteps = 20;

double finiteEnd(double X) {
  return std::min(X, std::numeric_limits<double>::max());
}

bool holdsGammaPole(Interval X) { return X.Lo <= 0 && std::ceil(X.Lo) <= X.Hi; }

Interval digammaAt(double X) {
  Ball R;
  arb_digamma(R, Ball(finiteEnd(X)), 64);
  return R.range();
}

/// Returns a lower bound of lgamma on X, or nothing if it is monotone there.
std::optional<double> interiorMinimum(Interval X) {
  // On the positive axis, the slope changes its sign near 1.46163.
  constexpr Interval PositiveMinimum{1.4616321, 1.4616322};
  if (X.Lo > 0)
    X = intersect(X, PositiveMinimum);
  if (X.isEmpty() || X.isPoint() || digamma(X).mig() > 0)
    return std::nullopt;
  Interval Near = X;
  for (unsigned Step = 0; X.Lo < 0 && Step < MinimumSteps; ++Step)
    (digammaAt(Near.mid()).Hi < 0 ? Near.Lo : Near.Hi) = Near.mid();
  // A convex function lies above each of its tangents.
  double At = Near.mid();
  return (encloseAtPoint(Fn::Lgamma, At) + digammaAt(At) * (X - Interval(At)))
      .Lo;
}

Interval atEnds(Fn F, Interval X) {
  Interval Y = hull(encloseAtPoint(F, finiteEnd(X.Lo)),
                    encloseAtPoint(F, finiteEnd(X.Hi)));
  return X.Hi == Infinity ? hull(Y, Infinity) : Y;
}

} // namespace

void logGammaValue(arb_ptr R, arb_srcptr X, slong Precision) {
  if (arb_is_positive(X))
    return arb_lgamma(R, X, Precision);
  arb_gamma(R, X, Precision);
  arb_abs(R, R);
  arb_log(R, R, Precision);
}

void logGammaSeries(arb_poly_struct *R, const arb_poly_struct *X, slong Length,
                    slong Precision) {
  if (X->length > 0 && arb_is_positive(X->coeffs))
    return arb_poly_lgamma_series(R, X, Length, Precision);
  arb_poly_gamma_series(R, X, Length, Precision);
  if (R->length > 0 && arb_is_negative(R->coeffs))
    arb_poly_neg(R, R);
  arb_poly_log_series(R, R, Length, Precision);
}

Interval digamma(Interval X) {
  Interval Slope = digammaAt(X.Lo);
  if (!X.isPoint())
    Slope = hull(Slope, digammaAt(X.Hi));
  return X.Hi == Infinity ? hull(Slope, Infinity) : Slope;
}

std::optional<Interval> encloseLogGamma(Interval X) {
  if (holdsGammaPole(X))
    return std::nullopt;
  Interval Y = atEnds(Fn::Lgamma, X);
  return hull(Y, interiorMinimum(X).value_or(Y.Lo));
}

std::optional<Interval> encloseGamma(Interval X) {
  if (holdsGammaPole(X))
    return std::nullopt;
  // The magnitude is exp(lgamma x), so it has its extremes where lgamma does.
  // The sign is negative where x < 0 and floor(x) is odd.
  bool Negative = X.Lo < 0 && std::fmod(std::floor(X.Lo), 2) != 0;
  Interval Size = abs(atEnds(Fn::Tgamma, X));
  if (std::optional<double> Least = interiorMinimum(X))
    Size = hull(Size, enclose(Fn::Exp, *Least).value_or(0).Lo);
  return Negative ? -Size : Size;
}

} // namespace snug
