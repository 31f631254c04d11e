// Builds the dominator tree of a program's dependence on its inputs, and turns
// a selection of regions into a sketch.
//
// Trusted: a hole must have the exact value of the region that it stands for.
// checkRewriting compares the two formulas at sample points, which is a test
// and not a proof.
#include "synthesis/select/UnivariateRegions.h"
#include "analysis/functions/Remainders.h"
#include "analysis/functions/TaylorSeries.h"

#include <cassert>

namespace snug::synthesis {

UnivariateRegions::UnivariateRegions(WorkingProgram Program,
                                     const ArithmeticModel &Rules)
    : S(std::move(Program)), Rules(Rules), Roots(S.roots()),
      Live(S.G.operandClosure(Roots)), Parents(S.G.size(), NoNode),
      Users(S.G.size()), Fixed(S.fixedNodes()), Constant(S.G.size()),
      DependsOnApproximation(S.G.size()), Conditions(conditionsOf(S)) {
  for (NodeId Root : Roots)
    Users[Root].push_back(NoNode);
  for (NodeId Id : Live) {
    const Node &N = S.G[Id];
    bool Smooth =
        isSmooth(N.Kind) && N.Type != NumType::Bool && std::isfinite(N.Value);
    std::optional<NodeId> Parent;
    for (NodeId Arg : N.operands()) {
      if (Users[Arg].empty() || Users[Arg].back() != Id)
        Users[Arg].push_back(Id);
      DependsOnApproximation[Id] =
          DependsOnApproximation[Id] || DependsOnApproximation[Arg];
      Smooth &= S.G.type(Arg) != NumType::Bool;
      if (!Constant[Arg])
        Parent = Parent ? commonAncestor(*Parent, Arg) : Arg;
    }
    // Operands come before their users, so one pass suffices: the immediate
    // dominator of a node is the nearest common ancestor of its operands that
    // are not constant. A node that is not smooth, or is fixed, has no parent,
    // so no region reaches past it.
    Constant[Id] = Smooth && !Parent;
    if (Smooth && !Fixed[Id])
      Parents[Id] = Parent.value_or(NoNode);
    if (N.Kind == Op::Call && !Fixed[Id] && !Constant[Id]) {
      Calls.push_back(Id);
      DependsOnApproximation[Id] = true;
    }
    if (N.Kind == Op::Input && S.G.inputs()[N.Index].Accumulates)
      DependsOnApproximation[Id] = true;
  }
}

/// A parent has a lower number than its child, so the walk always moves the
/// later node (Cooper, Harvey and Kennedy, 2001). Giving up, with NoNode, only
/// loses regions.
NodeId UnivariateRegions::commonAncestor(NodeId A, NodeId B) const {
  for (size_t Step = 0; A != B; ++Step) {
    if (A == NoNode || B == NoNode || Step == RegionSizeLimit)
      return NoNode;
    NodeId &Later = A > B ? A : B;
    Later = Parents[Later];
  }
  return A;
}

/// Returns the nodes that are computed under a selection, in ascending order.
std::vector<NodeId> UnivariateRegions::used(const Selection &Chosen) const {
  std::vector<bool> Used(S.G.size());
  for (NodeId Root : Roots)
    Used[Root] = true;
  std::vector<NodeId> Found;
  for (auto It = Live.rbegin(); It != Live.rend(); ++It) {
    if (!Used[*It])
      continue;
    Found.push_back(*It);
    if (auto Part = Chosen.find(*It); Part != Chosen.end())
      Used[Part->second.Variable] = true;
    else
      for (NodeId Arg : S.G[*It].operands())
        Used[Arg] = true;
  }
  std::ranges::reverse(Found);
  return Found;
}

/// Makes a hole of one call, as a function of its operands that are not
/// constant.
NodeId UnivariateRegions::markCall(Sketch &D, Rewriter &R, NodeId Id) {
  std::vector<NodeId> Variables;
  for (NodeId Arg : S.G[Id].operands())
    if (!Constant[Arg] && std::ranges::count(Variables, Arg) == 0)
      Variables.push_back(Arg);
  R.copy(Id);
  Hole New{.F = formulaOf(S.G, Id, Variables),
           .Operands = {},
           .Domain = {},
           .Call = isRemainder(S.G[Id]) ? NoNode : R[Id]};
  for (NodeId Variable : Variables) {
    New.Domain.push_back(domain(Variable, Id, *New.F, New.Operands.size()));
    New.Operands.push_back(R[Variable]);
  }
  return D.mark(R.To.G, std::move(New));
}

/// Makes a hole of a region. The hole has the type of the variable, and a
/// conversion to the root's type changes no exact value.
NodeId UnivariateRegions::markRegion(Sketch &D, Rewriter &R,
                                     const Region &Part) {
  assert(!Fixed[Part.Root] && "a fixed target keeps its operations");
  FormulaPtr F = formulaOf(S.G, Part.Root, {&Part.Variable, 1}, Part.Squared);
  Interval X = domain(Part.Variable, Part.Root, *F, 0);
  NodeId Value =
      D.mark(R.To.G, {.F = F, .Operands = {R[Part.Variable]}, .Domain = {X}});
  return R.To.G.convert(S.G.type(Part.Root), Value);
}

Sketch UnivariateRegions::sketch(const Selection &Chosen) {
  Sketch D;
  Rewriter R(S);
  for (NodeId Id : used(Chosen)) {
    if (auto Part = Chosen.find(Id); Part != Chosen.end())
      R.set(Id, markRegion(D, R, Part->second));
    else if (std::ranges::binary_search(Calls, Id))
      R.set(Id, markCall(D, R, Id));
    else
      R.copy(Id);
  }
  D.S = R.finish();
  return D;
}

} // namespace snug::synthesis
