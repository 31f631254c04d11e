// The interval arithmetic, and each function's entry in the function table.
#include "analysis/functions/FunctionTable.h"
#include "analysis/functions/Interpreter.h"
#include "analysis/functions/IntervalExtensions.h"
#include "analysis/functions/TaylorSeries.h"
#include "analysis/graph/Print.h"
#include "analysis/support/FloatEnvironment.h"
#include "test/unit/analysis/Oracle.h"

#include <gtest/gtest.h>

#include <utility>

namespace snug::test {
namespace {

constexpr FloatFormat Double = FloatFormat::of(NumType::Double);

double finite(Dice &D, FloatFormat F = Double) {
  return std::clamp(D.number(F), -F.max(), F.max());
}

bool holds(Interval X, const Real &Value) { return Sample{Value}.exactIn(X); }

TEST(Interval, DirectedRoundingIsSafeAndAtMostAnUlpWide) {
  Real::setPrecision(2200);
  Dice D(1);
  auto Check = [](double Down, double Up, const Real &Value) {
    return holds({Down, Up}, Value) && Up <= nextUp(nextUp(Down));
  };
  for (unsigned I = 0; I < scaled(20000); ++I) {
    double A = finite(D), B = finite(D);
    SCOPED_TRACE(printNumber(A) + " " + printNumber(B));
    ASSERT_TRUE(Check(addDown(A, B), addUp(A, B), Real(A) + B));
    ASSERT_TRUE(Check(mulDown(A, B), mulUp(A, B), Real(A) * B));
    ASSERT_TRUE(B == 0 || Check(divDown(A, B), divUp(A, B), Real(A) / B));
    ASSERT_TRUE(A < 0 || Check(sqrtDown(A), sqrtUp(A), exact::sqrt(A)));
  }
}

TEST(FloatEnvironment, RoundsToNearestAndIsThenRestored) {
  ScopedFloatEnvironment Outer;
  volatile double Tiny = 0x1p-60;
  std::fesetround(FE_UPWARD);
  std::feclearexcept(FE_ALL_EXCEPT);
  {
    ScopedFloatEnvironment Inner;
    EXPECT_EQ(1 + Tiny, 1);
  }
  EXPECT_EQ(std::fetestexcept(FE_INEXACT), 0);
  EXPECT_GT(1 + Tiny, 1);
}

TEST(Interval, ExactResultsStayPoints) {
  EXPECT_EQ(Interval(0.5) * Interval(3) + Interval(1), Interval(2.5));
  EXPECT_EQ(sqrt(Interval(9) / Interval(4)), Interval(1.5));
}

TEST(Interval, EitherZeroDividesAsPositive) {
  EXPECT_EQ(divUp(1, -0.0), Infinity);
  EXPECT_EQ(Interval(1) / Interval(-0.0, 2), Interval(0.5, Infinity));
  EXPECT_EQ(Interval(1) / Interval(-2, 0), Interval(-Infinity, -0.5));
}

class EachFunction : public testing::TestWithParam<unsigned> {
protected:
  void SetUp() override { Real::setPrecision(300); }
  Fn F = static_cast<Fn>(GetParam());
  const FunctionInfo &Info = catalogue(F);
  Dice D{GetParam()};
};

TEST_P(EachFunction, EnclosesValuesAndSlopes) {
  unsigned Defined = 0;
  for (unsigned I = 0; I < scaled(300); ++I) {
    double Start = finite(D);
    Interval X = hull(Start, D.oneIn(2) ? D.number(Double) : Start * 1.01);
    std::optional<Interval> Y = enclose(F, X);
    if (!Y)
      continue;
    ++Defined;
    double A = D.inside(X, Double), B = D.inside(X, Double);
    SCOPED_TRACE(printRange(X) + " " + printNumber(A) + " " + printNumber(B));
    Real AtA = exactCall(F, A), AtB = exactCall(F, B);
    ASSERT_TRUE(holds(*Y, AtA));
    Real Rise = AtB - AtA, Run = Real(B) - A;
    if (!std::isfinite(Rise.nearest()) || !std::isfinite(Run.nearest()) ||
        fabs(Rise) <= fabs(AtA) * 0x1p-200)
      continue;
    Interval Slope = Info.Slope(X, *Y);
    ASSERT_TRUE(holds({nextDown(Slope.Lo), nextUp(Slope.Hi)}, Rise / Run));
    ASSERT_TRUE(Info.Holder == 0 ||
                fabs(Rise) <= sqrt(fabs(Run)) * Info.Holder);
  }
  EXPECT_GT(Defined, 20U);
}

TEST_P(EachFunction, SeriesSumsToTheFunction) {
  Graph G;
  NodeId Root = G.call(F, G.input({.Type = NumType::Real}));
  for (double At : {-1.25, -0.5, 0.375, 2.0}) {
    constexpr double Step = 0x1p-6;
    if (!enclose(F, {At, At + Step}))
      continue;
    Series S = Expansion(G, Root).series(Ball(At), 14, 128);
    Ball Sum;
    arb_poly_evaluate(Sum, S, Ball(Step), 128);
    double Wanted = exactCall(F, At + Step).nearest();
    EXPECT_NEAR(Sum.nearest(), Wanted, Double.ulp(Wanted)) << At;
  }
}

TEST_P(EachFunction, HasASeriesOnlyWhereItHasASlope) {
  Graph G;
  Expansion Function(G, G.call(F, G.input({.Type = NumType::Real})));
  for (double Lo : {-3.0, -1.125, -1.0, -0.125, 0.0, 0.875, 1.0, 1.5})
    for (Interval X : {Interval(Lo), Interval(Lo, Lo + 0.25)}) {
      std::optional<Interval> Y = enclose(F, X);
      Ball Slope = Function.series(Ball(X), 3, 64).coefficient(1);
      EXPECT_TRUE(Y || !Function.value(Ball(X)).isFinite()) << printRange(X);
      if (!Y || !Info.Slope(X, *Y).isFinite())
        EXPECT_FALSE(Slope.isFinite()) << printRange(X);
      else
        EXPECT_FALSE(intersect(Slope.range(), Info.Slope(X, *Y)).isEmpty())
            << printRange(X);
    }
}

/// This fails on a host whose libm is worse than the bounds assume.
TEST_P(EachFunction, HostMeetsTheAssumptions) {
  for (NumType Type : {NumType::Float, NumType::Double}) {
    FloatFormat T = FloatFormat::of(Type);
    Node Call{.Kind = Op::Call, .Type = Type, .Function = F};
    for (unsigned I = 0; I < scaled(400); ++I) {
      double X = finite(D, T), Y = operate({}, Call, X, 0, 0);
      if (!std::isfinite(Y))
        continue;
      SCOPED_TRACE(printNumber(X));
      Real Exact = exactCall(F, X);
      double Ulps = ArithmeticModel().ulps(F, Type);
      ASSERT_TRUE(fabs(Y - Exact) <= Real(T.ulp(Exact.nearest())) * Ulps +
                                         cancellationError(Call, Ulps, X));
      ASSERT_TRUE(T.outward(Info.Range).contains(Y));
      ASSERT_TRUE(!(Exact == 0) || Y == 0);
      if (Info.Small != Tiny::Underflows && fabs(Exact) < T.minNormal()) {
        ASSERT_EQ(Y, Info.Small == Tiny::Operand ? X : 0);
      }
    }
  }
}

/// The continued fraction of 2^e / (pi / 2) gives the multiples of 2^e that are
/// nearest to the zeros and the poles, where a reduction's error shows most.
/// The analyser relies on none being nearer than 2^-61.
TEST(Libm, HostReducesAnglesAsAssumed) {
  for (int Exponent = -52; Exponent <= 971; ++Exponent) {
    Real::setPrecision(1400);
    Real Rest = Real(std::ldexp(2.0, Exponent)) / exact::acos(-1);
    double Count = 1;
    for (double Before = 0, Next = 1; Next < 0x1p53;) {
      Count = Next;
      Rest = Real(1) / (Rest - floor(Rest));
      Next = floor(Rest).nearest() * Count + std::exchange(Before, Count);
    }
    double X = std::ldexp(Count, Exponent);
    for (Fn F : {Fn::Sin, Fn::Cos, Fn::Tan}) {
      Graph G;
      NodeId Call = G.call(F, G.input({.Range = X}));
      ErrorAnalysis E(G, Call, {}, {});
      ASSERT_TRUE(E.run(E.wholeBox()));
      Sample Host{exactCall(F, X), interpret(G, Call, {&X, 1})};
      EXPECT_GT(std::abs(Host.Exact.nearest()), 0x1p-61) << printNumber(X);
      EXPECT_TRUE(Host.obeys(E.result().Error) && !E.result().fault())
          << functionName(F) << " at " << printNumber(X);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Libm, EachFunction, testing::Range(0U, UnaryCount),
                         [](const auto &Each) {
                           return std::string(
                               functionName(static_cast<Fn>(Each.param)));
                         });

} // namespace
} // namespace snug::test
