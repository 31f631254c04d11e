// The choice and the tests of the conditions that Assumptions.h describes.
//
// Trusted: the test of an assumption must imply all that the proof took from
// it. Any choice of exact conditions is sound.
#include "synthesis/program/Assumptions.h"
#include "analysis/bounds/Bounds.h"
#include "analysis/graph/GraphBuilder.h"

namespace snug::synthesis {
namespace {

/// The node evaluations to spend on showing that an exact value exists, and on
/// the error of a value that a test compares.
constexpr size_t ExistenceWork = 20000, MarginWork = 20000;
/// A margin may be larger than it need be by this fraction.
constexpr double MarginTolerance = 0.5;
/// The most comparisons and connectives in the test with margins.
constexpr unsigned MarginLimit = 256;

/// Connectives are followed to this depth in search of a magnitude.
constexpr unsigned MagnitudeDepth = 64;

/// Rewrites c < |x| as c < x || x < -c, and c <= |x| likewise. The two are
/// equal for all c and x, exact or computed, since negation does not round. The
/// cases of the second form tell the sign of x, without which no interval
/// leaves out zero.
NodeId splitMagnitudes(Graph &G, NodeId Id, std::map<NodeId, NodeId> &Done,
                       unsigned Depth = MagnitudeDepth) {
  if (Id == NoNode || Depth == 0)
    return Id;
  if (Done.contains(Id))
    return Done[Id];
  Node N = G[Id];
  if (N.Kind == Op::And || N.Kind == Op::Or) {
    NodeId First = splitMagnitudes(G, N.Args[0], Done, Depth - 1);
    NodeId Second = splitMagnitudes(G, N.Args[1], Done, Depth - 1);
    return Done[Id] = G.op(N.Kind, First, Second);
  }
  if ((N.Kind != Op::Less && N.Kind != Op::LessEq) ||
      G[N.Args[0]].Kind != Op::Const)
    return Id;
  // The widening of a float does not round either.
  bool Widens =
      G[N.Args[1]].Kind == Op::Convert && G.type(N.Args[1]) == NumType::Double;
  Node Size = G[Widens ? G[N.Args[1]].Args[0] : N.Args[1]];
  if (Size.Kind != Op::Abs)
    return Id;
  Term Least{&G, N.Args[0]}, X = Term{&G, Size.Args[0]}.to(Least.type());
  Term Above = Least.op(N.Kind, X);
  return Above.op(Op::Or, X.op(N.Kind, X.constant(-G[Least.Id].Value))).Id;
}

void chooseExact(Graph &G, NodeId Value, NodeId When, Assumption &Assumed,
                 const ArithmeticModel &Rules) {
  auto Search = [&](std::span<const NodeId> Parts) {
    NodeId &All = Assumed.HoldsExactly = NoNode;
    for (NodeId Part : Parts)
      All = All == NoNode ? Part : G.op(Op::And, All, Part);
    ErrorAnalysis E(G, Value, conditionsFor(G, When, Assumed), Rules);
    auto MayNotExist = [](const ErrorAnalysis &At) {
      return At.result().ExactFault ? Infinity : 0;
    };
    return maximize(E, MayNotExist,
                    {.Goal = 0, .Hopeless = 0, .Work = ExistenceWork});
  };
  // No margin can make sure of an equation.
  std::vector<NodeId> Parts = conjunctsOf(G, Assumed.Holds);
  std::erase_if(Parts, [&](NodeId Id) { return G[Id].Kind == Op::Equal; });
  if (Parts.empty() || Assumed.How == Assumption::Promised ||
      Search({}).Upper <= 0)
    return;
  // A point without a value has another cause, which a refusal should name. If
  // the search merely ran out, the proof itself may need no margin.
  if (Maximum Found = Search(Parts); Found.Upper > 0) {
    if (!(Found.Lower > 0))
      Assumed.HoldsExactly = NoNode;
    return;
  }
  NodeId Enough = Assumed.HoldsExactly;
  for (size_t I = Parts.size(); I-- > 0 && Parts.size() > 1;) {
    std::vector<NodeId> Fewer = Parts;
    Fewer.erase(Fewer.begin() + static_cast<ptrdiff_t>(I));
    if (Search(Fewer).Upper <= 0) {
      Parts = std::move(Fewer);
      Enough = Assumed.HoldsExactly;
    }
  }
  Assumed.HoldsExactly = Enough;
}

/// Writes tests that imply the exact truth of a condition.
class MarginWriter {
public:
  MarginWriter(const Graph &G, Lowered &L, const ArithmeticModel &Rules)
      : G(G), L(L), Rules(Rules) {}

  /// Returns code that, wherever Given holds, is true only if both the exact
  /// and the computed value of the Bool are Truth.
  Term write(NodeId Id, bool Truth, std::vector<Condition> Given);

  bool Failed = false;

private:
  double errorOf(NodeId Id, std::span<const Condition> Given) const {
    ErrorAnalysis E(G, Id, Given, Rules);
    auto Error = [](const ErrorAnalysis &At) {
      return At.result().Error.Absolute;
    };
    Effort Limits{.Goal = 0, .Tolerance = MarginTolerance, .Work = MarginWork};
    return std::max(maximize(E, Error, Limits).Upper, 0.0);
  }
  Term code(NodeId Id) const { return {&L.Code, L.Map.at(Id)}; }
  Term is(NodeId Id, bool Truth) const {
    return Truth ? code(Id) : code(Id).op(Op::Not);
  }

  const Graph &G;
  Lowered &L;
  const ArithmeticModel &Rules;
  unsigned Steps = 0;
};

Term MarginWriter::write(NodeId Id, bool Truth, std::vector<Condition> Given) {
  const Node &N = G[Id];
  Failed |= ++Steps > MarginLimit;
  if (Failed)
    return code(Id);
  if (N.Kind == Op::Not)
    return write(N.Args[0], !Truth, std::move(Given));
  if (N.Kind == Op::And || N.Kind == Op::Or) {
    Term First = write(N.Args[0], Truth, Given);
    // The second test counts only where the first operand does not decide.
    Given.push_back({N.Args[0], N.Kind == Op::And});
    if ((N.Kind == Op::And) != Truth)
      return First.op(
          Op::Or,
          is(N.Args[0], !Truth).op(Op::And, write(N.Args[1], Truth, Given)));
    Given.push_back({.Node = N.Args[0], .Truth = Truth, .OnExact = true});
    return First.op(Op::And, write(N.Args[1], Truth, Given));
  }
  if (errorOf(Id, Given) == 0)
    return is(Id, Truth);
  if (!isComparison(N.Kind) || G.type(N.Args[0]) == NumType::Bool ||
      (N.Kind == Op::Equal && Truth)) {
    Failed = true;
    return code(Id);
  }
  // Let m be a number of the type that is at least the errors of a and b
  // together, and what flushing may take from both. Rounding is monotone, so
  // round(b' - a') > m gives b' - a' > m, and then b > a.
  FloatFormat F = FloatFormat::of(G.type(N.Args[0]));
  double Margin =
      F.up(addUp(addUp(errorOf(N.Args[0], Given), errorOf(N.Args[1], Given)),
                 2 * F.minNormal()));
  Failed |= !(Margin < Infinity);
  Term Gap = code(N.Args[Truth]) - code(N.Args[!Truth]);
  return Margin < (N.Kind == Op::Equal ? abs(Gap) : Gap);
}

/// Whether computing the node can set errno or raise a flag.
bool mayFault(const Graph &Code, NodeId Root) {
  return std::ranges::any_of(Code.operandClosure(Root), [&](NodeId Id) {
    Op Kind = Code[Id].Kind;
    return Kind == Op::Call || Kind == Op::Div || Kind == Op::Sqrt ||
           Kind == Op::Fmod || isBitwise(Kind);
  });
}

} // namespace

void chooseExactConditions(WorkingProgram &S, const ArithmeticModel &Rules,
                           size_t SumWork) {
  std::map<NodeId, NodeId> Split;
  for (Input &In : S.G.inputs())
    if (std::optional<Sum> &Loop = In.Accumulates)
      Loop->Assumed.Holds = splitMagnitudes(S.G, Loop->Assumed.Holds, Split);
  for (Target &Goal : S.Targets)
    Goal.Assumed.Holds = splitMagnitudes(S.G, Goal.Assumed.Holds, Split);
  resolveSums(S.G, Rules, SumWork);
  bool Changed = false;
  for (Input &In : S.G.inputs())
    if (std::optional<Sum> &Loop = In.Accumulates; Loop && Loop->Assumed) {
      chooseExact(S.G, Loop->Term, NoNode, Loop->Assumed, Rules);
      Changed |= Loop->Assumed.HoldsExactly != NoNode;
    }
  if (Changed)
    resolveSums(S.G, Rules, SumWork);
  for (Target &Goal : S.Targets)
    chooseExact(S.G, Goal.Value, Goal.When, Goal.Assumed, Rules);
}

WorkingProgram forNewCode(WorkingProgram S, bool Guarded) {
  Assumption::Kind How = Guarded ? Assumption::Tested : Assumption::Promised;
  for (Input &In : S.G.inputs())
    if (In.Accumulates)
      In.Accumulates->Assumed.How = How;
  for (Target &Goal : S.Targets)
    Goal.Assumed.How = How;
  return S;
}

bool keepsPromises(const WorkingProgram &Old, const Target &OldGoal,
                   const WorkingProgram &New, const Target &NewGoal) {
  // A graph stores equal nodes once, so equal formulas get one number here.
  Graph Both;
  auto Number = [&](const Graph &G, NodeId Root) {
    std::unordered_map<NodeId, NodeId> Map{{NoNode, NoNode}};
    for (NodeId Id : G.operandClosure(Root)) {
      Node N = G[Id];
      for (NodeId &Arg : N.Args)
        Arg = Map.at(Arg);
      Map[Id] = Both.add(N);
    }
    return Map.at(Root);
  };
  auto Keeps = [&](const Assumption &Before, const Assumption &After) {
    return !Before || Before.How != Assumption::Promised ||
           Number(Old.G, Before.Holds) == Number(New.G, After.Holds);
  };
  return Keeps(OldGoal.Assumed, NewGoal.Assumed) &&
         std::ranges::all_of(New.sumsOf(NewGoal.Value), [&](uint32_t Index) {
           const std::optional<Sum> &Before = Old.G.inputs()[Index].Accumulates,
                                    &After = New.G.inputs()[Index].Accumulates;
           return Before && After && Keeps(Before->Assumed, After->Assumed);
         });
}

std::optional<NodeId> writeTest(const WorkingProgram &S, const Target &Part,
                                Lowered &L, const ArithmeticModel &Rules) {
  const Assumption &Assumed = Part.Assumed;
  if (!Assumed || Assumed.How == Assumption::Promised)
    return NoNode;
  // A proof that shares values with a test that never runs is void.
  if (Assumed.How != Assumption::Tested)
    return std::nullopt;
  std::vector<NodeId> Exact = conjunctsOf(S.G, Assumed.HoldsExactly);
  MarginWriter Margins(S.G, L, Rules);
  // The errors are bounded where all of the condition is computed to be true,
  // so the test has each part as it stands, and then its margin.
  std::vector<Condition> Given =
      conditionsFor(S.G, Part.When, {Assumed.Holds, NoNode, Assumed.How});
  std::vector<NodeId> Tests;
  for (NodeId Each : conjunctsOf(S.G, Assumed.Holds))
    Tests.push_back(L.Map.at(Each));
  for (NodeId Each : Exact) {
    if (NodeId Test = Margins.write(Each, true, Given).Id;
        std::ranges::count(Tests, Test) == 0)
      Tests.push_back(Test);
    Given.push_back({.Node = Each, .OnExact = true});
  }
  if (Margins.Failed)
    return std::nullopt;
  NodeId All = Tests[0];
  // The emitter computes all the operands of a guard's And, but only the chosen
  // arm of a select.
  for (NodeId Test : std::span(Tests).subspan(1))
    All = mayFault(L.Code, Test) ? L.Code.op(Op::Select, All, Test,
                                             L.Code.constant(NumType::Bool, 0))
                                 : L.Code.op(Op::And, All, Test);
  return All;
}

} // namespace snug::synthesis
