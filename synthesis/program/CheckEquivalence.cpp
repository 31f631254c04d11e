// The checks at sample points that CheckEquivalence.h describes.
//
// Trusted: for the tests of constants and of calls in checkCode alone. A fault
// in the comparisons gives a wrong bound only together with a fault in what
// they check.
#include "synthesis/program/CheckEquivalence.h"
#include "analysis/bounds/ExactConstants.h"
#include "analysis/functions/Interpreter.h"
#include "analysis/functions/Remainders.h"
#include "analysis/functions/TaylorSeries.h"
#include "analysis/graph/Print.h"
#include "synthesis/program/FeasiblePoints.h"

#include <cassert>

namespace snug::synthesis {
namespace {

constexpr size_t IdentityPoints = 16;
/// A program gets about this many node evaluations, within limits on the number
/// of points.
constexpr size_t CheckWork = 8000, FewestPoints = 5, MostPoints = 48;
/// The bits to which Arb must know the value of a call in order to round it.
constexpr int CallAccuracyBits = 100;

/// The points of a check. A proof says nothing of a value outside an input's
/// range, or one that is no number of its type, so that becomes a NaN, at which
/// no comparison fails.
std::vector<Point> pointsFor(std::span<const Input> Inputs,
                             std::vector<Point> Points) {
  for (Point &At : Points)
    for (size_t I = 0; I < At.size(); ++I)
      if (!Inputs[I].Range.contains(At[I]) ||
          FloatFormat::of(Inputs[I].Type).nearest(At[I]) != At[I])
        At[I] = std::numeric_limits<double>::quiet_NaN();
  return Points;
}

/// A larger program gets fewer points, which keeps the time about even.
std::vector<Point> pointsFor(const WorkingProgram &S) {
  std::vector<Point> Points = spreadPoints(
      S.G.inputs(), std::clamp<size_t>(CheckWork / (S.G.size() + 1),
                                       FewestPoints, MostPoints));
  meetConditions(S, Points);
  return pointsFor(S.G.inputs(), std::move(Points));
}

std::string where(const Graph &G, NodeId Root, const Point &At) {
  std::string Text;
  unsigned Count = 0;
  for (NodeId Id : G.operandClosure(Root))
    if (const Node &N = G[Id]; N.Kind == Op::Input && Count < 4)
      Text += (Count++ ? ", " : " at ") + G.inputs()[N.Index].Name + " = " +
              printNumber(At[N.Index]);
  return Text;
}

/// The computed value of each node that the roots use. A call is rounded from
/// Arb's value, so that the accuracy of the host's libm does not matter. There
/// is no result where Arb does not know that value closely.
std::optional<std::vector<double>>
run(const Graph &G, std::span<const NodeId> Roots, const Point &At) {
  std::vector<double> Values(G.size() + 1);
  for (NodeId Id : G.operandClosure(Roots)) {
    Node N = G[Id];
    auto Arg = [&](unsigned I) {
      return Values[std::min(N.Args[I], G.size())];
    };
    double A = Arg(0), B = Arg(1);
    Values[Id] =
        N.Kind == Op::Input ? At[N.Index] : operate(G, N, A, B, Arg(2));
    // The host agrees with every libm on zeros, infinities and NaNs.
    if (N.Kind != Op::Call || !std::isfinite(Values[Id]) || Values[Id] == 0 ||
        !std::isfinite(A) || !std::isfinite(B) ||
        (N.Function == Fn::Atan2 && A == 0))
      continue;
    N.Args = {0, 1, NoNode};
    Ball True = operateOnBalls(N, std::array{Ball(A), Ball(B)}, BallPrecision);
    if (arb_rel_accuracy_bits(True) < CallAccuracyBits)
      return std::nullopt;
    Values[Id] = True.nearest(N.Type);
  }
  return Values;
}

/// Whether the target's condition and its assumption hold, both exactly and as
/// computed. No equation is assumed of exact values.
bool isUsed(const Graph &G, const Target &Goal, const Point &At) {
  auto Holds = [&](NodeId Id) {
    if ((Id == Goal.When || G[Id].Kind != Op::Equal) &&
        !arb_is_one(exactValue(G, Id, At).Value))
      return false;
    std::optional<std::vector<double>> Computed = run(G, {&Id, 1}, At);
    return Computed && (*Computed)[Id] != 0;
  };
  return (Goal.When == NoNode || Holds(Goal.When)) &&
         std::ranges::all_of(conjunctsOf(G, Goal.Assumed.Holds), Holds);
}

} // namespace

std::optional<Failure> checkIdentity(const Graph &G, NodeId Root,
                                     std::span<const Input> Inputs,
                                     const Identity &OtherSide) {
  for (const Point &At :
       pointsFor(Inputs, spreadPoints(Inputs, IdentityPoints)))
    if (differ(exactValue(G, Root, At), OtherSide(At)))
      return Failure{"an identity for '" + printFormula(G, Root, 60) +
                     "' is false" + where(G, Root, At)};
  return std::nullopt;
}

std::optional<Failure> checkRewriting(const Graph &Formulas,
                                      std::span<const Target> Targets,
                                      const WorkingProgram &New) {
  assert(New.Targets.size() == Targets.size() &&
         New.G.inputs().size() == Formulas.inputs().size() &&
         "a rewriting keeps the inputs and the targets");
  std::vector<NodeId> Before, After;
  std::vector<Target> Uses;
  auto Compare = [&](const Target &Old, NodeId Now, const Assumption &Assumed) {
    Uses.push_back(Old);
    After.push_back(Now);
    if (Old.Assumed && Assumed) {
      Uses.push_back({.Value = Old.Assumed.Holds, .When = Old.When});
      After.push_back(Assumed.Holds);
    }
  };
  for (size_t I = 0; I < Targets.size(); ++I)
    Compare(Targets[I], New.Targets[I].Value, New.Targets[I].Assumed);
  // A sum is an input with one value on both sides, and its parts are compared.
  for (size_t I = 0; I < Formulas.inputs().size(); ++I)
    if (const std::optional<Sum> &Old = Formulas.inputs()[I].Accumulates,
        &Now = New.G.inputs()[I].Accumulates;
        Old && Now) {
      Compare({.Value = Old->Initial}, Now->Initial, {});
      Compare({.Value = Old->Term, .Assumed = Old->Assumed}, Now->Term,
              Now->Assumed);
    }
  std::ranges::transform(Uses, std::back_inserter(Before), &Target::Value);
  for (const Point &At : pointsFor(New)) {
    std::vector<ExactValue> Left = exactValues(Formulas, Before, At),
                            Right = exactValues(New.G, After, At);
    for (size_t I = 0; I < Before.size(); ++I)
      if (differ(Left[I], Right[I]) && !(New.Cancelled && Left[I].Undefined) &&
          isUsed(Formulas, Uses[I], At))
        return Failure{"a rewriting of '" +
                       printFormula(Formulas, Before[I], 60) +
                       "' changes its value" + where(Formulas, Before[I], At)};
  }
  return std::nullopt;
}

std::optional<Failure> checkCode(const Graph &Formulas,
                                 std::span<const Target> Targets,
                                 const WorkingProgram &Proven,
                                 const Lowered &L) {
  if (!hasExactConstants(Proven.G, Proven.roots()))
    return Failure{
        "the new code has a constant that is not the one in its proof"};
  for (NodeId Id : L.Code.operandClosure(L.Roots))
    if (isRemainder(L.Code[Id]))
      return Failure{"the new code calls a function that libm does not have"};
  if (std::optional<Failure> Changed =
          checkRewriting(Formulas, Targets, Proven))
    return Changed;
  std::vector<NodeId> Values;
  for (const Target &Goal : Targets)
    Values.push_back(Goal.Value);
  for (const Point &At : pointsFor(Proven)) {
    std::optional<std::vector<double>> Computed = run(L.Code, L.Roots, At);
    if (!Computed)
      continue;
    std::vector<ExactValue> Exact = exactValues(Formulas, Values, At);
    for (size_t I = 0; I < Targets.size(); ++I) {
      const Target &Goal = Targets[I];
      const Ball &Wanted = Exact[I].Value;
      double Got = (*Computed)[L.Map.at(Proven.Targets[I].Value)];
      if (NodeId Test = Proven.Targets[I].Assumed.test();
          Test != NoNode && (*Computed)[L.Map.at(Test)] == 0)
        continue;
      double Size = Wanted.range().mag();
      double Ulp = FloatFormat::of(Formulas.type(Goal.Value)).ulp(Size);
      double Allowed = addUp(addUp(Goal.Absolute, mulUp(Goal.Relative, Size)),
                             mulUp(Goal.Ulps, Ulp));
      // The error is bounded from below and Allowed from above, so only a real
      // miss fails.
      if (Wanted.range().isFinite() &&
          (std::isnan(Got) || (Ball(Got) - Wanted).range().mig() > Allowed) &&
          isUsed(Formulas, Goal, At))
        return Failure{"the new code for '" +
                       printFormula(Formulas, Goal.Value, 60) +
                       "' misses its target" + where(Formulas, Goal.Value, At)};
    }
  }
  return std::nullopt;
}

} // namespace snug::synthesis
