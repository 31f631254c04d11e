// The rows of the function table, and the values and Taylor series that Arb
// does not provide.
//
// Trusted: enclosures, derivatives and the assumed errors of libm come from
// here.
#include "analysis/functions/FunctionTable.h"
#include "analysis/functions/BesselFunctions.h"
#include "analysis/functions/GammaFunctions.h"
#include "analysis/functions/IntervalExtensions.h"
#include "analysis/functions/Remainders.h"
#include "analysis/numeric/FloatFormat.h"

#include <arb_hypgeom.h>

namespace snug {
namespace {

using Out = arb_poly_struct *;
using In = const arb_poly_struct *;

Series plus(In X, slong Constant, slong Precision) {
  Series R;
  arb_poly_add_si(R, X, Constant, Precision);
  return R;
}

Series squared(In X, slong Length, slong Precision) {
  Series R;
  arb_poly_mullow(R, X, X, Length, Precision);
  return R;
}

/// Sets R to the series of f(X), where f'(X) = 1 / Divisor, by integrating
/// X' / Divisor term by term. Value gives the constant term.
template <auto Value>
void integrate(Out R, In X, In Divisor, slong Length, slong Precision) {
  Series Slope;
  if (Length > 1) {
    arb_poly_derivative(Slope, X, Precision);
    arb_poly_div_series(Slope, Slope, Divisor, Length - 1, Precision);
  }
  Ball Start;
  arb_poly_get_coeff_arb(Start, X, 0);
  Value(Start, Start, Precision);
  arb_poly_integral(R, Slope, Precision);
  arb_poly_set_coeff_arb(R, 0, Start);
}

/// The derivatives of asinh and acosh are 1 / sqrt(x^2 + Offset).
template <auto Value, int Offset>
void inverseHyperbolic(Out R, In X, slong Length, slong Precision) {
  Series Root = plus(squared(X, Length, Precision), Offset, Precision);
  arb_poly_sqrt_series(Root, Root, Length, Precision);
  integrate<Value>(R, X, Root, Length, Precision);
}

void atanhSeries(Out R, In X, slong Length, slong Precision) {
  Series Divisor = plus(squared(X, Length, Precision), -1, Precision);
  arb_poly_neg(Divisor, Divisor);
  integrate<arb_atanh>(R, X, Divisor, Length, Precision);
}

/// Replaces the constant term, which the other terms' formula gives poorly.
template <auto Value> void setStart(Out R, In X, slong Precision) {
  Ball Start;
  arb_poly_get_coeff_arb(Start, X, 0);
  Value(Start, Start, Precision);
  arb_poly_set_coeff_arb(R, 0, Start);
}

void expm1Series(Out R, In X, slong Length, slong Precision) {
  arb_poly_exp_series(R, X, Length, Precision);
  setStart<arb_expm1>(R, X, Precision);
}

bool startsNegative(In X) {
  return X->length > 0 && arf_sgn(arb_midref(X->coeffs)) < 0;
}

void tanhSeries(Out R, In X, slong Length, slong Precision) {
  // tanh x = s (2 / (1 + exp(-2 s x)) - 1) for either sign s. The sign of x
  // keeps the exponential small, and with it the overestimate on a wide ball.
  Ball Twice(startsNegative(X) ? -2.0 : 2.0);
  arb_poly_scalar_mul(R, X, -Twice, Precision);
  arb_poly_exp_series(R, R, Length, Precision);
  arb_poly_inv_series(R, plus(R, 1, Precision), Length, Precision);
  arb_poly_scalar_mul(R, R, Twice, Precision);
  setStart<arb_tanh>(R, X, Precision);
}

template <ulong Base> void power(arb_ptr R, arb_srcptr X, slong Precision) {
  arb_pow(R, Ball(double{Base}), X, Precision);
}

template <ulong Base>
void powerSeries(Out R, In X, slong Length, slong Precision) {
  Ball Log;
  arb_log_ui(Log, Base, Precision);
  arb_poly_scalar_mul(R, X, Log, Precision);
  arb_poly_exp_series(R, R, Length, Precision);
}

template <ulong Base> void logarithm(arb_ptr R, arb_srcptr X, slong Precision) {
  arb_log_base_ui(R, X, Base, Precision);
}

template <ulong Base>
void logarithmSeries(Out R, In X, slong Length, slong Precision) {
  Ball Log;
  arb_log_ui(Log, Base, Precision);
  arb_poly_log_series(R, X, Length, Precision);
  arb_poly_scalar_div(R, R, Log, Precision);
}

void cubeRoot(arb_ptr R, arb_srcptr X, slong Precision) {
  bool Negative = arb_is_negative(X);
  arb_abs(R, X);
  if (!arb_is_zero(R))
    arb_root_ui(R, R, 3, Precision);
  if (Negative)
    arb_neg(R, R);
}

void cubeRootSeries(Out R, In X, slong Length, slong Precision) {
  // The derivative of c = cbrt x is x' / (3 x / c), and x / c = (x^2)^(1/3).
  Series Divisor = squared(X, Length, Precision);
  arb_poly_pow_arb_series(Divisor, Divisor, Ball(1.0) / Ball(3.0), Length,
                          Precision);
  arb_poly_scalar_mul(Divisor, Divisor, Ball(3.0), Precision);
  integrate<cubeRoot>(R, X, Divisor, Length, Precision);
}

Interval reciprocal(Interval X) { return Interval(1) / X; }
/// Encloses 1 - x^2 as (1 - |x|) (1 + |x|), which stays accurate near |x| = 1.
Interval oneLessSquare(Interval X) {
  return (Interval(1) - abs(X)) * (Interval(1) + abs(X));
}
Interval erfSlope(Interval X) {
  return Interval(2) / sqrt(PiRange) * *enclose(Fn::Exp, -square(X));
}

constexpr Interval Unit{-1, 1};
constexpr Interval Positive{0, Infinity};
constexpr Interval HalfTurn = Interval::around(PiRange.Hi / 2);

// clang-format off
#define SNUG_HOST(name) .Wide = ::name##l, .Double = ::name, .Float = ::name##f
#define SNUG_SLOPE(e) .Slope = []([[maybe_unused]] Interval X, [[maybe_unused]] Interval Y) { return e; }
#define SNUG_BESSEL(f) .Value = Bessel<f>::value, .Expand = Bessel<f>::series, .Slope = Bessel<f>::slope, .Enclose = Bessel<f>::values

// glibc lists no error for tan, atan2 and hypotf, but does not round them
// correctly. They count as 1. In double, it lists 4 for lgamma, 9 for tgamma and
// 3 for y0, which sampling exceeds or comes near, so those have a margin.
constexpr FunctionInfo Entries[] = {
    {.Name = "sin", .Form = Shape::Wave, .Symmetry = Parity::Odd, .Range = Unit,
     .Value = arb_sin, .Expand = arb_poly_sin_series,
     SNUG_SLOPE(*enclose(Fn::Cos, X)), SNUG_HOST(sin),
     .Small = Tiny::Operand, .Ulps = {1, 1}, .Throughput = {40, 14}, .Latency = {70, 45}},
    {.Name = "cos", .Form = Shape::Wave, .Symmetry = Parity::Even, .Range = Unit,
     .Value = arb_cos, .Expand = arb_poly_cos_series,
     SNUG_SLOPE(-*enclose(Fn::Sin, X)), SNUG_HOST(cos),
     .Small = Tiny::Never, .Ulps = {1, 1}, .Throughput = {40, 14}, .Latency = {70, 45}},
    {.Name = "tan", .Form = Shape::Branches, .Symmetry = Parity::Odd,
     .Value = arb_tan, .Expand = arb_poly_tan_series,
     SNUG_SLOPE(Interval(1) + square(Y)), SNUG_HOST(tan),
     .Small = Tiny::Operand, .Ulps = {1, 1}, .Throughput = {40, 45}, .Latency = {85, 85}},
    {.Name = "asin", .Symmetry = Parity::Odd, .Domain = Unit, .Range = HalfTurn,
     .Value = arb_asin, .Expand = arb_poly_asin_series,
     SNUG_SLOPE(reciprocal(sqrt(oneLessSquare(X)))), SNUG_HOST(asin), .Holder = 2.25,
     .Small = Tiny::Operand, .Ulps = {1, 1}, .Throughput = {40, 25}, .Latency = {75, 60}},
    {.Name = "acos", .Form = Shape::Falling, .Domain = Unit, .Range = {0, PiRange.Hi},
     .Value = arb_acos, .Expand = arb_poly_acos_series,
     SNUG_SLOPE(-reciprocal(sqrt(oneLessSquare(X)))), SNUG_HOST(acos), .Holder = 2.25,
     .Small = Tiny::Never, .Ulps = {1, 1}, .Throughput = {40, 25}, .Latency = {75, 65}},
    {.Name = "atan", .Symmetry = Parity::Odd, .Range = HalfTurn,
     .Value = arb_atan, .Expand = arb_poly_atan_series,
     SNUG_SLOPE(reciprocal(Interval(1) + square(X))), SNUG_HOST(atan),
     .Small = Tiny::Operand, .Ulps = {1, 1}, .Throughput = {25, 22}, .Latency = {70, 60}},
    {.Name = "sinh", .Symmetry = Parity::Odd,
     .Value = arb_sinh, .Expand = arb_poly_sinh_series,
     SNUG_SLOPE(*enclose(Fn::Cosh, X)), SNUG_HOST(sinh),
     .Small = Tiny::Operand, .Ulps = {2, 2}, .Throughput = {45, 45}, .Latency = {110, 105}},
    {.Name = "cosh", .Form = Shape::Valley, .Symmetry = Parity::Even, .Range = {1, Infinity},
     .Value = arb_cosh, .Expand = arb_poly_cosh_series,
     SNUG_SLOPE(*enclose(Fn::Sinh, X)), SNUG_HOST(cosh),
     .Small = Tiny::Never, .Ulps = {2, 2}, .Throughput = {22, 18}, .Latency = {65, 60}},
    {.Name = "tanh", .Symmetry = Parity::Odd, .Range = Unit,
     .Value = arb_tanh, .Expand = tanhSeries,
     SNUG_SLOPE(reciprocal(square(*enclose(Fn::Cosh, X)))), SNUG_HOST(tanh),
     .Small = Tiny::Operand, .Ulps = {2, 2}, .Throughput = {45, 42}, .Latency = {110, 105}},
    {.Name = "asinh", .Symmetry = Parity::Odd,
     .Value = arb_asinh, .Expand = inverseHyperbolic<arb_asinh, 1>,
     SNUG_SLOPE(reciprocal(sqrt(Interval(1) + square(X)))), SNUG_HOST(asinh),
     .Small = Tiny::Operand, .Ulps = {2, 2}, .Throughput = {35, 30}, .Latency = {100, 85}},
    {.Name = "acosh", .Domain = {1, Infinity}, .Range = Positive,
     .Value = arb_acosh, .Expand = inverseHyperbolic<arb_acosh, -1>,
     SNUG_SLOPE(reciprocal(sqrt(-oneLessSquare(X)))), SNUG_HOST(acosh), .Holder = 1.42,
     .Small = Tiny::Never, .Ulps = {2, 2}, .Throughput = {28, 22}, .Latency = {95, 80}},
    {.Name = "atanh", .Symmetry = Parity::Odd, .Domain = Unit, .Open = true,
     .Value = arb_atanh, .Expand = atanhSeries,
     SNUG_SLOPE(reciprocal(oneLessSquare(X))), SNUG_HOST(atanh),
     .Small = Tiny::Operand, .Ulps = {2, 2}, .Throughput = {50, 48}, .Latency = {105, 100}},
    {.Name = "exp", .Range = Positive,
     .Value = arb_exp, .Expand = arb_poly_exp_series,
     SNUG_SLOPE(Y), SNUG_HOST(exp), .Base = 1,
     .Ulps = {1, 1}, .Throughput = {14, 9}, .Latency = {34, 32}},
    {.Name = "exp2", .Range = Positive,
     .Value = power<2>, .Expand = powerSeries<2>,
     SNUG_SLOPE(Y * Ln2Range), SNUG_HOST(exp2), .Base = 2,
     .Ulps = {1, 1}, .Throughput = {11, 9}, .Latency = {32, 30}},
    {.Name = "exp10", .Range = Positive,
     .Value = power<10>, .Expand = powerSeries<10>,
     SNUG_SLOPE(Y * Ln10Range), SNUG_HOST(exp10), .Base = 10,
     .Ulps = {2, 1}, .Throughput = {35, 10}, .Latency = {60, 34}},
    {.Name = "expm1", .Range = {-1, Infinity},
     .Value = arb_expm1, .Expand = expm1Series,
     SNUG_SLOPE(*enclose(Fn::Exp, X)), SNUG_HOST(expm1),
     .Small = Tiny::Operand, .Ulps = {1, 1}, .Throughput = {35, 35}, .Latency = {85, 80}},
    {.Name = "log", .Domain = Positive, .Open = true,
     .Value = arb_log, .Expand = arb_poly_log_series,
     SNUG_SLOPE(reciprocal(X)), SNUG_HOST(log), .Base = 1,
     .Small = Tiny::Never, .Ulps = {1, 1}, .Throughput = {14, 9}, .Latency = {38, 34}},
    {.Name = "log2", .Domain = Positive, .Open = true,
     .Value = logarithm<2>, .Expand = logarithmSeries<2>,
     SNUG_SLOPE(reciprocal(X * Ln2Range)), SNUG_HOST(log2), .Base = 2,
     .Small = Tiny::Never, .Ulps = {2, 1}, .Throughput = {16, 9}, .Latency = {42, 34}},
    {.Name = "log10", .Domain = Positive, .Open = true,
     .Value = logarithm<10>, .Expand = logarithmSeries<10>,
     SNUG_SLOPE(reciprocal(X * Ln10Range)), SNUG_HOST(log10), .Base = 10,
     .Small = Tiny::Never, .Ulps = {2, 2}, .Throughput = {25, 18}, .Latency = {60, 55}},
    {.Name = "log1p", .Domain = {-1, Infinity}, .Open = true,
     .Value = arb_log1p, .Expand = arb_poly_log1p_series,
     SNUG_SLOPE(reciprocal(Interval(1) + X)), SNUG_HOST(log1p),
     .Small = Tiny::Operand, .Ulps = {1, 1}, .Throughput = {28, 28}, .Latency = {75, 70}},
    {.Name = "erf", .Symmetry = Parity::Odd, .Range = Unit,
     .Value = arb_hypgeom_erf, .Expand = arb_hypgeom_erf_series,
     SNUG_SLOPE(erfSlope(X)), SNUG_HOST(erf),
     .Ulps = {1, 1}, .Throughput = {50, 50}, .Latency = {85, 85}},
    {.Name = "erfc", .Form = Shape::Falling, .Range = {0, 2},
     .Value = arb_hypgeom_erfc, .Expand = arb_hypgeom_erfc_series,
     SNUG_SLOPE(-erfSlope(X)), SNUG_HOST(erfc),
     .Ulps = {5, 3}, .Throughput = {55, 55}, .Latency = {90, 90}},
    {.Name = "cbrt", .Symmetry = Parity::Odd,
     .Value = cubeRoot, .Expand = cubeRootSeries,
     SNUG_SLOPE(reciprocal(Interval(3) * square(Y))), SNUG_HOST(cbrt),
     .Small = Tiny::Never, .Ulps = {4, 1}, .Throughput = {45, 40}, .Latency = {105, 95}},
    {.Name = "lgamma", .Form = Shape::Other,
     .Value = logGammaValue, .Expand = logGammaSeries,
     SNUG_SLOPE(digamma(X)), .Enclose = encloseLogGamma, SNUG_HOST(lgamma),
     .Small = Tiny::Never, .Ulps = {12, 7}, .Throughput = {55, 45}, .Latency = {95, 85}},
    {.Name = "tgamma", .Form = Shape::Other,
     .Value = arb_gamma, .Expand = arb_poly_gamma_series,
     SNUG_SLOPE(Y * digamma(X)), .Enclose = encloseGamma, SNUG_HOST(tgamma),
     .Ulps = {10, 8}, .Throughput = {170, 120}, .Latency = {230, 170}},
    {.Name = "j0", .Form = Shape::Other, .Symmetry = Parity::Even, .Range = {-0.403, 1},
     SNUG_BESSEL(Fn::J0), SNUG_HOST(j0),
     .Ulps = {3, 9}, .CancelsFrom = 1, .Throughput = {130, 100}, .Latency = {190, 150}},
    {.Name = "j1", .Form = Shape::Other, .Symmetry = Parity::Odd, .Range = {-0.582, 0.582},
     SNUG_BESSEL(Fn::J1), SNUG_HOST(j1),
     .Ulps = {4, 9}, .CancelsFrom = 1, .Throughput = {130, 100}, .Latency = {190, 150}},
    {.Name = "y0", .Form = Shape::Other, .Domain = Positive, .Open = true, .Range = {-Infinity, 0.521},
     SNUG_BESSEL(Fn::Y0), SNUG_HOST(y0),
     .Ulps = {4, 9}, .CancelsFrom = 0.125, .Throughput = {130, 100}, .Latency = {190, 150}},
    {.Name = "y1", .Form = Shape::Other, .Domain = Positive, .Open = true, .Range = {-Infinity, 0.417},
     SNUG_BESSEL(Fn::Y1), SNUG_HOST(y1),
     .Ulps = {6, 9}, .CancelsFrom = 0.5, .Throughput = {130, 100}, .Latency = {190, 150}},
    {.Name = "pow", .Form = Shape::Binary,
     .Ulps = {1, 1}, .Throughput = {35, 16}, .Latency = {80, 60}},
    {.Name = "atan2", .Form = Shape::Binary, .Range = Interval::around(PiRange.Hi),
     .Ulps = {1, 2}, .Throughput = {70, 55}, .Latency = {115, 100}},
    {.Name = "hypot", .Form = Shape::Binary, .Range = Positive,
     .Ulps = {1, 1}, .Throughput = {35, 11}, .Latency = {70, 38}},
};
// clang-format on
static_assert(std::size(Entries) == FunctionCount);

} // namespace

const FunctionInfo &catalogue(Fn F) {
  return isRemainder(F) ? remainderInfo(F) : Entries[static_cast<unsigned>(F)];
}

bool isReducedLoosely(const Node &Call, Interval Operand) {
  Shape Form = catalogue(Call.Function).Form;
  return (Form == Shape::Wave || Form == Shape::Branches) &&
         Call.Type == NumType::Double && Operand.mag() > LargeAngle;
}

double cancellationError(const Node &Call, double Ulps, Interval Operand) {
  double From = catalogue(Call.Function).CancelsFrom;
  if (From == Infinity || Operand.mag() < From)
    return 0;
  // An ulp of the amplitude a is at most 2 u a.
  double Least = std::clamp(Operand.mig(), 1.0, 0x1p1000);
  return divUp(mulUp(2 * Ulps, FloatFormat::of(Call.Type).unit()),
               sqrt(Interval(Least)).Lo);
}

std::string_view functionName(Fn F) { return catalogue(F).Name; }

std::optional<Fn> findFunction(std::string_view Name) {
  for (unsigned I = 0; I < FunctionCount; ++I)
    if (Entries[I].Name == Name)
      return static_cast<Fn>(I);
  return std::nullopt;
}

unsigned functionArity(Fn F) {
  return catalogue(F).Form == Shape::Binary ? 2 : 1;
}

} // namespace snug
