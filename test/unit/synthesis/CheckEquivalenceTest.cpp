// The planner is given rewritings that are wrong on purpose. Each would pass
// the final proof, which bounds new code against its own exact value.
#include "synthesis/program/CheckEquivalence.h"
#include "analysis/graph/Print.h"
#include "synthesis/PlanWith.h"
#include "synthesis/SmallestTarget.h"
#include "synthesis/machine/HornerPacking.h"
#include "synthesis/metalibm/core/Generator.h"
#include "synthesis/rewrite/Reassociate.h"
#include "synthesis/select/SelectRegions.h"

#include <gmock/gmock.h>

namespace snug::test {
namespace {

using namespace synthesis;
using testing::HasSubstr;

constexpr Machine WithFma{
    .HasFma = true, .HasRounding = true, .VectorBits = 256};

/// Returns the node with a small mistake in it, if there is one for its kind.
std::optional<Node> mutated(Node N) {
  if (N.Kind == Op::Add || N.Kind == Op::Sub)
    N.Kind = N.Kind == Op::Add ? Op::Sub : Op::Add;
  else if (N.Kind == Op::Mul || N.Kind == Op::Div)
    N.Kind = N.Kind == Op::Mul ? Op::Div : Op::Mul;
  else if (N.Kind == Op::Neg)
    N.Kind = Op::Convert;
  else if (N.Kind == Op::Call)
    N.Function = N.Function == Fn::Sin ? Fn::Cos : Fn::Sin;
  else if (N.Kind == Op::Const)
    N.Value = FloatFormat::of(N.Type).next(N.Value);
  else
    return std::nullopt;
  return N;
}

WorkingProgram withMutation(const WorkingProgram &S, NodeId At) {
  Rewriter R(S);
  for (NodeId Id = 0; Id < S.G.size(); ++Id) {
    R.copy(Id);
    if (std::optional<Node> Wrong = mutated(R.To.G[R[Id]]); Wrong && Id == At)
      R.set(Id, R.To.G.add(*Wrong));
  }
  return R.finish();
}

class Validation : public testing::Test {
protected:
  Term input(const char *Name, Interval Range) {
    return {&P.Formulas, P.Formulas.input({.Name = Name, .Range = Range})};
  }
  /// The check passes the rewriting, and fails it if any one node is mutated.
  void expectEveryMutationCaught(Term Value, Regrouping How) {
    std::vector<Target> Targets{{Value.Id, 1e-3}};
    WorkingProgram Written = workingProgramOf(P.Formulas, Targets);
    resolveSums(Written.G, {}, 1000);
    WorkingProgram New = regroup(Written, How).value_or(WorkingProgram());
    ASSERT_EQ(New.Targets.size(), 1U);
    EXPECT_FALSE(checkRewriting(P.Formulas, Targets, New));
    for (NodeId Id : New.G.operandClosure(New.roots()))
      EXPECT_EQ(checkRewriting(P.Formulas, Targets, withMutation(New, Id))
                    .has_value(),
                mutated(New.G[Id]).has_value())
          << printFormula(New.G, Id);
  }
  /// Plans Value with a search that works on Other instead.
  Plan planAs(Term Value, Term Other) {
    P.Targets = {{Value.Id, 1e-6}};
    auto Search = [&](KernelGenerator &B, const WorkingProgram &,
                      const ArithmeticModel &Rules) {
      return selectRegions(B, workingProgramOf(P.Formulas, {{Other.Id, 1e-6}}),
                           Rules);
    };
    return planWith(Search, P, {}, WithFma);
  }

  Program P;
  Term X = input("x", {-3, 3}), Y = input("y", {1, 2});
};

TEST_F(Validation, CatchesEveryMutationInARegrouping) {
  Term Sine = X.call(Fn::Sin);
  expectEveryMutationCaught((3 * Sine - Y / 7) * 0.1 - (Sine * Sine - 2 * Y),
                            {});
}

TEST_F(Validation, CatchesEveryMutationInMultipleAngles) {
  expectEveryMutationCaught(Y * (3 * X).call(Fn::Sin) - (4 * X).call(Fn::Cos) +
                                X.call(Fn::Sin),
                            {.MultipleAngles = true});
}

TEST_F(Validation, CatchesEveryMutationInMergedExponentials) {
  expectEveryMutationCaught(X.call(Fn::Exp2) * (X * Y).call(Fn::Exp) /
                                Y.call(Fn::Exp10),
                            {.MergesExponentials = true});
}

TEST_F(Validation, CatchesEveryMutationInTheArmsOfABranch) {
  expectEveryMutationCaught(
      select(X < Y, X.call(Fn::Exp) / 3 - Y, Y.call(Fn::Log) * 5 + X), {});
}

TEST_F(Validation, CatchesEveryMutationInThePartsOfASum) {
  Sum Loop{(Y / 3).Id, (X.call(Fn::Cos) / 7 - Y).Id, 1, 10};
  Term Total{&P.Formulas, P.Formulas.input({.Name = "s", .Accumulates = Loop})};
  expectEveryMutationCaught(Total * 5, {});
}

TEST_F(Validation, AWrongRewritingLeavesTheCodeAsWritten) {
  Term Sine = X.call(Fn::Sin);
  EXPECT_EQ(planAs(Sine - Y, -Y + Sine).Results[0].State, Status::Approximated);
  Plan Made = planAs(Sine - Y, Sine + Y);
  EXPECT_TRUE(Made.Outputs.empty());
  const TargetResult &R = Made.Results[0];
  EXPECT_EQ(R.State, Status::Unchanged);
  EXPECT_EQ(R.Bound, R.LibmBound);
  EXPECT_TRUE(R.FailedCheck);
  EXPECT_THAT(
      R.Reason,
      HasSubstr("a rewriting of 'sin(x) - y' changes its value at x ="));
}

TEST_F(Validation, ARewritingMustNotDropAPole) {
  Term Sine = X.call(Fn::Sin);
  Plan Made = planAs(Sine * (Y - 1) / (Y - 1), Sine);
  EXPECT_TRUE(Made.Outputs.empty());
  EXPECT_EQ(Made.Results[0].State, Status::Unproven);
  EXPECT_THAT(Made.Results[0].Reason, HasSubstr("y = 1"));
}

TEST_F(Validation, CodeThatMissesItsContractIsCaught) {
  P.Targets = {{(X.call(Fn::Sin) * Y).Id, 1e-6}};
  auto Search = [](KernelGenerator &B, const WorkingProgram &S,
                   const ArithmeticModel &Rules) {
    Verification Proof = selectRegions(B, S, Rules);
    Kernel &K = *Proof.Chosen.Picks.at(0)->K;
    K.Result = (Term{&K.Code, K.Result} + 1e-5).Id;
    return Proof;
  };
  Plan Made = planWith(Search, P, {}, WithFma);
  EXPECT_TRUE(Made.Outputs.empty());
  EXPECT_THAT(Made.Results[0].Reason, HasSubstr("misses its target"));
}

TEST_F(Validation, AChainMustEqualItsNodes) {
  Term Product = X * 2, Inner = Product + 3;
  Term Outer = mulAdd(Inner, X, X.constant(5), true);
  Chain C{X.Id, {2, 3, 5}, {Product.Id, Inner.Id, Outer.Id}};
  EXPECT_TRUE(equalsItsNodes(P.Formulas, C));
  std::ranges::reverse(C.Coefficients);
  EXPECT_FALSE(equalsItsNodes(P.Formulas, C));
}

TEST(SmallestTarget, IsFoundPastAGapInWhatIsProven) {
  auto CanProve = [](const Target &T) {
    return T.Absolute >= 8.9e-8 || (T.Absolute >= 6.1e-8 && T.Absolute < 7e-8);
  };
  Suggestion Found = smallestTarget({0, 1e-20}, 1e13, CanProve);
  EXPECT_TRUE(Found.IsSmallest);
  EXPECT_GE(Found.Goal.Absolute, 6.1e-8);
  EXPECT_LE(Found.Goal.Absolute, 6.2e-8);
  EXPECT_FALSE(smallestTarget({0, 1e-20}, 1e13, nullptr).IsSmallest);
}

} // namespace
} // namespace snug::test
