// Each kernel runs as it would be emitted, and must keep its contract by MPFR.
#include "synthesis/metalibm/core/Generator.h"
#include "analysis/functions/FunctionTable.h"
#include "analysis/functions/Interpreter.h"
#include "analysis/graph/Print.h"
#include "synthesis/machine/Lower.h"
#include "synthesis/metalibm/fit/FpMinimax.h"
#include "synthesis/metalibm/reduce/Composite.h"
#include "test/unit/analysis/Oracle.h"

#include <filesystem>
#include <fstream>
#include <gmock/gmock.h>
#include <numbers>

namespace snug::test {
namespace {

using namespace synthesis;

constexpr Machine Baseline{};
constexpr Machine Widest{.HasFma = true,
                         .HasRounding = true,
                         .VectorBits = 512,
                         .PermuteBytes = 128};

Problem problemOf(Fn F, NumType Type, std::vector<Interval> Domain,
                  bool Relative, double Error, double Underflow = 0) {
  Graph G;
  std::vector<NodeId> Operands;
  for (Interval &X : Domain) {
    X = {FloatFormat::of(Type).nearest(X.Lo),
         FloatFormat::of(Type).nearest(X.Hi)};
    Operands.push_back(G.input({.Type = Type}));
  }
  NodeId Call =
      G.call(F, Operands[0], Operands.size() > 1 ? Operands[1] : NoNode);
  return {formulaOf(G, Call, Operands),
          Type,
          std::move(Domain),
          Relative,
          Error,
          Underflow};
}

CandidatePtr proven(Generator &B, const Problem &P) {
  for (unsigned Round = 0; Round < 6; ++Round) {
    CandidatePtr C = B.solve(P);
    if (!C || (B.prove(*C) && P.measure(C->Error) <= P.Error))
      return C;
  }
  return nullptr;
}

/// Often next to a multiple of the steps that reductions take.
double operandIn(Interval X, FloatFormat F, Dice &D) {
  double At = D.inside(X, F);
  if (D.oneIn(2))
    return At;
  double Step = D.pick({std::numbers::pi / 2, std::numbers::ln2 / 2, 0.5});
  At = D.oneIn(4) ? std::ldexp(std::numbers::sqrt2, std::ilogb(At + 0x1p-1074))
                  : std::round(At / Step) * Step;
  At = F.nearest(At);
  return std::clamp(D.pick({At, F.next(At), F.previous(At)}), X.Lo, X.Hi);
}

void expectContract(Fn F, const Candidate &C, const Machine &M, Dice D) {
  const Problem &P = C.Solves;
  Lowered L = lower(C.K->Code, {&C.K->Result, 1}, M);
  Real::setPrecision(400);
  for (unsigned Try = 0; Try < 120; ++Try) {
    std::array<double, 2> At{};
    for (size_t I = 0; I < P.Domain.size(); ++I)
      At[I] = operandIn(P.Domain[I], P.format(), D);
    Sample S{exactCall(F, At[0], At[1]), interpret(L.Code, L.Roots[0], At)};
    const Contract &Guarantee = C.K->Guarantee;
    ASSERT_TRUE(S.obeys(Guarantee.Error) && S.exactIn(Guarantee.Exact) &&
                Guarantee.Computed.contains(S.Computed))
        << functionName(F) << " on " << printRange(P.domain()) << " by "
        << C.Form << " at " << printNumber(At[0]) << ", " << printNumber(At[1])
        << " gives " << printNumber(S.Computed) << " for "
        << printNumber(S.Exact.nearest());
  }
}

Interval randomRange(Interval Allowed, FloatFormat F, Dice &D) {
  auto End = [&] {
    double Size =
        D.pick({0.0, 1.0, 1.0, 3.0, 10.0, 80.0, 700.0, 1e5, 1e-4, 1e30, 1e-36});
    return std::clamp(D.sign() * Size * (D.oneIn(2) ? 1 : D.unit()), Allowed.Lo,
                      Allowed.Hi);
  };
  double First = End(), Second = End();
  return F.inward(hull(F.nearest(First), F.nearest(Second)));
}

TEST(Generator, RandomKernelsKeepTheirContracts) {
  unsigned Solved = 0, Count = scaled(130);
  for (unsigned Seed = 0; Seed < Count && !HasFailure(); ++Seed) {
    SCOPED_TRACE(Seed);
    Dice D(Seed);
    auto F = static_cast<Fn>(Seed % FunctionCount);
    NumType Type = D.pick({NumType::Float, NumType::Double});
    FloatFormat Numbers = FloatFormat::of(Type);
    Interval Allowed =
        F == Fn::Pow ? Interval(0, Infinity) : catalogue(F).Domain;
    if (catalogue(F).Open)
      Allowed = {Numbers.next(Allowed.Lo), Numbers.previous(Allowed.Hi)};
    std::vector Domain{randomRange(Allowed, Numbers, D)};
    if (functionArity(F) == 2)
      Domain.push_back(
          randomRange(Interval::around(F == Fn::Pow ? 8 : 1e30), Numbers, D));
    double Error =
        std::ldexp(1.0, -3 - static_cast<int>(D.below(Numbers.Precision - 5)));
    Problem P = problemOf(
        F, Type, Domain, D.oneIn(2), Error,
        D.pick({0.0, 8 * Numbers.minSubnormal(), 8 * Numbers.minNormal()}));
    P.Ceiling = 120;
    Machine M = D.pick({Baseline, Widest});
    Settings Options;
    Options.TableBits = D.pick({0U, 4U, 6U});
    Options.PreserveAnchors = D.oneIn(6);
    Options.PreserveRange = D.oneIn(6);
    Generator B(Options, M, Type);
    if (CandidatePtr C = proven(B, P)) {
      ++Solved;
      expectContract(F, *C, M, D);
    }
    EXPECT_EQ(B.Defect.value_or(Failure()).Message, "");
  }
  EXPECT_GT(Solved, Count / 2);
}

TEST(Generator, HardRangesGetTheirReductions) {
  struct Case {
    Fn F;
    Interval Domain;
    bool Relative;
    double Underflow;
    const char *Form;
  };
  for (Machine M : {Baseline, Widest})
    for (Case Each :
         {Case{Fn::Sin, {-1e4, 1e4}, false, 0, "periodic"},
          {Fn::Sin, {-100, 100}, true, 0, "periodic"},
          {Fn::Cos, {-100, 100}, true, 0, "periodic"},
          {Fn::Cos, {1.5, 1.7}, true, 0, "polynomial"},
          {Fn::Tan, {-100, 100}, true, 1e-300, "sine over cosine"},
          {Fn::Exp, {-Infinity, 0}, false, 0, "exponential"},
          {Fn::Exp, {-800, 700}, true, 1e-322, "exponential"},
          {Fn::Expm1, {-Infinity, 700}, true, 0, "exponential"},
          {Fn::Log, {5e-324, 1e308}, true, 0, "logarithmic"},
          {Fn::Acos, {-1, 1}, true, 0, "half angle"},
          {Fn::Atan, {-Infinity, Infinity}, false, 0, "symmetry"},
          {Fn::Tanh, {-Infinity, Infinity}, false, 0, "saturation"}}) {
      SCOPED_TRACE(std::string(functionName(Each.F)) +
                   (M.HasFma ? " with FMA" : ""));
      Generator B({}, M, NumType::Double);
      CandidatePtr C =
          proven(B, problemOf(Each.F, NumType::Double, {Each.Domain},
                              Each.Relative, 1e-9, Each.Underflow));
      ASSERT_TRUE(C);
      EXPECT_THAT(C->Form, testing::HasSubstr(Each.Form));
      expectContract(Each.F, *C, M, Dice(1));
    }
}

TEST(Generator, PreservesAnchorsAndRanges) {
  Generator B({.PreserveAnchors = true, .PreserveRange = true}, Widest,
              NumType::Double);
  auto Run = [&](Fn F, Interval Domain, double At) {
    CandidatePtr C =
        proven(B, problemOf(F, NumType::Double, {Domain}, false, 1e-3));
    if (!C)
      return std::nan("");
    EXPECT_TRUE(catalogue(F).Range.contains(C->K->Guarantee.Computed));
    return interpret(C->K->Code, C->K->Result, {&At, 1});
  };
  EXPECT_EQ(Run(Fn::Sin, {-9, 9}, 0), 0);
  EXPECT_EQ(Run(Fn::Cos, {-1, 9}, 0), 1);
  EXPECT_EQ(Run(Fn::Exp, {-30, 1}, 0), 1);
  EXPECT_EQ(Run(Fn::Log, {0.1, 50}, 1), 0);
  EXPECT_EQ(Run(Fn::Log10, {0.1, 50}, 10), 1);
  EXPECT_EQ(Run(Fn::Acos, {-1, 1}, 1), 0);
  for (double Far : {Infinity, 1e9, 2000.0}) {
    EXPECT_EQ(Run(Fn::Exp, {-Infinity, 0}, -Far), 0);
    EXPECT_EQ(Run(Fn::Exp2, {-Far, 0}, -Far), 0);
    EXPECT_EQ(Run(Fn::Expm1, {-Infinity, 0}, -Far), -1);
    EXPECT_EQ(Run(Fn::Tanh, {-Infinity, Infinity}, Far), 1);
    EXPECT_EQ(Run(Fn::Erfc, {-Infinity, Infinity}, Far), 0);
  }
}

TEST(Generator, AnAnchorAtZeroCoversASteepSlopeUnderFlushing) {
  Machine Flushing = Widest;
  Flushing.FlushesSubnormals = true;
  Generator B({.PreserveAnchors = true}, Flushing, NumType::Float);
  // The slope of atan2(x, c) at zero is 1 / c.
  constexpr double Tiny = 0x1p-120;
  Problem P{makeFormula([](Term X) {
              return Term{X.G, X.G->call(Fn::Atan2, X.Id, X.constant(Tiny).Id)};
            }),
            NumType::Float,
            {{0, 0x1p-125}},
            false,
            0.1};
  // This kernel is a constant, so that the anchor has something to mend.
  auto Inner = std::make_shared<Candidate>();
  Inner->K->Result = Inner->start(P).constant(0.015625).Id;
  Inner->K->Guarantee = {{1e-9, Infinity, 0}, {0, 1}, {0, 1}};
  Inner->State = Candidate::Proven;
  CandidatePtr Anchored = preserving(B, P, Inner);
  ASSERT_TRUE(Anchored);
  EXPECT_GE(Anchored->Error.Absolute, std::atan2(0x1p-126, Tiny));
}

TEST(Generator, SaturationNeedsAValueOnAllOfItsTail) {
  auto Saturates = [](double Gap) {
    Generator B({}, Widest, NumType::Double);
    // The root has no value where (x - 50)^2 < Gap, and it is otherwise unseen.
    Problem P{makeFormula([&](Term X) {
                return X.call(Fn::Tanh) +
                       1e-30 * sqrt((X - 50) * (X - 50) - Gap);
              }),
              NumType::Double,
              {{0, 1000}},
              false,
              1e-4};
    P.Schemes = Polynomials | Saturation;
    return proven(B, P) != nullptr;
  };
  EXPECT_TRUE(Saturates(-1e4));
  EXPECT_FALSE(Saturates(1e-6));
}

TEST(Generator, Expm1DoesNotTrustTheCentreOfAWideBall) {
  Generator B({}, Widest, NumType::Double);
  // The two factors cancel to 1 + 2^-20, of which 256 bits keep little.
  Problem P{makeFormula([](Term X) {
              Term Huge = X.constant(0x1p240), Part = X.constant(1 + 0x1p-20);
              return ((Huge + Part) * X - Huge * X).call(Fn::Expm1);
            }),
            NumType::Double,
            {{-100, 10}},
            true,
            1e-9};
  P.Schemes = Reductions;
  EXPECT_EQ(proven(B, P), nullptr);
}

TEST(Generator, AFalseIdentityIsCaught) {
  using Side = std::function<Term(Composite &, Term)>;
  auto Defect = [](Fn F, Interval Domain, const Side &Build) {
    Generator B({}, Widest, NumType::Double);
    Problem P = problemOf(F, NumType::Double, {Domain}, false, 1e-3);
    BestCandidate C(B, P, [](Candidate &) { return false; });
    Composite K(C, "test");
    K.offer(Build(K, K.operand(0)));
    EXPECT_TRUE(C.Best && B.prove(*C.Best) == !B.Defect);
    return B.Defect.value_or(Failure()).Message;
  };
  auto Cosh = [](double Factor) -> Side {
    return [=](Composite &K, Term X) {
      Term E = K.hole(X, Fn::Exp);
      return 0.5 * E + Factor / E;
    };
  };
  EXPECT_EQ(Defect(Fn::Cosh, {0, 3}, Cosh(0.5)), "");
  EXPECT_THAT(Defect(Fn::Cosh, {0, 3}, Cosh(-0.5)),
              testing::HasSubstr("'cosh(x)' is false at x ="));
  // No run of the code could show so small a mistake.
  EXPECT_NE(Defect(Fn::Cosh, {0, 3}, Cosh(nextUp(0.5))), "");
  // This one is false only at an end.
  EXPECT_NE(Defect(Fn::Sin, {0, 1},
                   [](Composite &K, Term X) {
                     return select(X < 1, K.hole(X, Fn::Sin),
                                   X.constant(std::sin(1.0)));
                   }),
            "");
}

TEST(Generator, AReductionOfAnotherFunctionIsCaught) {
  struct Case {
    Fn Reduced, Other;
    Interval Domain;
  };
  for (Case Each : {Case{Fn::Sin, Fn::Cos, {-1e4, 1e4}},
                    {Fn::Exp, Fn::Exp2, {-600, 0}},
                    {Fn::Expm1, Fn::Exp, {-600, 5}},
                    {Fn::Log, Fn::Log2, {1e-9, 1e9}},
                    {Fn::Atan, Fn::Tanh, {-Infinity, Infinity}}}) {
    Generator B({}, Widest, NumType::Double);
    CandidatePtr C = B.best(
        problemOf(Each.Reduced, NumType::Double, {Each.Domain}, false, 1e-9));
    ASSERT_TRUE(C);
    C->Solves.F =
        problemOf(Each.Other, NumType::Double, {Each.Domain}, false, 1).F;
    EXPECT_FALSE(B.prove(*C));
    EXPECT_TRUE(B.Defect) << C->Form;
  }
}

TEST(Sollya, RoundsCoefficientsToTheFormat) {
  // u (0.7 + 0.1 T1(t)) with t = 2 u^2 - 1, which is 0.6 u + 0.2 u^3.
  RealPolynomial P{{0.7L, 0.1L}, 0.5, 0.5, 1, true};
  std::vector<double> Found = fpminimax(P, std::array{0.4L, 0.9L}, false,
                                        FloatFormat::of(NumType::Float));
  ASSERT_EQ(Found.size(), 2U);
  EXPECT_NEAR(Found[0], 0.6, 1e-7);
  EXPECT_NEAR(Found[1], 0.2, 1e-7);
  EXPECT_EQ(Found[1], static_cast<float>(Found[1]));
}

TEST(Sollya, OneThatNeverEndsIsStoppedAndNotRunAgain) {
  namespace fs = std::filesystem;
  std::string Folder = testing::TempDir() + "snug-sollya-XXXXXX",
              Path = std::getenv("PATH");
  ASSERT_NE(mkdtemp(Folder.data()), nullptr);
  // It is never silent for long, so only a limit on the whole run can stop it.
  std::ofstream(Folder + "/sollya")
      << "#!/bin/sh\nwhile printf 1; do sleep 0.02; done\n";
  fs::permissions(Folder + "/sollya", fs::perms::owner_all);
  SollyaLimit Limit{.Patience = std::chrono::milliseconds(100)};
  auto Run = [&] {
    return fpminimax({{0.7L}}, std::array{0.4L}, false,
                     FloatFormat::of(NumType::Float), Limit);
  };
  setenv("PATH", (Folder + ":" + Path).c_str(), 1);
  EXPECT_TRUE(Run().empty());
  setenv("PATH", Path.c_str(), 1);
  fs::remove_all(Folder);
  EXPECT_TRUE(Limit.Exceeded);
  Limit.Patience = std::chrono::minutes(5);
  EXPECT_TRUE(Run().empty());
  Limit.Exceeded = false;
  EXPECT_EQ(Run().size(), 1U);
}

} // namespace
} // namespace snug::test
