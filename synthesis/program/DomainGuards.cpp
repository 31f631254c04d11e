// The choice and the code of the guards, which DomainGuards.h describes.
//
// Trusted: each check must be true for all inputs in their ranges, and no later
// step tests that.
#include "synthesis/program/DomainGuards.h"
#include "analysis/bounds/BranchAndBound.h"
#include "analysis/graph/GraphBuilder.h"
#include "synthesis/program/Assumptions.h"

namespace snug::synthesis {

/// The node evaluations to spend on proving that one check always holds.
constexpr size_t GuardProofWork = 40000;

/// Returns a check of each kernel's operands against its domain. A check
/// applies only under the kernel's conditions, since elsewhere its value is not
/// used.
std::vector<Guards::Check>
Guards::onOperands(std::span<const NodeId> Kernels) const {
  std::vector<Check> Checks;
  for (NodeId Id : Kernels) {
    const Node &N = S.G[Id];
    const std::vector<Condition> &Given = Conditions[Id];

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

/// Returns checks of the inputs against their ranges. The final proof shows
/// that inputs in their ranges keep the kernels in their domains. Only the
/// inputs of the operands, of the conditions on the way and of any clamps
/// matter to that.
std::pair<std::vector<Guards::Check>, bool>
Guards::onInputs(std::span<const NodeId> Executed,
                 std::span<const NodeId> Kernels, const Target &Part) const {
  std::vector<NodeId> Deciding(Kernels.begin(), Kernels.end());
  for (NodeId Id : Executed) {
    const Node &N = S.G[Id];
    if ((N.Kind == Op::Select && !isExtreme(S.G, N)) || N.Kind == Op::And ||
        N.Kind == Op::Or)
      Deciding.push_back(N.Kind == Op::Select ? N.Args[0] : Id);
    else if (S.Clamped && N.Kind == Op::Select)
      Deciding.push_back(Id);
  }
  Deciding.insert(Deciding.end(), {Part.When, Part.Assumed.Holds});
  bool Complete = true;
  std::vector<Check> Checks;
  for (NodeId Id : S.G.operandClosure(Deciding)) {
    if (S.G[Id].Kind != Op::Input || S.G.type(Id) == NumType::Bool)
      continue;
    Interval Range = S.G.inputs()[S.G[Id].Index].Range;
    if (!std::ranges::binary_search(Executed, Id)) {
      // The code does not read this input, so it cannot check it.
      Complete &= Range == Interval();
      continue;
    }
    Checks.push_back({Id, Range, {}});
  }
  return {Checks, Complete};
}

/// Proves that the rounded value lies in the range for all inputs in theirs.
/// The final proof does not imply this: it covers a kernel only where its value
/// is used, and a check may run in more places.
bool Guards::alwaysHolds(const Check &C) const {
  ErrorAnalysis E(S.G, C.Value, C.Given, Rules);
  FloatFormat F = FloatFormat::of(S.G.type(C.Value));
  auto Leaves = [&](const ErrorAnalysis &At) {
    Interval X = At.result().Computed;
    bool Inside = !At.result().ComputedFault &&
                  C.Range.contains({F.nearest(X.Lo), F.nearest(X.Hi)});
    return Inside ? 0 : Infinity;
  };
  return maximize(E, Leaves, {.Goal = 0, .Hopeless = 0, .Work = GuardProofWork})
             .Upper <= 0;
}

/// The emitter ignores the guard where the target's own condition fails, and
/// the guard is false where the assumption fails.
bool Guards::needsTest(Condition C) const {
  return !C.Foreign && std::ranges::count(Tested, C) == 0;
}

/// Writes the check as code: some condition fails, or Lo <= Value <= Hi.
NodeId Guards::write(const Check &C) {
  Term X{&L.Code, L.Map.at(C.Value)};
  // Rounding the ends inward keeps every number of the format that is in the
  // range.
  Interval Range = FloatFormat::of(X.type()).inward(C.Range);
  // Each form is false for a NaN.
  Term Holds = Range.Lo == -Range.Hi   ? abs(X) <= Range.Hi
               : Range.Lo == -Infinity ? X <= Range.Hi
               : Range.Hi == Infinity
                   ? Range.Lo <= X
                   : (Range.Lo <= X).op(Op::And, X <= Range.Hi);
  // The outermost condition goes first, as it decides whether the others run.
  for (size_t I = C.Given.size(); I-- > 0;) {
    Condition Given = C.Given[I];
    if (!needsTest(Given))
      continue;
    Term Test{&L.Code, L.Map.at(Given.Node)};
    Holds = (Given.Truth ? Test.op(Op::Not) : Test).op(Op::Or, Holds);
  }
  return Holds.Id;
}

std::optional<NodeId> Guards::guard(const Target &Part) {
  std::optional<NodeId> Test = writeTest(S, Part, L, Rules);
  if (!Test)
    return std::nullopt;
  Tested = conditionsFor(S.G, NoNode, Part.Assumed);
  NodeId InDomain = onDomains(Part);
  // NoNode is the largest NodeId, so the minimum is the one that exists.
  return InDomain == NoNode || *Test == NoNode
             ? std::min(InDomain, *Test)
             : L.Code.op(Op::And, InDomain, *Test);
}

NodeId Guards::onDomains(const Target &Part) {
  std::vector<NodeId> Executed = codeCone(
                          S.G, std::array{Part.Value, Part.Assumed.test()}),
                      Kernels;
  std::ranges::copy_if(Executed, std::back_inserter(Kernels),
                       [&](NodeId Id) { return S.G[Id].Kind == Op::Approx; });
  if (Kernels.empty() && !S.Clamped)
    return NoNode;
  std::vector<Check> Checks = onOperands(Kernels);
  // A check costs about one operation for each comparison and each connective.
  auto Cost = [&](const std::vector<Check> &Each) {
    size_t Total = 0;
    for (const Check &C : Each)
      Total += 2 + (C.Range.Lo != -C.Range.Hi) +
               3 * std::ranges::count_if(C.Given, [&](Condition Given) {
                 return needsTest(Given);
               });
    return Total;
  };
  auto AlwaysHolds = [&](const Check &C) { return alwaysHolds(C); };
  auto [Inputs, Complete] = onInputs(Executed, Kernels, Part);
  if (Complete && (S.Clamped || Cost(Inputs) <= Cost(Checks) ||
                   !std::ranges::all_of(Checks, AlwaysHolds))) {
    Checks = std::move(Inputs);
  } else if (!Complete) {
    // The inputs must stand in for an operand that cannot be checked, and for
    // one that a clamp would hide.
    if (std::erase_if(Checks, std::not_fn(AlwaysHolds)) > 0 || S.Clamped)
      Checks.insert(Checks.end(), Inputs.begin(), Inputs.end());
  }
  NodeId All = NoNode;
  for (const Check &C : Checks) {
    NodeId Holds = write(C);
    All = All == NoNode ? Holds : L.Code.op(Op::And, All, Holds);
  }
  return All;
}

} // namespace snug::synthesis
