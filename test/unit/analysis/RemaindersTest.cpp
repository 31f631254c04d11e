// The values, enclosures and series of the remainders, against MPFR.
#include "analysis/functions/Remainders.h"
#include "analysis/functions/IntervalExtensions.h"
#include "analysis/functions/TaylorSeries.h"
#include "test/unit/analysis/Oracle.h"

#include <gtest/gtest.h>

namespace snug::test {
namespace {

std::vector<Fn> allRemainders() {
  std::vector<Fn> All;
  for (unsigned Base = 0; Base < UnaryCount; ++Base)
    for (std::optional<Fn> F = nextRemainder(static_cast<Fn>(Base)); F;
         F = nextRemainder(static_cast<Fn>(Base), remainderOf(*F).Order))
      All.push_back(*F);
  return All;
}

/// The definition, with the coefficients that the table's rows claim.
Real remainderByDefinition(Fn F, const Real &X) {
  const Remainder &R = remainderOf(F);
  Real Y = exactCall(R.Base, X) - exactCall(R.Base, 0);
  for (std::optional<Fn> Lower = nextRemainder(R.Base); Lower && Lower != F;
       Lower = nextRemainder(R.Base, remainderOf(*Lower).Order)) {
    Real Term = remainderOf(*Lower).Derivative;
    for (unsigned K = 1; K <= remainderOf(*Lower).Order; ++K)
      Term = Term * X / K;
    Y -= Term;
  }
  return Y / pow(X, R.Order);
}

bool isInside(const Real &Y, Interval X) { return X.Lo <= Y && Y <= X.Hi; }

TEST(Remainders, HaveTheValuesAtZeroThatTheirRowsClaim) {
  for (Fn F : allRemainders()) {
    const Remainder &R = remainderOf(F);
    Interval Derivative = *enclose(F, 0);
    for (unsigned K = 1; K <= R.Order; ++K)
      Derivative = Derivative * K;
    EXPECT_TRUE(R.Base == Fn::Erf || Derivative.contains(R.Derivative))
        << R.Name;
    EXPECT_LT(Derivative.width(), 1e-14) << R.Name;
  }
}

TEST(Remainders, AreEnclosedWithTheirSlopes) {
  Real::setPrecision(1200);
  const Real Step = 0x1p-200;
  unsigned Enclosed = 0, Count = 0;
  for (Fn F : allRemainders())
    for (unsigned Seed = 0; Seed < scaled(24); ++Seed, ++Count) {
      Dice D(Count);
      double Size = D.pick({1e-12, 1e-3, 0.3, 0.9, 4.0, 40.0});
      double Start = D.sign() * Size * D.unit();
      Interval X(Start, Start + Size * D.pick({1e-9, 0.05, 1.0}));
      std::optional<Interval> Y = enclose(F, X);
      if (!Y)
        continue;
      ++Enclosed;
      const FunctionInfo &Info = catalogue(F);
      Interval Slope = Info.Slope(X, *Y);
      Graph G;
      NodeId Root = G.call(F, G.input({.Type = NumType::Real}));
      Series S = Expansion(G, Root).series(Ball(X), 3, 128);
      for (double At : {X.Lo, X.Hi, std::lerp(X.Lo, X.Hi, D.unit())}) {
        SCOPED_TRACE(testing::Message() << Info.Name << " at " << At);
        Real Left = remainderByDefinition(F, At - Step),
             Middle = remainderByDefinition(F, At),
             Right = remainderByDefinition(F, At + Step);
        Real First = (Right - Left) / (2 * Step);
        EXPECT_TRUE(isInside(Middle, *Y));
        EXPECT_TRUE(isInside(First, Slope));
        EXPECT_TRUE(isInside(Middle, S.coefficient(0).range()));
        EXPECT_TRUE(isInside(First, S.coefficient(1).range()));
        EXPECT_TRUE(isInside((Left + Right - 2 * Middle) / (2 * Step * Step),
                             S.coefficient(2).range()));
        EXPECT_NEAR(Info.Double(At), Middle.nearest(),
                    1e-12 * (1 + std::abs(Middle.nearest())));
      }
    }
  EXPECT_GT(Enclosed, Count * 3 / 4);
}

} // namespace
} // namespace snug::test
