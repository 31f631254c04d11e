// A small error can take a root or an arc sine out of its domain. Where the
// exact operand never leaves the domain, clamping to it changes no exact value.
#include "analysis/bounds/Bounds.h"
#include "analysis/functions/FunctionTable.h"
#include "analysis/graph/GraphBuilder.h"
#include "synthesis/rewrite/Reassociate.h"

namespace snug::synthesis {
namespace {

/// The closed domain of a node's first operand.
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
    // Clamps hide what the code does outside the conditions, so none is used.
    ErrorAnalysis E(S.G, N.Args[0], {}, Rules);
    auto Leaves = [&](const ErrorAnalysis &At) {
      return Domain.contains(At.result().Exact) ? 0 : Infinity;
    };
    if (maximize(E, Leaves, {.Goal = 0, .Hopeless = 0, .Work = 30000}).Upper >
        0)
      continue;
    Interval Seen = boundRange(S.G, N.Args[0], Conditions[Id], Rules, 4000);
    if (Seen.isEmpty())
      continue;
    Seen = Seen + Interval::around(Seen.isFinite() ? Seen.width() / 64 : 1);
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
