// The Taylor models' bounds, against the error that MPFR sees.
#include "analysis/bounds/SupNorm.h"
#include "analysis/functions/IntervalExtensions.h"
#include "analysis/functions/TaylorSeries.h"
#include "analysis/graph/GraphBuilder.h"
#include "analysis/graph/Print.h"
#include "test/unit/analysis/Oracle.h"

#include <gtest/gtest.h>

namespace snug::test {
namespace {

struct Pair {
  explicit Pair(Interval Domain)
      : X{&G, G.input({.Type = NumType::Real, .Range = Domain})} {}

  Term taylor(Term F, double At, slong Degree) {
    Series S = Expansion(G, F.Id).series(Ball(At), Degree + 1, 128);
    Term P = X.constant(S.coefficient(Degree).nearest());
    for (slong K = Degree; K-- > 0;)
      P = P * (X - At) + S.coefficient(K).nearest();
    return P;
  }
  std::optional<SupNormBound> supNorm(Term F, Term P, bool Relative = false,
                                      std::optional<double> Zero = {}) {
    return snug::supNorm({G, F.Id}, {G, P.Id},
                         {G.inputs()[0].Range, Relative, Zero});
  }
  /// Checks the bound at random points, and returns the largest error there.
  double largestError(Term F, Term P, const SupNormBound &D, bool Relative) {
    double Most = 0;
    for (unsigned Point = 0; Point < 60; ++Point) {
      std::vector<Sample> At =
          sample(G, G.size() - 1, {}, Dice(Point), Precision);
      const Real &Y = At[F.Id].Exact;
      Real Error = fabs(At[P.Id].Exact - Y);
      EXPECT_TRUE(At[F.Id].exactIn(D.Values));
      EXPECT_TRUE(Error <= D.Error.Absolute);
      EXPECT_TRUE(D.Error.Relative == Infinity ||
                  Error <= fabs(Y) * D.Error.Relative);
      Most = std::max(Most, (Relative ? Error / fabs(Y) : Error).nearest());
    }
    return Most;
  }

  Graph G;
  Term X;
  int Precision = 400;
};

TEST(SupNorm, IsSoundAndTightOnRandomCompounds) {
  unsigned Proven = 0, Count = scaled(100);
  for (unsigned Seed = 0; Seed < Count; ++Seed) {
    Dice D(Seed);
    double At = D.sign() * D.pick({0.25, 0.5, 1.5, 3.0});
    Pair C(Interval(At) + Interval::around(D.pick({1e-3, 0.05, 0.2})));
    Term F = C.X;
    for (unsigned Depth = 1 + D.below(2); Depth > 0; --Depth) {
      auto Next = static_cast<Fn>(D.below(FunctionCount));
      F.Id = C.G.call(Next, F.Id,
                      functionArity(Next) == 2 ? (C.X + 0.75).Id : NoNode);
      if (D.oneIn(3))
        F = F.op(D.pick({Op::Add, Op::Mul, Op::Div}), sqrt(C.X * C.X + 1));
    }
    if (!Expansion(C.G, F.Id).series(Ball(At), 2, 64).coefficient(1).isFinite())
      continue;
    Term P = C.taylor(F, At, 1 + D.below(14));
    bool Relative = D.oneIn(2);
    std::optional<SupNormBound> Found = C.supNorm(F, P, Relative);
    if (!Found)
      continue;
    ++Proven;
    SCOPED_TRACE(printFormula(C.G, F.Id) + ", seed " + std::to_string(Seed));
    EXPECT_LE(Relative ? Found->Error.Relative : Found->Error.Absolute,
              1.2 * C.largestError(F, P, *Found, Relative) + 1e-30);
  }
  EXPECT_GT(Proven, Count / 2);
}

TEST(SupNorm, DividesOutACommonZero) {
  Pair C({-0.5, 0.7});
  C.Precision = 2400;
  for (Term F : {C.X.call(Fn::Sin), C.X.call(Fn::Cos) - 1}) {
    Term P = C.taylor(F, 0, 9);
    std::optional<SupNormBound> Found = C.supNorm(F, P, true, 0);
    ASSERT_TRUE(Found);
    EXPECT_LE(Found->Error.Relative, 1.1 * C.largestError(F, P, *Found, true));
    EXPECT_FALSE(C.supNorm(F, P + 1e-30, true, 0));
  }
}

TEST(SupNorm, ReachesAnEndWithNoDerivative) {
  Pair C({0, 1});
  Term F = C.X.call(Fn::Asin), P = C.X * 1.2;
  std::optional<SupNormBound> Found = C.supNorm(F, P);
  ASSERT_TRUE(Found);
  EXPECT_LE(Found->Error.Absolute, 1.1 * C.largestError(F, P, *Found, false));
}

TEST(SupNorm, SeesASpikeThatSamplesMiss) {
  Pair C({0, 1});
  Term Off = (C.X - 0.3141) * 1e9;
  std::optional<SupNormBound> Found =
      C.supNorm(1 / (1 + Off * Off), C.X.constant(0));
  ASSERT_TRUE(Found);
  EXPECT_GE(Found->Error.Absolute, 1);
}

TEST(SupNorm, RefusesWhatIsUndefinedSomewhere) {
  Pair C({-1, 2});
  for (Term F : {C.X.call(Fn::Tan), sqrt(C.X) * 0, 1 / (C.X - 0.1),
                 (C.X * C.X).call(Fn::Log)})
    EXPECT_FALSE(C.supNorm(F, C.X)) << printFormula(C.G, F.Id);
}

} // namespace
} // namespace snug::test
