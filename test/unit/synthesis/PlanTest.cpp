// Whole plans, run by the interpreter and set against MPFR.
#include "synthesis/Plan.h"
#include "analysis/functions/Interpreter.h"
#include "analysis/graph/GraphBuilder.h"
#include "analysis/graph/Print.h"
#include "test/unit/analysis/Oracle.h"

#include <gmock/gmock.h>

namespace snug::test {
namespace {

using testing::HasSubstr;

constexpr Machine Fused{
    .HasFma = true, .HasRounding = true, .VectorBits = 256, .PermuteBytes = 32};

class Planning : public testing::Test {
protected:
  Term input(Interval Range) {
    std::string Name(1, static_cast<char>('x' + P.Formulas.inputs().size()));
    return {&P.Formulas, P.Formulas.input({.Name = Name, .Range = Range})};
  }
  const TargetResult &run(Term Value, double Absolute, double Relative = 0) {
    P.Targets.push_back({Value.Id, Absolute, Relative});
    Made = plan(P, Options, Fused);
    return Made.Results.back();
  }
  double valueAt(std::span<const double> At) const {
    return interpret(Made.Code, Made.Outputs[0].Value, At);
  }
  bool passesGuard(std::vector<double> At) const {
    return interpret(Made.Code, Made.Outputs[0].InDomain, At) != 0;
  }
  /// The first output passes its guard and keeps an absolute bound.
  void expectBound(
      const std::function<Real(const Real &, const Real &)> &Exact) const {
    ASSERT_EQ(Made.Results[0].State, Status::Approximated)
        << Made.Results[0].Reason;
    ASSERT_LE(Made.Results[0].Bound, P.Targets[0].Absolute);
    Real::setPrecision(200);
    Dice D(7);
    for (unsigned Try = 0; Try < 400; ++Try) {
      std::vector<double> At;
      for (const Input &In : P.Formulas.inputs())
        At.push_back(D.inside(In.Range, FloatFormat::of(In.Type)));
      ASSERT_TRUE(passesGuard(At)) << At[0];
      Sample S{Exact(At.front(), At.back()), valueAt(At)};
      ASSERT_TRUE(S.obeys({Made.Results[0].Bound, Infinity, 0}))
          << printNumber(At[0]);
    }
  }

  Program P;
  Settings Options;
  Plan Made;
};

TEST_F(Planning, FusesAFunctionOfOneVariable) {
  Term X = input({0, 1});
  EXPECT_EQ(
      run(X.call(Fn::Sin) * X.call(Fn::Exp) + X, 1e-9).Approximations.size(),
      1U);
  expectBound([](const Real &A, const Real &) { return sin(A) * exp(A) + A; });
  EXPECT_FALSE(passesGuard({1.5}));
  EXPECT_FALSE(passesGuard({NAN}));
}

TEST_F(Planning, DepthZeroKeepsCallsApart) {
  Options.Depth = 0;
  for (Budget Split : {Budget::Optimal, Budget::Equal, Budget::Derivative}) {
    Options.Split = Split;
    P = {};
    Term X = input({0, 1});
    EXPECT_EQ(run(100 * X.call(Fn::Sin) + X.call(Fn::Exp), 1e-9)
                  .Approximations.size(),
              2U);
    expectBound(
        [](const Real &A, const Real &) { return 100 * sin(A) + exp(A); });
  }
}

TEST_F(Planning, MultipleAnglesKeepTheirValues) {
  for (unsigned Pair = 0; Pair < 8; ++Pair) {
    P = {};
    Term X = input({-3, 3}), Y = input({-1, 1});
    Fn First = Pair & 1 ? Fn::Sin : Fn::Cos,
       Second = Pair & 2 ? Fn::Sin : Fn::Cos;
    double Times = Pair & 4 ? 2 : 3;
    run(Y * (Times * X).call(First) + (4 * X).call(Second) + X.call(First),
        1e-10);
    expectBound([&](const Real &A, const Real &B) {
      return B * exactCall(First, Times * A) + exactCall(Second, 4 * A) +
             exactCall(First, A);
    });
  }
}

TEST_F(Planning, MergesExponentials) {
  Term X = input({-5, 5}), Y = input({-4, 1});
  const TargetResult &R =
      run(X.call(Fn::Exp2) * (X * Y).call(Fn::Exp) / Y.call(Fn::Exp10), 1);
  EXPECT_EQ(R.Approximations.size(), 1U);
  expectBound([](const Real &A, const Real &B) {
    return exp2(A) * exp(A * B) / exp10(B);
  });
}

TEST_F(Planning, KeepsTheSignOfAZeroThatIsRead) {
  Term X = input({1, 2}), Y = input({0, 1});
  run(copysign(Y.call(Fn::Exp), -(X - 1)), 1e-6);
  ASSERT_EQ(Made.Outputs.size(), 1U);
  EXPECT_NEAR(valueAt(std::array{1.0, 0.0}), -1, 1e-6);
}

TEST_F(Planning, ProvesWhatTheCodeAsWrittenMisses) {
  Term X = input({1e-9, 1});
  const TargetResult &R = run((X.call(Fn::Exp) - 1) / X, 1e-12);
  EXPECT_GT(R.LibmBound, 1e-12);
  EXPECT_THAT(R.Reason, HasSubstr("as written"));
  expectBound([](const Real &A, const Real &) { return (exp(A) - 1) / A; });
}

TEST_F(Planning, GuardHoldsWhereNoArmUsesTheCall) {
  Term X = input({-1, 1}), Y = input({0, 1}), Zero = X.constant(0);
  Term Log = (X * Y + X).call(Fn::Log);
  run(select(0.5 < X, Log, Zero) + select(0.2 < X, Log * Y, Zero), 1e-6);
  expectBound([](const Real &A, const Real &B) {
    return (A > 0.5 ? log(A * B + A) : 0) + (A > 0.2 ? log(A * B + A) * B : 0);
  });
}

TEST_F(Planning, TestsAnAssumptionOnTheResultOfACall) {
  Term X = input({-3, 3}), Y = input({0, 2});
  Term Room = 1 - Y * X.call(Fn::Sin);
  Target &Goal = P.Targets.emplace_back(Target{Room.call(Fn::Log).Id, 1e-8});
  assume(P.Formulas, Goal.Assumed, (0.01 < Room).Id);
  Made = plan(P, Options, Fused);
  const TargetResult &R = Made.Results[0];
  ASSERT_EQ(R.State, Status::Approximated) << R.Reason;
  EXPECT_TRUE(R.KeptCalls.empty());
  Real::setPrecision(200);
  Dice D(3);
  for (unsigned Try = 0; Try < 400; ++Try) {
    // Half of the points are next to the edge of the condition.
    double A = 0.6 + 2 * D.unit(), Gap = D.sign() * std::pow(1e-14, D.unit());
    std::vector At{A,
                   Try % 2 ? 2 * D.unit() : (0.99 + Gap / 100) / std::sin(A)};
    Real Exact = 1 - At[1] * sin(Real(A));
    if (std::abs(Exact.nearest() - 0.01) > 1e-8)
      EXPECT_EQ(passesGuard(At), Exact > 0.01);
    if (passesGuard(At))
      EXPECT_TRUE(
          (Sample{log(Exact), valueAt(At)}.obeys({R.Bound, Infinity, 0})));
  }
}

TEST_F(Planning, TestsTheEdgeOfADomainWithAMargin) {
  Term X = input({0, 2}), Y = input({0, 1});
  Term Square = X * X - Y;
  Target &Goal =
      P.Targets.emplace_back(Target{sqrt(Square).call(Fn::Exp).Id, 1e-5});
  assume(P.Formulas, Goal.Assumed, (0 <= Square).Id);
  Made = plan(P, Options, Fused);
  ASSERT_EQ(Made.Results[0].State, Status::Approximated)
      << Made.Results[0].Reason;
  Real::setPrecision(200);
  for (unsigned Step = 1; Step < 100; ++Step) {
    double A = Step / 101.0;
    EXPECT_TRUE(!passesGuard({A, A * A}) || !(Real(A) * A < A * A)) << A;
    EXPECT_TRUE(passesGuard({A, A * A - 1e-12})) << A;
  }
}

TEST_F(Planning, KeepsARootInsideItsDomain) {
  Term X = input({-3, 3}), Sine = input({0, 1}) * X.call(Fn::Sin);
  run(sqrt(1 - Sine * Sine), 1e-5);
  expectBound([](const Real &A, const Real &B) {
    return sqrt(1 - B * sin(A) * B * sin(A));
  });
  EXPECT_FALSE(passesGuard({1.5, 2}));
}

TEST_F(Planning, ATargetThatFailsHoldsNoOtherBack) {
  Term X = input({0, 1}), Sine = X.call(Fn::Sin);
  P.Targets.push_back({Sine.Id, 1e-6});
  const TargetResult &Hopeless = run(Sine + 1, 1e-19);
  EXPECT_EQ(Hopeless.State, Status::Unproven);
  EXPECT_THAT(Hopeless.Reason, HasSubstr("smallest target"));
  EXPECT_EQ(Made.Outputs.size(), 1U);
  expectBound([](const Real &A, const Real &) { return sin(A); });
}

TEST_F(Planning, TheTargetThatIsSuggestedCanBeProven) {
  Term X = input({1e-9, 1}), Value = (X.call(Fn::Exp) - 1) / X;
  std::string Reason = run(Value, 1e-17).Reason, Lead = "proven is ";
  ASSERT_THAT(Reason, HasSubstr(Lead));
  double Suggested = std::stod(Reason.substr(Reason.find(Lead) + Lead.size()));
  EXPECT_LT(Suggested, 1e-14);
  P.Targets.clear();
  EXPECT_EQ(run(Value, Suggested).State, Status::Approximated);
  P.Targets.clear();
  EXPECT_EQ(run(Value, 0.95 * Suggested).State, Status::Unproven);
}

TEST_F(Planning, NamesTheCauseOfAFailure) {
  auto Reason = [&](Fn F, Interval Range) {
    P = {};
    return run(input(Range).call(F), 1e-6).Reason;
  };
  EXPECT_THAT(Reason(Fn::Tan, {0, 2}), HasSubstr("pole near x = 1.57"));
  EXPECT_THAT(Reason(Fn::Log, {-1, 2}), HasSubstr("outside the domain of log"));
  EXPECT_THAT(Reason(Fn::Exp, {0, 800}), HasSubstr("overflow"));
}

} // namespace
} // namespace snug::test
