// Copies the user's formulas into a working program, and one working program
// into another.
//
// Trusted: the bound on the code as written is proven on this copy, and nothing
// compares the two. The guards rest on conditionsOf.
#include "synthesis/program/WorkingProgram.h"

#include <set>
#include <utility>

namespace snug::synthesis {
namespace {

/// The most conditions to record for a node. Dropping one only weakens what is
/// known.
constexpr size_t ConditionLimit = 8;

NodeId copyWith(Graph &Into, const Graph &From, NodeId Id,
                std::span<const NodeId> Map) {
  if (From[Id].Kind == Op::Input)
    return Into.inputNode(From[Id].Index);
  std::array<NodeId, 3> Args = From[Id].Args;
  for (NodeId &Arg : Args)
    if (Arg != NoNode)
      Arg = Map[Arg];
  return Into.copy(From, Id, Args);
}

void rename(NodeId &Id, std::span<const NodeId> Map) {
  Id = Id == NoNode ? NoNode : Map[Id];
}

Interval widened(const Input &In) {
  if (In.Type == NumType::Bool)
    return In.Range;
  Interval X = In.Range;
  // An end such as 0.1 means the number nearest to it too.
  FloatFormat F = FloatFormat::of(In.Type);
  auto Near = [&](double End) {
    return std::isfinite(F.nearest(End)) ? F.nearest(End) : End;
  };
  return hull(X, {Near(X.Lo), Near(X.Hi)});
}

} // namespace

std::vector<uint32_t> WorkingProgram::sumsOf(NodeId Root) const {
  std::vector<uint32_t> Found;
  std::set<uint32_t> Seen;
  for (std::vector<NodeId> Pending{Root}; !Pending.empty();)
    for (NodeId Id : G.operandClosure(std::exchange(Pending, {})))
      if (G[Id].Kind == Op::Input)
        if (const std::optional<Sum> &S = G.inputs()[G[Id].Index].Accumulates;
            S && Seen.insert(G[Id].Index).second)
          Pending.insert(Pending.end(), {S->Initial, S->Term});
  return {Seen.begin(), Seen.end()};
}

std::vector<Target> WorkingProgram::partsOf(const Target &Goal) const {
  std::vector<Target> Parts{Goal};
  for (uint32_t Index : sumsOf(Goal.Value))
    if (const std::optional<Sum> &S = G.inputs()[Index].Accumulates)
      Parts.insert(Parts.end(), {{.Value = S->Initial},
                                 {.Value = S->Term, .Assumed = S->Assumed}});
  return Parts;
}

std::vector<NodeId> WorkingProgram::rootsOf(const Target &Goal) const {
  std::vector<Target> Parts = partsOf(Goal);
  std::vector<NodeId> Roots;
  std::ranges::transform(Parts, std::back_inserter(Roots), &Target::Value);
  for (const Target &Part : Parts)
    if (Part.Assumed.test() != NoNode)
      Roots.push_back(Part.Assumed.test());
  return Roots;
}

std::vector<NodeId> WorkingProgram::roots() const {
  std::vector<NodeId> All;
  for (const Target &Goal : Targets)
    std::ranges::copy(rootsOf(Goal), std::back_inserter(All));
  return All;
}

std::vector<bool> WorkingProgram::fixedNodes() const {
  std::vector<bool> Flags(G.size());
  for (size_t I = 0; I < Fixed.size(); ++I)
    if (Fixed[I])
      for (NodeId Id : G.operandClosure(rootsOf(Targets[I])))
        Flags[Id] = true;
  for (NodeId Root : roots())
    for (NodeId Part : conjunctsOf(G, Root))
      if (G[Part].Kind == Op::Equal)
        for (NodeId Id : G.operandClosure(Part))
          Flags[Id] = true;
  return Flags;
}

WorkingProgram workingProgramOf(const Graph &Formulas,
                                std::vector<Target> Targets) {
  WorkingProgram S;
  S.Targets = std::move(Targets);
  S.Fixed.resize(S.Targets.size());
  for (uint32_t I = 0; I < Formulas.inputs().size(); ++I) {
    Input In = Formulas.inputs()[I];
    In.Range = widened(In);
    S.G.input(std::move(In));
    S.Origins.push_back(Formulas.inputNode(I));
  }
  std::vector<NodeId> Map(Formulas.size());
  for (NodeId Id = 0; Id < Formulas.size(); ++Id) {
    const Node &N = Formulas[Id];
    // The analysis of a product and a sum covers both one rounding and two.
    Map[Id] =
        N.Kind == Op::MulAdd
            ? S.G.op(Op::Add, S.G.op(Op::Mul, Map[N.Args[0]], Map[N.Args[1]]),
                     Map[N.Args[2]])
            : copyWith(S.G, Formulas, Id, Map);
    S.Origins.resize(S.G.size(), Id);
  }
  for (Input &In : S.G.inputs())
    if (In.Accumulates) {
      In.Accumulates->Initial = Map[In.Accumulates->Initial];
      In.Accumulates->Term = Map[In.Accumulates->Term];
      rename(In.Accumulates->Assumed.Holds, Map);
    }
  for (Target &Goal : S.Targets) {
    Goal.Value = Map[Goal.Value];
    rename(Goal.When, Map);
    rename(Goal.Assumed.Holds, Map);
  }
  return S;
}

std::vector<std::vector<Condition>> conditionsOf(const WorkingProgram &S) {
  std::vector<std::vector<Condition>> Of(S.G.size());
  std::vector<bool> Used(S.G.size());
  auto Use = [&](NodeId Id, const std::vector<Condition> &Given) {
    // A condition holds wherever a node is used only if it holds at every use,
    // so the sets are intersected.
    if (!Used[Id])
      Of[Id] = Given;
    Used[Id] = true;
    std::erase_if(
        Of[Id], [&](Condition C) { return std::ranges::count(Given, C) == 0; });
  };
  size_t Limit = ConditionLimit;
  // The parts of a sum are computed whether or not the target's value is used,
  // and a test whether or not it passes.
  for (const Target &Goal : S.Targets)
    for (const Target &Part : S.partsOf(Goal)) {
      Use(Part.Value, conditionsFor(S.G, Part.When, Part.Assumed));
      if (Part.Assumed.test() != NoNode)
        Use(Part.Assumed.test(), conditionsFor(S.G, Part.When, {}));
      Limit =
          std::max(Limit, ConditionLimit +
                              conditionsFor(S.G, NoNode, Part.Assumed).size());
    }
  // Users have higher numbers than their operands, so in descending order the
  // conditions of a node are final before they pass to its operands.
  for (NodeId Id = S.G.size(); Id-- > 0;) {
    const Node &N = S.G[Id];
    for (unsigned I = 0; Used[Id] && I < N.operands().size(); ++I) {
      std::vector<Condition> Given = Of[Id];
      if (N.Kind == Op::Select && I > 0 && Given.size() < Limit)
        Given.push_back({N.Args[0], I == 1});
      // The first operand may decide alone, as in x > 0 && log(x) < 1.
      if (N.Kind == Op::Or && I == 1 && Given.size() < Limit)
        Given.push_back({N.Args[0], false});
      if (N.Kind == Op::And && I == 1)
        for (NodeId Earlier : conjunctsOf(S.G, N.Args[0]))
          if (Given.size() < Limit)
            Given.push_back({Earlier, true});
      Use(N.Args[I], Given);
    }
  }
  return Of;
}

Rewriter::Rewriter(const WorkingProgram &From)
    : From(From), Map(From.G.size(), NoNode) {
  To.Targets = From.Targets;
  To.Fixed = From.Fixed;
  To.Clamped = From.Clamped;
  To.Cancelled = From.Cancelled;
  To.Centred = From.Centred;
  for (uint32_t I = 0; I < From.G.inputs().size(); ++I)
    set(From.G.inputNode(I), To.G.input(From.G.inputs()[I]));
}

void Rewriter::set(NodeId Id, NodeId New) {
  Map[Id] = New;
  To.Origins.resize(To.G.size(), From.origin(Id));
}

void Rewriter::copy(NodeId Id) { set(Id, copyWith(To.G, From.G, Id, Map)); }

WorkingProgram Rewriter::finish() {
  std::vector<bool> Used(From.G.inputs().size());
  std::vector<NodeId> Whens;
  std::vector<Assumption *> Assumptions;
  for (Target &Goal : To.Targets) {
    Whens.push_back(Goal.When);
    Assumptions.push_back(&Goal.Assumed);
    for (uint32_t Index : From.sumsOf(Goal.Value))
      Used[Index] = true;
  }
  for (size_t I = 0; I < Used.size(); ++I) {
    std::optional<Sum> &S = To.G.inputs()[I].Accumulates;
    if (S && Used[I]) {
      rename(S->Initial, Map);
      rename(S->Term, Map);
      Assumptions.push_back(&S->Assumed);
    } else {
      S.reset();
    }
  }
  for (const Assumption *Each : Assumptions)
    if (Each->How != Assumption::Tested)
      Whens.push_back(Each->Holds);
  std::vector<NodeId> Same(From.G.size());
  for (NodeId Id : From.G.operandClosure(Whens)) {
    Same[Id] = copyWith(To.G, From.G, Id, Same);
    To.Origins.resize(To.G.size(), From.origin(Id));
  }
  for (Target &Goal : To.Targets) {
    Goal.Value = Map[Goal.Value];
    rename(Goal.When, Same);
  }
  for (Assumption *Each : Assumptions) {
    std::span<const NodeId> Now = Each->How == Assumption::Tested ? Map : Same;
    rename(Each->Holds, Now);
    for (NodeId Part :
         conjunctsOf(From.G, std::exchange(Each->HoldsExactly, NoNode))) {
      NodeId &All = Each->HoldsExactly;
      All = All == NoNode ? Now[Part] : To.G.op(Op::And, All, Now[Part]);
    }
    To.Origins.resize(To.G.size(), NoNode);
  }
  return std::move(To);
}

} // namespace snug::synthesis
