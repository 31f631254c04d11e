// Arb gives the values at points. Over a ball or an interval they are extended
// by bounds on the derivatives. Let C stand for J or Y, and M_n for
// sqrt(J_n^2 + Y_n^2). These facts are in chapter 10 of the DLMF:
//
//   2 C_n' = C_(n-1) - C_(n+1),  C_(-n) = (-1)^n C_n,
//   C_(n+1) = 2 n C_n / x - C_(n-1),  |J_n| <= 1,
//
// and by Nicholson's integral, M_n(x) rises with n and falls with x > 0. So the
// k-th derivative of C_n is at most M_(n+k) in magnitude.
//
// Trusted: the range and the series of every such call rest on it.
#include "analysis/functions/BesselFunctions.h"

#include "analysis/functions/IntervalExtensions.h"

#include <vector>

#include <arb_hypgeom.h>

namespace snug {
namespace {

constexpr bool isFirstKind(Fn F) { return F == Fn::J0 || F == Fn::J1; }
constexpr int orderOf(Fn F) { return F == Fn::J1 || F == Fn::Y1; }

/// An interval that is wider holds a peak and a trough.
constexpr double WholeWaveWidth = 8;
/// An interval is halved until it errs by this share of the amplitude.
constexpr double EnclosureShare = 0x1p-12;

/// Bounds M_(n + 1/2)(x), and so M_n(x), for x > 0. It is the root of
/// 2 / (pi x) times the sum over k <= n of s_k / x^(2 k), with s_0 = 1 and
/// s_k = s_(k-1) (2 k - 1) (n + k) (n - k + 1) / (2 k).
Ball modulusBound(int N, const Ball &X) {
  Ball Term(1.0), Sum(1.0), Root;
  for (int K = 1; K <= N; ++K) {
    Term = Term * Ball((2.0 * K - 1) * (N + K) * (N - K + 1)) /
           (Ball(2.0 * K) * X * X);
    Sum = Sum + Term;
  }
  arb_sqrt(Root, Ball(2.0) * Sum / (ballPi() * X), 32);
  return Root;
}

/// Bounds the K-th derivative of F wherever |x| >= Least.
Ball derivativeBound(Fn F, int K, const Ball &Least) {
  if (!arb_is_positive(Least))
    return isFirstKind(F) ? Ball(1.0) : Ball::unknown();
  Ball Bound = modulusBound(orderOf(F) + K, Least);
  return isFirstKind(F) && !arb_lt(Bound, Ball(1.0)) ? Ball(1.0) : Bound;
}

double derivativeBound(Fn F, int K, Interval X) {
  double Least = std::min(X.mig(), std::numeric_limits<double>::max());
  return derivativeBound(F, K, Ball(Least)).range().Hi;
}

Ball besselAt(Fn F, int Order, const Ball &X, slong Precision) {
  // Until the asymptotic series takes over, terms as large as e^|x| cancel.
  double Size = std::abs(X.nearest());
  slong Extra =
      Size < static_cast<double>(Precision) ? std::lround(1.5 * Size) : 0;
  Ball R;
  (isFirstKind(F) ? arb_hypgeom_bessel_j : arb_hypgeom_bessel_y)(
      R, Ball(static_cast<double>(Order)), X, Precision + Extra);
  return R;
}

/// Returns C_0 to C_(Count - 1) at an exact X.
std::vector<Ball> besselOrders(Fn F, int Count, const Ball &X,
                               slong Precision) {
  // For J at a small x the recurrence is unstable. Elsewhere a step loses fewer
  // than four bits.
  bool Recurs = !isFirstKind(F) || std::abs(X.nearest()) > 8;
  Precision += Recurs ? 4 * Count : 0;
  std::vector<Ball> Orders(Count);
  for (int N = 0; N < Count; ++N) {
    if (N < 2 || !Recurs) {
      Orders[N] = besselAt(F, N, X, Precision);
      continue;
    }
    arb_mul_si(Orders[N], Orders[N - 1], 2 * slong{N - 1}, Precision);
    arb_div(Orders[N], Orders[N], X, Precision);
    arb_sub(Orders[N], Orders[N], Orders[N - 2], Precision);
  }
  return Orders;
}

/// Returns the first Length Taylor coefficients of F, for each point of X.
Series besselCoefficients(Fn F, const Ball &X, int Length, slong Precision) {
  if (!X.isFinite() || (!isFirstKind(F) && !arb_is_positive(X)))
    return Series::unknown(Length);
  Ball Centre, Radius, Least, Divisor(1.0);
  arb_get_mid_arb(Centre, X);
  arb_get_rad_arb(Radius, X);
  arb_get_abs_lbound_arf(arb_midref(static_cast<arb_ptr>(Least)), X, 32);
  // After k rounds, entry n is 2^k times the k-th derivative of C_n.
  std::vector<Ball> Row =
      Length == 1 ? std::vector(2, besselAt(F, orderOf(F), Centre, Precision))
                  : besselOrders(F, orderOf(F) + Length, Centre, Precision);
  Series Result;
  for (int K = 0; K < Length; ++K) {
    if (K > 0) {
      std::vector<Ball> Next(Row.size() - 1);
      for (size_t N = 0; N < Next.size(); ++N)
        arb_sub(Next[N], N == 0 ? -Row[1] : Row[N - 1], Row[N + 1], Precision);
      Row = std::move(Next);
      Divisor = Divisor * Ball(static_cast<double>(K));
    }
    Ball Derivative;
    arb_mul_2exp_si(Derivative, Row[orderOf(F)], -K);
    // By the mean value theorem, it moves by at most the radius times the next.
    if (!Radius.isZero())
      arb_add_error(Derivative, Radius * derivativeBound(F, K + 1, Least));
    arb_div(Derivative, Derivative, Divisor, Precision);
    arb_poly_set_coeff_arb(Result, K, Derivative);
  }
  return Result;
}

/// Encloses F on a finite X, where |F''| <= Curvature.
Interval betweenPoints(Fn F, Interval X, double Curvature, double Tolerance) {
  Interval Left = encloseAtPoint(F, X.Lo), Right = encloseAtPoint(F, X.Hi);
  // On a width w, the slope is within Curvature w / 2 of the chord's, and the
  // function within Curvature w^2 / 8 of the chord.
  double Width = addUp(X.Hi, -X.Lo);
  double Bend = mulUp(Curvature, mulUp(Width, Width));
  if (X.isPoint() || (Right - Left).mig() > Bend / 2)
    return hull(Left, Right);
  double Middle = X.mid();
  if (Bend / 8 <= Tolerance || !(X.Lo < Middle && Middle < X.Hi))
    return hull(Left, Right) + Interval::around(divUp(Bend, 8));
  return hull(betweenPoints(F, {X.Lo, Middle}, Curvature, Tolerance),
              betweenPoints(F, {Middle, X.Hi}, Curvature, Tolerance));
}

Interval encloseBessel(Fn F, Interval X) {
  // Y0 and Y1 rise up to their first peaks, at 2.19 and 3.68.
  if (!isFirstKind(F) && X.Lo < 2)
    return hull(encloseAtPoint(F, X.Lo), X.Hi <= 2
                                             ? encloseAtPoint(F, X.Hi)
                                             : encloseBessel(F, {2, X.Hi}));
  double Amplitude = derivativeBound(F, 0, X);
  if (!X.isFinite() || X.width() > WholeWaveWidth)
    return Interval::around(Amplitude);
  return betweenPoints(F, X, derivativeBound(F, 2, X),
                       Amplitude * EnclosureShare);
}

} // namespace

template <Fn F>
void Bessel<F>::value(arb_ptr R, arb_srcptr X, slong Precision) {
  arb_set(R, besselCoefficients(F, Ball(X), 1, Precision).coefficient(0));
}

template <Fn F>
void Bessel<F>::series(arb_poly_struct *R, const arb_poly_struct *X,
                       slong Length, slong Precision) {
  Ball Start;
  arb_poly_get_coeff_arb(Start, X, 0);
  Series Outer =
      besselCoefficients(F, Start, static_cast<int>(Length), Precision);
  Series Offset;
  arb_poly_set(Offset, X);
  arb_poly_set_coeff_si(Offset, 0, 0);
  if (Outer.coefficient(0).isFinite())
    arb_poly_compose_series(R, Outer, Offset, Length, Precision);
  else
    arb_poly_set(R, Series::unknown(Length));
}

template <Fn F> Interval Bessel<F>::slope(Interval X, Interval Y) {
  constexpr Fn Zeroth = isFirstKind(F) ? Fn::J0 : Fn::Y0;
  constexpr Fn First = isFirstKind(F) ? Fn::J1 : Fn::Y1;
  if (F == Zeroth)
    return -encloseBessel(First, X);
  // C_1' = C_0 - C_1 / x. J_1 / x is (J_0 + J_2) / 2, and is at most 1/2 in
  // magnitude. As |J_1'''| <= 1, it is within x^2 / 6 of 1/2.
  Interval Ratio = X.contains(0.0) ? Interval() : Y / X;
  if (isFirstKind(F)) {
    Interval Near{(Interval(0.5) - square(X) / Interval(6)).Lo, 0.5};
    Ratio = intersect(Ratio, intersect(Near, {-0.5, 0.5}));
  }
  return intersect(encloseBessel(Zeroth, X) - Ratio,
                   Interval::around(derivativeBound(F, 1, X)));
}

template <Fn F> std::optional<Interval> Bessel<F>::values(Interval X) {
  return encloseBessel(F, X);
}

template struct Bessel<Fn::J0>;
template struct Bessel<Fn::J1>;
template struct Bessel<Fn::Y0>;
template struct Bessel<Fn::Y1>;

} // namespace snug
