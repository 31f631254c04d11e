// The ratio of an error to a target in ulps, against its definition.
#include "analysis/bounds/Bounds.h"
#include "test/soundness/Exact.h"

#include <gtest/gtest.h>

#include <random>

namespace snug::test {
namespace {

/// Returns the ratio that the error bound allows where |exact| is T.
exact::Real trueRatio(const ErrorBound &E, const Target &Goal, FloatFormat F,
                      double T) {
  using exact::Real;
  int Binade = std::max(T == 0 ? INT_MIN : std::ilogb(T), F.MinExponent);
  Real Ulp = std::ldexp(1.0, Binade - F.Precision + 1);
  return fmin(Real(E.Absolute), Real(E.Relative) * T + E.Underflow) /
         (Real(Goal.Relative) * T + Goal.Absolute + Ulp * Goal.Ulps);
}

TEST(Ulps, TheExcessHoldsOnEveryBinade) {
  exact::Real::setPrecision(2400);
  // NOLINTNEXTLINE(cert-msc32-c,cert-msc51-cpp): the test must be repeatable.
  std::mt19937_64 Random(1);
  auto Near = [&](int Exponent, int Spread) {
    double Digits = Random() % 4 ? 1 + (Random() >> 12) * 0x1p-52 : 1;
    int Offset = static_cast<int>(Random() % (2 * Spread + 1)) - Spread;
    return std::ldexp(Digits, std::min(Exponent + Offset, 1023));
  };
  auto Perhaps = [&](double X, double Else) { return Random() % 3 ? X : Else; };
  for (int Run = 0; Run < 4000; ++Run) {
    NumType Type = Run % 2 ? NumType::Float : NumType::Double;
    FloatFormat F = FloatFormat::of(Type);
    int Binade = std::array{F.MinExponent - F.Precision, F.MinExponent, 0,
                            F.MaxExponent}[Random() % 4];
    int Last = std::max(Binade, F.MinExponent) - F.Precision;
    double A = Perhaps(Near(Binade, 2), 0), B = Near(Binade, 3);
    Enclosure V;
    V.Exact = hull(A, B);
    V.Error = {Perhaps(Near(Last, 5), Infinity), Near(-F.Precision, 5),
               Perhaps(Near(Last, 5), 0)};
    Target Goal{.Absolute = Perhaps(0, Near(Last, 5)),
                .Relative = Perhaps(0, Near(-F.Precision, 5)),
                .Ulps = Near(0, 4)};
    double Claimed = excess(V, Goal, Type);
    // The ratio is monotone within a binade.
    std::vector<double> Points{A, B};
    for (int I = -3; I <= 4; ++I) {
      double Power = std::ldexp(1.0, std::min(Binade + I, 1023));
      Points.insert(Points.end(), {Power, nextDown(Power)});
    }
    for (double T : Points)
      ASSERT_FALSE(V.Exact.contains(T) &&
                   trueRatio(V.Error, Goal, F, T) > Claimed)
          << "run " << Run;
  }
}

TEST(Ulps, NothingIsGivenAway) {
  auto InUlps = [](Interval Exact, ErrorBound Error) {
    return excess({Exact, Exact, Error, {}, {}}, {.Ulps = 1}, NumType::Double);
  };
  EXPECT_EQ(InUlps({1, 1.9}, {0x1p-53, Infinity, 0}), 0.5);
  EXPECT_EQ(InUlps({-1.25, -1}, {Infinity, 0x1p-53, 0}), 0.625);
  EXPECT_EQ(InUlps({1, 1000}, {Infinity, 0x1p-53, 0}), 1);
  EXPECT_EQ(InUlps({-1, 1}, {Infinity, 0x1p-53, 0x1p-1074}), 2);
  EXPECT_EQ(InUlps({0, 0x1p-1030}, {0x1p-1074, Infinity, 0}), 1);
}

} // namespace
} // namespace snug::test
