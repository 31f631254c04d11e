// Clamps operands to the domains of their functions.
//
// A small error can take the operand of a root or an arc sine out of its domain
// [a, b]. If branch and bound shows a <= x <= b for the exact operand x on all
// inputs, then min(max(x, a), b) = x, so the clamp changes no exact value.
//
// Trusted: a clamp on an operand that may leave the domain would give a value
// to a formula that has none. checkRewriting compares the two formulas at
// sample points, which is a test and not a proof.
#include "analysis/bounds/Bounds.h"
#include "analysis/functions/FunctionTable.h"
#include "analysis/graph/GraphBuilder.h"
#include "synthesis/rewrite/Reassociate.h"

namespace snug::synthesis {
namespace {

/// The node evaluations to spend on the exact and on the computed operand.
constexpr size_t ExactWork = 30000, ComputedWork = 4000;
/// An end gets a clamp if the computed operand comes within this fraction of
/// its range's width.
constexpr double Margin = 1.0 / 64;

/// Returns the closed domain of a node's first operand, or all reals if there
/// is none to clamp to.
Interval domainOf(const Graph &G, const Node &N) {
  if (N.Kind == Op::Sqrt)
    return {0, Infinity};
  if (N.Kind != Op::Call || catalogue(N.Function).Open)
    return {};
  if (const Node &Power = G[N.operands().back()];
      N.Function == Fn::Pow && Power.Kind == Op::Const &&
      Power.Value > std::floor(Power.Value) && Power.Value > 0)
    return {0, Infinity};
  return catalogue(N.Function).Domain;
}

} // namespace

std::optional<WorkingProgram> clampOperands(const WorkingProgram &S,
                                            const ArithmeticModel &Rules) {
  std::vector<std::vector<Condition>> Conditions = conditionsOf(S);
  std::vector<bool> Fixed = S.fixedNodes();
  Rewriter R(S);
  for (NodeId Id : S.G.operandClosure(S.roots())) {
    Node N = S.G[Id];
    Interval Domain = domainOf(S.G, N);
    R.copy(Id);
    if (Fixed[Id] || Domain == Interval() || S.G[N.Args[0]].Kind == Op::Input)
      continue;
    // The exact operand must be in the domain whatever the conditions are,
    // since a clamp also hides what happens where they fail. Only an assumption
    // on exact values counts: it holds however the new code rounds.
    std::vector<Condition> Exact = Conditions[Id];
    std::erase_if(Exact, [](Condition C) { return !C.OnExact; });
    ErrorAnalysis E(S.G, N.Args[0], Exact, Rules);
    auto Leaves = [&](const ErrorAnalysis &At) {
      return Domain.contains(At.result().Exact) ? 0 : Infinity;
    };
    if (maximize(E, Leaves, {.Goal = 0, .Hopeless = 0, .Work = ExactWork})
            .Upper > 0)
      continue;
    Interval Seen =
        boundRange(S.G, N.Args[0], Conditions[Id], Rules, ComputedWork);
    if (Seen.isEmpty())
      continue;
    Seen = Seen + Interval::around(Seen.isFinite() ? Seen.width() * Margin : 1);
    Term X{&R.To.G, R[N.Args[0]]};
    if (Seen.Lo < Domain.Lo)
      X = greater(X, X.constant(Domain.Lo));
    if (Seen.Hi > Domain.Hi)
      X = lesser(X, X.constant(Domain.Hi));
    R.To.Clamped |= X.Id != R[N.Args[0]];
    R.set(Id, R.To.G.copy(
                  S.G, Id,
                  {X.Id, N.Args[1] == NoNode ? NoNode : R[N.Args[1]], NoNode}));
  }
  return R.To.Clamped ? std::optional(R.finish()) : std::nullopt;
}

} // namespace snug::synthesis
