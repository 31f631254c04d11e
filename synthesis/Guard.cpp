#include "synthesis/Guard.h"
#include "analysis/Term.h"

namespace snug::synthesis {

/// A kernel whose conditions fail does not matter to the result.
std::vector<Guards::Check>
Guards::onOperands(std::span<const NodeId> Kernels) const {
  std::vector<Check> Checks;
  for (NodeId Id : Kernels) {
    const Node &N = S.G[Id];
    std::vector<Condition> Given = Conditions[Id];
    // The emitter ignores the guard where the target's own condition fails.
    std::erase_if(Given, [](Condition C) { return C.Foreign; });
    for (unsigned I = 1; I < N.operands().size(); ++I) {
      Interval Domain = S.G.kernel(N.Index)->Code.inputs()[I - 1].Range;
      auto Same = std::ranges::find_if(Checks, [&](const Check &C) {
        return C.Value == N.Args[I] && C.Given == Given;
      });
      if (Same == Checks.end())
        Checks.push_back({N.Args[I], Domain, Given});
      else
        Same->Range = intersect(Same->Range, Domain);
    }
  }
  return Checks;
}

/// The proof shows that inputs in their ranges keep the kernels in their
/// domains. That depends on the inputs of the operands and of the conditions on
/// the way.
std::optional<std::vector<Guards::Check>>
Guards::onInputs(std::span<const NodeId> Cone, std::span<const NodeId> Kernels,
                 NodeId When) const {
  std::vector<NodeId> Deciding(Kernels.begin(), Kernels.end());
  for (NodeId Id : Cone) {
    const Node &N = S.G[Id];
    if ((N.Kind == Op::Select && !isExtreme(S.G, N)) || N.Kind == Op::And ||
        N.Kind == Op::Or)
      Deciding.push_back(N.Kind == Op::Select ? N.Args[0] : Id);
    else if (S.Clamped && N.Kind == Op::Select)
      Deciding.push_back(Id);
  }
  Deciding.push_back(When);
  std::vector<Check> Checks;
  for (NodeId Id : S.G.cone(Deciding)) {
    if (S.G[Id].Kind != Op::Input || S.G.type(Id) == NumType::Bool)
      continue;
    Interval Range = S.G.inputs()[S.G[Id].Index].Range;
    if (!std::ranges::binary_search(Cone, Id)) {
      // The code does not read this input, so it cannot check it.
      if (Range.mag() < Infinity || Range.mig() > 0 || Range.Lo != -Range.Hi)
        return std::nullopt;
      continue;
    }
    Checks.push_back({Id, Range, {}});
  }
  return Checks;
}

NodeId Guards::write(const Check &C) {
  Term X{&L.Code, L.Map.at(C.Value)};
  Interval Range = Format::of(X.type()).inward(C.Range);
  // Each form is false for a NaN.
  Term Holds = Range.Lo == -Range.Hi   ? abs(X) <= Range.Hi
               : Range.Lo == -Infinity ? X <= Range.Hi
               : Range.Hi == Infinity
                   ? Range.Lo <= X
                   : (Range.Lo <= X).op(Op::And, X <= Range.Hi);
  for (Condition Given : C.Given) {
    Term Test{&L.Code, L.Map.at(Given.Node)};
    Holds = (Given.Truth ? Test.op(Op::Not) : Test).op(Op::Or, Holds);
  }
  return Holds.Id;
}

NodeId Guards::guard(NodeId Root, NodeId When) {
  std::vector<NodeId> Cone = codeCone(S.G, {&Root, 1}), Kernels;
  std::ranges::copy_if(Cone, std::back_inserter(Kernels),
                       [&](NodeId Id) { return S.G[Id].Kind == Op::Approx; });
  if (Kernels.empty() && !S.Clamped)
    return NoNode;
  std::vector<Check> Checks = onOperands(Kernels);
  auto Cost = [](const std::vector<Check> &Each) {
    size_t Total = 0;
    for (const Check &C : Each)
      Total += 2 + (C.Range.Lo != -C.Range.Hi) + 3 * C.Given.size();
    return Total;
  };
  // A clamp would hide an operand that has left its domain; but an exact
  // operand is inside it wherever the inputs are in their ranges.
  if (S.Clamped)
    std::ranges::copy(
        onInputs(Cone, Kernels, NoNode).value_or(std::vector<Check>()),
        std::back_inserter(Checks));
  if (std::optional<std::vector<Check>> Inputs = onInputs(Cone, Kernels, When);
      Inputs && Cost(*Inputs) <= Cost(Checks))
    Checks = std::move(*Inputs);
  NodeId All = NoNode;
  for (const Check &C : Checks) {
    NodeId Holds = write(C);
    All = All == NoNode ? Holds : L.Code.op(Op::And, All, Holds);
  }
  return All;
}

} // namespace snug::synthesis
