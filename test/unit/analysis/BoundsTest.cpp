// Bounds whose right size is known, and formulas that must have none.
#include "analysis/bounds/Bounds.h"
#include "analysis/bounds/ExactConstants.h"
#include "analysis/graph/GraphBuilder.h"
#include "analysis/support/Work.h"
#include "test/unit/analysis/Oracle.h"

#include <gtest/gtest.h>

namespace snug::test {
namespace {

constexpr double U = 0x1p-53;

class Bounds : public testing::Test {
protected:
  Term input(Interval Range, double Error = 0, NumType Type = NumType::Double) {
    return {&G, G.input({.Type = Type, .Range = Range, .Error = Error})};
  }
  double absolute(Term Y, NodeId When = NoNode) {
    return boundError(G, {Y.Id, 1, 0, When}, Rules, {}).Upper;
  }
  double relative(Term Y) {
    return boundError(G, {Y.Id, 0, 1}, Rules, {}).Upper;
  }
  /// A kernel whose contract puts it within Error of the sine on [-1, 1].
  Term sine(Term X, ErrorBound Error) {
    auto K = std::make_shared<Kernel>();
    K->Result = K->Code.input({.Range = {-1, 1}});
    K->Guarantee = {Error, {-0.85, 0.85}, {-1, 1}};
    return {&G, G.approx(K, X.to(NumType::Real).call(Fn::Sin).Id, X.Id)};
  }
  Term sum(Term Each, double Count) {
    Term Total = {&G, G.input({.Type = Each.type(),
                               .Accumulates = Sum{Each.constant(0).Id, Each.Id,
                                                  1, Count}})};
    resolveSums(G, Rules, 20000);
    return Total;
  }

  Graph G;
  ArithmeticModel Rules;
};

TEST_F(Bounds, ExactOperationsCostNothing) {
  Term X = input({1, 2}), Y = input({1, 2});
  EXPECT_EQ(absolute((X - Y) * 8), 0);
  EXPECT_EQ(absolute(X / 4), 0);
  EXPECT_EQ(absolute(X + Y), 2 * U);
}

TEST_F(Bounds, NoRelativeBoundAtAZeroThatRoundingMoves) {
  Term X = input({0, 1});
  EXPECT_EQ(relative(X * 3 - 1), Infinity);
  EXPECT_EQ(relative(X.call(Fn::Exp) - 1), Infinity);
}

TEST_F(Bounds, RelativeErrorsPassThroughSingularSlopes) {
  Term X = input({1e-300, 1});
  EXPECT_LT(relative(sqrt(-2 * X.call(Fn::Log))), 3 * U);
  EXPECT_LT(absolute(X.call(Fn::Sin) / X), 4.3 * U);
  Term A = input({-1, 1}), B = input({-1, 1});
  EXPECT_LT(absolute(sqrt(A * A + B * B)), 3 * U);
  A = input({-1, 1}, 1e-9) - A;
  B = input({-1, 1}, 1e-9);
  EXPECT_LT(absolute(sqrt(A * A + X * B * B)), 1.5e-9);
}

TEST_F(Bounds, AFoldedFunctionCostsNoMoreThanASmoothOne) {
  Term Z = input({-4, 4}, 1e-6), Up = 1 - 0.5 * (-abs(Z)).call(Fn::Exp);
  EXPECT_NEAR(absolute(select(Z < 0, 1 - Up, Up)), 0.52e-6, 0.021e-6);
  EXPECT_NEAR(absolute(select(Z < 0, 1.001 - Up, Up)), 1.03e-3, 0.031e-3);
}

TEST_F(Bounds, ArmsMeetAtAVariableThreshold) {
  Term R = input({-5, 5}, 1e-9), D = input({0.5, 2});
  auto Huber = [&](double Half) {
    return select(abs(R) < D, 0.5 * R * R, D * (abs(R) - Half * D));
  };
  EXPECT_LT(absolute(Huber(0.5)), 2.5e-9);
  EXPECT_GT(absolute(Huber(0.501)), 4e-3);
}

TEST_F(Bounds, OnlyAnEvenFunctionOfAWrappedValueIsContinuous) {
  Term T = input({0, 100}, 1e-9), Saw = T - T.op(Op::Floor);
  EXPECT_LT(absolute(abs(Saw - 0.5)), 3.1e-9);
  EXPECT_GT(absolute(abs(Saw - 0.4)), 0.199);
  EXPECT_GT(absolute(Saw - 0.5), 0.999);
}

TEST_F(Bounds, ASearchStopsAtItsLimitOfWork) {
  Term X = input({0, 9}), Y = input({0, 9});
  Target Goal{(X.call(Fn::Sin) * Y.call(Fn::Cos) - X * Y).Id, 1};
  uint64_t Start = WorkLimit::spent();
  WorkLimit Limit(100000);
  Effort Endless{.Tolerance = 0, .Work = size_t{1} << 40};
  EXPECT_GE(boundError(G, Goal, Rules, Endless).Upper, 64 * U);
  EXPECT_TRUE(Limit.hasStopped());
  EXPECT_LT(WorkLimit::spent() - Start, 200000U);
}

TEST_F(Bounds, AGuardedQuotientHasNoPole) {
  Term X = input({-10, 10}), One = X.constant(1), Sinc = X.call(Fn::Sin) / X;
  EXPECT_EQ(absolute(Sinc), Infinity);
  EXPECT_LT(absolute(select(X.op(Op::Equal, X.constant(0)), One, Sinc)), 8 * U);
  EXPECT_LT(absolute(select(0 < abs(X), Sinc, One)), 8 * U);
  EXPECT_LT(absolute(Sinc, (1e-3 < X).Id), 8 * U);
}

TEST_F(Bounds, AValueThatOccursTwiceIsOneValue) {
  Term X = input({-5, 5}), Y = input({-5, 5}), Zero = X.constant(0);
  Term Gap = X - Y, Angle = 3.14 * X;
  EXPECT_LT(absolute((-Gap * Gap * 50).call(Fn::Exp)), 20 * U);
  EXPECT_LT(absolute(select(Y < X, sqrt(Gap), Zero)), 8 * U);
  EXPECT_LT(absolute(select(X.op(Op::Equal, Zero), Zero + 1,
                            Angle.call(Fn::Sin) / Angle)),
            20 * U);
}

TEST_F(Bounds, AWrappedPhaseJumpsOnlyByWhatItLacksOfATurn) {
  constexpr double Turn = 2 * PiRange.Lo;
  Term Cycles = input({0, 1000}) * 0.37, Part = Cycles - Cycles.op(Op::Floor);
  EXPECT_LT(absolute((Turn * Part).call(Fn::Sin)), 1e-12);
  EXPECT_LT(absolute(Cycles.op(Op::Fmod, Cycles.constant(Turn)).call(Fn::Cos)),
            1e-13);
  EXPECT_NEAR(absolute((6.28 * Part).call(Fn::Sin)), Turn - 6.28, 1e-6);
}

TEST_F(Bounds, ASoftmaxDoesNotOverflow) {
  Term A = input({-1000, 1000}), B = input({-1000, 1000}),
       Top = A.op(Op::Max, B);
  Term First = (A - Top).call(Fn::Exp);
  EXPECT_LT(absolute(First / (First + (B - Top).call(Fn::Exp))), 1e-12);
}

TEST_F(Bounds, AFusedDifferenceMayHaveTheOtherSign) {
  Term Square = input({1, 2}) * 1.1, Y = input({1, 2});
  EXPECT_EQ(absolute(select(Y <= Square, sqrt(Square - Y), Y)), Infinity);
}

TEST_F(Bounds, ABranchThatCanFlipCostsItsJump) {
  Term X = input({0, 1});
  EXPECT_EQ(absolute(select(X < 0.5, X.constant(1), X.constant(3))), 0);
  EXPECT_EQ(absolute(select(X * 3 < 1, X.constant(1), X.constant(3))), 2);
  Term Y = X * 3;
  EXPECT_LT(absolute(select(Y < 1, Y * Y, 2 * Y - 1)), 20 * U);
}

TEST_F(Bounds, DomainsAreProvenOnComputedValues) {
  Term X = input({0, 1});
  EXPECT_EQ(absolute((X * 0.1 * 10.000000000000002).call(Fn::Acos)), Infinity);
  Term Cos = X.call(Fn::Cos);
  EXPECT_LT(absolute(sqrt(1 - Cos * Cos)), 1e-7);
}

TEST_F(Bounds, AnOverflowIsNotHiddenByALaterDivision) {
  Term X = input({1e60, 1e60}).to(NumType::Float);
  EXPECT_GE(absolute(1e30F / X), 0.99e-30);
}

TEST_F(Bounds, ExpHasALimitAtMinusInfinity) {
  EXPECT_LT(absolute((input({-Infinity, 0}) - 0.1).call(Fn::Exp)), 4 * U);
}

TEST_F(Bounds, AKernelAddsItsContractToTheOperandsError) {
  double Bound = absolute(4 * sine(input({-1, 1}, 1e-6), {1e-5, Infinity, 0}));
  EXPECT_GE(Bound, 4.39e-5);
  EXPECT_LE(Bound, 4.41e-5);
  Term X = input({1e-9, 1});
  Bound = relative(sine(X, {Infinity, 1e-7, 0}) / X);
  EXPECT_GE(Bound, 1e-7);
  EXPECT_LE(Bound, 1.01e-7);
}

TEST_F(Bounds, AKernelHasNoContractOutsideItsDomain) {
  EXPECT_EQ(absolute(sine(input({0, nextUp(1)}), {1e-5, Infinity, 0})),
            Infinity);
}

TEST_F(Bounds, ASumCoversTheRoundingOfEveryStep) {
  constexpr unsigned Count = 5000;
  Term X = input({0.25, 0.5}, 0, NumType::Float);
  Term Total = sum(X * 0.7F, Count);
  double Absolute = absolute(Total), Relative = relative(Total), Worst = 0;
  Dice D(1);
  for (unsigned Try = 0; Try < 200; ++Try) {
    // Equal terms round the same way at each step.
    auto Each = static_cast<float>(0.25 + D.unit() / 4);
    float Computed = 0;
    for (unsigned I = 0; I < Count; ++I)
      Computed += Each * 0.7F;
    double Exact = double{Each} * 0.7F * Count;
    Worst = std::max(Worst, std::abs(Computed - Exact));
    EXPECT_LE(std::abs(Computed - Exact), Relative * Exact);
  }
  EXPECT_LE(Worst, Absolute);
  EXPECT_LE(Absolute, 3 * Worst);
}

TEST_F(Bounds, ASumOfTermsWithNoValueHasNone) {
  Term Total = sum(input({-1, 1}).call(Fn::Log), 10);
  EXPECT_EQ(absolute(Total.call(Fn::Tanh)), Infinity);
}

TEST_F(Bounds, AMagnitudeAboveANegativeEndExcludesNoOperand) {
  Term X = input({-1, 1}), Y = input({-1, 1}), Zero = X.constant(0);
  for (Term Test : {Y < abs(X), -abs(X) < Y, (abs(X) <= Y).op(Op::Not),
                    abs(X).op(Op::Equal, X.constant(-1)).op(Op::Not)})
    EXPECT_EQ(absolute(select(Test, X.call(Fn::Log1p), Zero)), Infinity);
  EXPECT_LT(absolute(select(abs(X) < 1, X.call(Fn::Log1p), Zero)), 1e-13);
}

TEST_F(Bounds, APowerOfInfinityJumpsAtZero) {
  Term Y = input({-1, 0}, 1e-9), X = input({0.5, 1}, 1e-9);
  NodeId Endless = Y.constant(Infinity).Id;
  EXPECT_GE(absolute({&G, G.call(Fn::Pow, Endless, Y.Id)}), 1);
  EXPECT_GE(absolute({&G, G.call(Fn::Pow, X.Id, Endless)}), 1);
}

TEST_F(Bounds, LibmLosesRelativeAccuracyOnLargeAngles) {
  // This double lies very near a multiple of pi.
  Term Large = input(0x1.7512069b7430dp+48);
  for (Fn F : {Fn::Sin, Fn::Tan})
    EXPECT_GT(relative(Large.call(F)), 143000 * U);
  EXPECT_LT(relative(input(PiRange.Lo).call(Fn::Sin)), 4 * U);
  EXPECT_LT(absolute(input({0, 1e15}).call(Fn::Cos)), 2 * U);
}

TEST_F(Bounds, WithFlushingLibmMayMisreadASubnormal) {
  Rules.FlushesSubnormals = true;
  auto Angle = [&](Interval Y, Interval X) {
    NodeId Up = abs(input(Y)).Id;
    return absolute({&G, G.call(Fn::Atan2, Up, input(X).Id)});
  };
  EXPECT_EQ(Angle({0, 1}, {-3, -1}), Infinity);
  EXPECT_EQ(Angle({0, 1}, {0, 1}), Infinity);
  EXPECT_LT(Angle({0, 1}, {1, 3}), 4 * U);
  EXPECT_LT(Angle({0.5, 1}, {-3, 3}), 8 * U);
  // The root of a tiny float may come out as that of any other subnormal.
  EXPECT_GT(absolute(input({0, 1e-44}, 0, NumType::Float).call(Fn::Cbrt)),
            2e-13);
}

TEST_F(Bounds, AConstantIsNeverRoundedSilently) {
  Term X = input({1, 2}, 0, NumType::Float);
  auto IsExact = [&](NodeId Root) { return hasExactConstants(G, {&Root, 1}); };
  EXPECT_EQ(absolute(X * 0.1), Infinity);
  EXPECT_FALSE(IsExact((X * 0.1).Id));
  EXPECT_FALSE(IsExact(lesser(X, X.constant(0x1.8p-149)).Id));
  EXPECT_FALSE(IsExact(G.lookup(X.Id, {1, 0.1})));
  EXPECT_TRUE(IsExact((X * 0.1F).Id));
  EXPECT_TRUE(IsExact(G.lookup(X.Id, {1, Infinity})));
}

TEST_F(Bounds, ARealConstantThatCancelsIsRoundedAsProven) {
  // Each step takes 1000 more bits to see that the operand of tanh is 1.
  auto Rounded = [&](unsigned Steps) {
    Term Huge{&G, G.constant(NumType::Real, 0x1p1000)}, Tiny = Huge.constant(1);
    for (unsigned I = 0; I < Steps; ++I)
      Tiny = Tiny / Huge;
    Term Value = (Huge + Tiny - Huge).call(Fn::Tanh);
    for (unsigned I = 0; I < Steps; ++I)
      Value = (Value * Huge).call(Fn::Tanh);
    return (Value + 2).to(NumType::Double).Id;
  };
  Real::setPrecision(200);
  NodeId Near = Rounded(1), Far = Rounded(2);
  EXPECT_TRUE(hasExactConstants(G, {&Near, 1}));
  EXPECT_EQ(roundedConstant(G, Near), (exact::tanh(1) + 2).nearest());
  EXPECT_FALSE(hasExactConstants(G, {&Far, 1}));
}

} // namespace
} // namespace snug::test
