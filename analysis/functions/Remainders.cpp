// The values, slopes and series of the remainders that Remainders.h defines.
//
// The definition cancels near zero, so a second enclosure serves there. A
// remainder is a divided difference of f, with k nodes at zero and one at x.
// Its Taylor coefficient j has j more nodes at x, and so, by the mean value
// theorem for divided differences, equals f^(k + j)(t) / (k + j)! for some t
// between 0 and x.
//
// Trusted: every bound on a formula with a cancelled zero rests on it.
#include "analysis/functions/Remainders.h"
#include "analysis/functions/IntervalExtensions.h"

#include <cassert>
#include <utility>

namespace snug {
namespace {

/// The rows of one base are in ascending order. They start at its first
/// coefficient after the constant one that is not zero, and skip only zeros.
// clang-format off
constexpr Remainder Remainders[] = {
    {"exprel", Fn::Exp, 1, 1},        {"exp_rem2", Fn::Exp, 2, 1},
    {"exp_rem3", Fn::Exp, 3, 1},      {"exp_rem4", Fn::Exp, 4, 1},
    {"log1p_rem1", Fn::Log1p, 1, 1},  {"log1p_rem2", Fn::Log1p, 2, -1},
    {"log1p_rem3", Fn::Log1p, 3, 2},  {"log1p_rem4", Fn::Log1p, 4, -6},
    {"sinc", Fn::Sin, 1, 1},          {"sin_rem3", Fn::Sin, 3, -1},
    {"sin_rem5", Fn::Sin, 5, 1},      {"cos_rem2", Fn::Cos, 2, -1},
    {"cos_rem4", Fn::Cos, 4, 1},      {"cos_rem6", Fn::Cos, 6, -1},
    {"sinh_rem1", Fn::Sinh, 1, 1},    {"sinh_rem3", Fn::Sinh, 3, 1},
    {"sinh_rem5", Fn::Sinh, 5, 1},    {"cosh_rem2", Fn::Cosh, 2, 1},
    {"cosh_rem4", Fn::Cosh, 4, 1},    {"cosh_rem6", Fn::Cosh, 6, 1},
    {"tan_rem1", Fn::Tan, 1, 1},      {"tan_rem3", Fn::Tan, 3, 2},
    {"tanh_rem1", Fn::Tanh, 1, 1},    {"tanh_rem3", Fn::Tanh, 3, -2},
    {"asin_rem1", Fn::Asin, 1, 1},    {"asin_rem3", Fn::Asin, 3, 1},
    {"atan_rem1", Fn::Atan, 1, 1},    {"atan_rem3", Fn::Atan, 3, -2},
    {"asinh_rem1", Fn::Asinh, 1, 1},  {"asinh_rem3", Fn::Asinh, 3, -1},
    {"atanh_rem1", Fn::Atanh, 1, 1},  {"atanh_rem3", Fn::Atanh, 3, 2},
    {"erf_rem1", Fn::Erf, 1, 0},
};
// clang-format on
constexpr size_t RemainderCount = std::size(Remainders);

/// Estimates sum this many terms of the series, up to this magnitude of x.
constexpr slong EstimateTerms = 72;
constexpr long double EstimateRadius = 0.5;
constexpr slong SlopePrecision = 64, CoefficientPrecision = 160;

/// Returns X + t, as a series in t.
Series shiftedBy(const Ball &X) {
  Series T(X);
  arb_poly_set_coeff_si(T, 1, 1);
  return T;
}

Series baseSeries(const Remainder &R, const Ball &X, slong Length,
                  slong Precision) {
  Series S;
  catalogue(R.Base).Expand(S, shiftedBy(X), Length, Precision);
  return S;
}

/// These are the first Taylor coefficients of a remainder's base, at zero.
struct Maclaurin {
  std::vector<Interval> Ranges;
  std::vector<long double> Estimates;
};

const Maclaurin &maclaurinOf(const Remainder &R) {
  thread_local std::array<Maclaurin, FunctionCount> Known;
  Maclaurin &M = Known[static_cast<unsigned>(R.Base)];
  if (M.Ranges.empty()) {
    Series S = baseSeries(R, Ball(), EstimateTerms, CoefficientPrecision);
    for (slong K = 0; K < EstimateTerms; ++K) {
      M.Ranges.push_back(S.coefficient(K).range());
      M.Estimates.push_back(S.coefficient(K).wide());
    }
  }
  return M;
}

/// Each of the next three encloses the remainder's Taylor coefficients at every
/// point of X. This one uses the mean value theorem.
Series byMeanValue(const Remainder &R, const Ball &X, slong Length,
                   slong Precision) {
  Ball Between;
  arb_union(Between, X, Ball(), Precision);
  Series S = baseSeries(R, Between, Length + R.Order, Precision);
  if (!S.coefficient(0).isFinite())
    return Series::unknown(Length);
  arb_poly_shift_right(S, S, R.Order);
  return S;
}

/// This one takes a term from f and divides by x, k times.
Series byDefinition(const Remainder &R, const Ball &X, slong Length,
                    slong Precision) {
  Series S = baseSeries(R, X, Length, Precision);
  if (!arb_is_nonzero(X) || !S.coefficient(0).isFinite())
    return Series::unknown(Length);
  Series AtZero = baseSeries(R, Ball(), R.Order, Precision), T = shiftedBy(X);
  for (unsigned K = 0; K < R.Order; ++K) {
    arb_poly_sub(S, S, Series(AtZero.coefficient(K)), Precision);
    arb_poly_div_series(S, S, T, Length, Precision);
  }
  return S;
}

Ball narrower(const Ball &A, const Ball &B) {
  if (!A.isFinite() || !B.isFinite())
    return A.isFinite() ? A : B;
  return mag_cmp(arb_radref(arb_srcptr(A)), arb_radref(arb_srcptr(B))) < 0 ? A
                                                                           : B;
}

/// This one works at the midpoint, with the bits that cancellation takes there.
/// Across the ball, coefficient j moves by at most the radius times j + 1 times
/// the magnitude of the next coefficient.
Series coefficientsOn(const Remainder &R, const Ball &X, slong Length,
                      slong Precision) {
  if (!X.isFinite())
    return Series::unknown(Length);
  Ball Middle;
  arb_get_mid_arb(Middle, X);
  slong Lost =
      Middle.isZero()
          ? Precision
          : std::max<slong>(
                -arf_abs_bound_lt_2exp_si(arb_midref(arb_srcptr(Middle))), 0);
  Series S = Lost >= Precision
                 ? byMeanValue(R, Middle, Length, Precision)
                 : byDefinition(R, Middle, Length,
                                Precision + (Lost + 3) * (Length + R.Order));
  if (arb_is_exact(X))
    return S;
  Series Near = byMeanValue(R, X, Length + 1, Precision),
         Far = byDefinition(R, X, Length + 1, Precision);
  auto Over = [&](slong J) {
    return narrower(Near.coefficient(J), Far.coefficient(J));
  };
  Ball Offset = X - Middle;
  for (slong J = 0; J < Length; ++J) {
    Ball Moved = Over(J + 1) * Offset * Ball(static_cast<double>(J + 1));
    arb_add(Moved, Moved, S.coefficient(J), Precision);
    arb_poly_set_coeff_arb(S, J, narrower(Moved, Over(J)));
  }
  return S;
}

/// Encloses r' on X, where Y encloses r. With r_0 = f and the coefficients c_j
/// of f, r_(j+1) = (r_j - c_j) / x has the slope (r_j' - r_(j+1)) / x.
Interval remainderSlope(const Remainder &R, Interval X, Interval Y) {
  Interval Slope;
  if (X.isFinite())
    Slope = byMeanValue(R, Ball(X), 2, SlopePrecision).coefficient(1).range();
  std::optional<Interval> Value =
      X.contains(0.0) ? std::nullopt : enclose(R.Base, X);
  if (!Value)
    return Slope;
  Interval Far = catalogue(R.Base).Slope(X, *Value);
  for (unsigned J = 0; J < R.Order; ++J) {
    Value = J + 1 == R.Order ? Y : (*Value - maclaurinOf(R).Ranges[J]) / X;
    Far = (Far - *Value) / X;
  }
  return intersect(Slope, Far);
}

long double estimateRemainder(const Remainder &R, long double X) {
  const std::vector<long double> &C = maclaurinOf(R).Estimates;
  long double Y = 0;
  if (std::abs(X) <= EstimateRadius) {
    for (size_t K = C.size(); K-- > R.Order;)
      Y = Y * X + C[K];
    return Y;
  }
  Y = catalogue(R.Base).Wide(X);
  for (unsigned K = 0; K < R.Order; ++K)
    Y = (Y - C[K]) / X;
  return Y;
}

template <size_t Row, typename T> T estimateRow(T X) {
  return static_cast<T>(estimateRemainder(Remainders[Row], X));
}

/// A remainder has the domain of its base. It is even if the base is even or
/// odd, since its order then has the base's parity.
template <size_t Row> FunctionInfo describeRow() {
  const FunctionInfo &Base = catalogue(Remainders[Row].Base);
  return {
      .Name = Remainders[Row].Name,
      .Form = Shape::Remainder,
      .Symmetry = Base.Symmetry == Parity::None ? Parity::None : Parity::Even,
      .Domain = Base.Domain,
      .Open = Base.Open,
      .Value =
          [](arb_ptr Y, arb_srcptr X, slong Precision) {
            arb_poly_get_coeff_arb(
                Y, coefficientsOn(Remainders[Row], Ball(X), 1, Precision), 0);
          },
      .Expand =
          [](arb_poly_struct *Y, const arb_poly_struct *X, slong Length,
             slong Precision) {
            Series Offset;
            arb_poly_set(Offset, X);
            Series Outer = coefficientsOn(
                Remainders[Row], Offset.coefficient(0), Length, Precision);
            arb_poly_set_coeff_si(Offset, 0, 0);
            arb_poly_compose_series(Y, Outer, Offset, Length, Precision);
          },
      .Slope = [](Interval X,
                  Interval Y) { return remainderSlope(Remainders[Row], X, Y); },
      .Wide = estimateRow<Row, long double>,
      .Double = estimateRow<Row, double>,
      .Float = estimateRow<Row, float>,
      // These three only serve estimates, as the call never stays.
      .Ulps = Base.Ulps,
      .Throughput = Base.Throughput,
      .Latency = Base.Latency};
}

template <size_t... Rows>
std::array<FunctionInfo, RemainderCount>
describeRows(std::index_sequence<Rows...>) {
  return {describeRow<Rows>()...};
}

size_t rowOf(Fn F) {
  size_t Row = static_cast<size_t>(F) - FunctionCount;
  assert(Row < RemainderCount && "the function must be a remainder");
  return Row;
}

} // namespace

std::optional<Fn> nextRemainder(Fn Base, unsigned Order) {
  for (size_t Row = 0; Row < RemainderCount; ++Row)
    if (Remainders[Row].Base == Base && Remainders[Row].Order > Order)
      return static_cast<Fn>(FunctionCount + Row);
  return std::nullopt;
}

const Remainder &remainderOf(Fn F) { return Remainders[rowOf(F)]; }

const FunctionInfo &remainderInfo(Fn F) {
  static const std::array<FunctionInfo, RemainderCount> Rows =
      describeRows(std::make_index_sequence<RemainderCount>());
  return Rows[rowOf(F)];
}

/// By Taylor's theorem, r(x) is a mean of f^(k)(t x) / k! over 0 <= t <= 1,
/// with weights that do not depend on x. So r is monotone where f^(k) is. That
/// covers exp, log1p, sinh and cosh, the first order of every base, and sin and
/// cos up to pi. The series of asin, atanh and, up to pi / 2, tan have no
/// negative term. For the third order of atan, asinh and tanh, f'(sqrt s) is
/// convex, so its mean g(s) = f(sqrt s) / sqrt s is, and r(x) is the slope of
/// the chord of g from 0 to x^2.
double monotoneRadius(Fn F) {
  Shape Form = catalogue(remainderOf(F).Base).Form;
  return Form == Shape::Wave ? 3 : Form == Shape::Branches ? 1.5 : 0x1p20;
}

std::optional<Interval> encloseByDefinition(Fn F, Interval X) {
  assert(!X.contains(0.0) && "the definition divides by x");
  const Remainder &R = remainderOf(F);
  std::optional<Interval> Y = enclose(R.Base, X);
  for (unsigned K = 0; Y && K < R.Order; ++K)
    Y = (*Y - maclaurinOf(R).Ranges[K]) / X;
  return Y;
}

} // namespace snug
