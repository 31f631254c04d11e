// Each singular operation gets a condition that keeps its operand a margin away
// from the singularity. The code as written is analysed under those conditions,
// which may show the next such operation. If the bound is still too large,
// steep slopes and jumps get conditions too. The margins then shrink by powers
// of ten, for as long as rounding leaves most of the target to approximations.
//
// Not trusted: the conditions are only advice, which the next compilation must
// prove.
#include "synthesis/SuggestAssumptions.h"
#include "analysis/functions/FunctionTable.h"
#include "analysis/graph/GraphBuilder.h"
#include "analysis/numeric/Decimal.h"
#include "synthesis/budget/VerifyProgram.h"
#include "synthesis/program/Assumptions.h"

#include <charconv>
#include <numbers>

namespace snug::synthesis {
namespace {

/// The most conditions to suggest, and the most nodes of a program that gets
/// any.
constexpr size_t HazardLimit = 6, AdvisedNodeLimit = 3000;
/// The node evaluations to spend on a range, and on the search for a fault.
constexpr size_t HazardRangeWork = 2000, HazardSearchWork = 30000;
/// A margin is this many powers of ten below the size of its subject, or fewer.
constexpr int FinestLevel = 5;
/// Rounding may take this share of the target, or this many times what it takes
/// at the widest margins.
constexpr double RoundingShare = 1.0 / 256, RoundingGrowth = 4;

/// A function is next to the end of its domain if it multiplies an error by
/// this.
constexpr double SteepSlope = 1000;

/// A hazard is a value that must stay in Domain, or else away from zero.
struct Hazard {
  NodeId Operation = NoNode;
  NodeId Subject = NoNode;
  Interval Domain{};
  /// Whether the ends of the domain are safe to reach.
  bool IsClosed = false;
  Interval Range{};
  /// For a comparison, this is the other side, from which Subject must differ.
  NodeId Threshold = NoNode;
};

/// Rounds X to a multiple of Step, which is a power of ten, in decimal.
double roundToStep(double X, double Step, NumType Type) {
  char Text[32];
  int Length =
      std::snprintf(Text, sizeof Text, "%.12g", std::round(X / Step) * Step);
  std::from_chars(Text, Text + Length, X);
  return FloatFormat::of(Type).nearest(X);
}

class Adviser {
public:
  Adviser(const Graph &Formulas, const Target &Goal,
          const ArithmeticModel &Rules)
      : Rules(Rules) {
    Given.G = Formulas;
    Given.Targets = {Goal};
    Conditions = conditionsOf(Given);
    resolveSums(Given.G, Rules, HazardSearchWork);
  }
  void run(TargetResult &Result, bool IsSingular);

private:
  Interval rangeOf(NodeId Id, NodeId User) const {
    return boundRange(Given.G, Id, Conditions[User], Rules, HazardRangeWork);
  }
  NodeId vanishingFactor(NodeId Id, NodeId User, unsigned Depth) const;
  bool addHazard(NodeId Operation);
  NodeId condition(Graph &G, const Hazard &H, int Level, bool ReachesEnds);
  WorkingProgram assumeAll(int Level, bool ReachesEnds);
  NodeId nextFault(const WorkingProgram &S) const;
  bool addSteepest(const WorkingProgram &S);

  const ArithmeticModel &Rules;
  /// This has the user's own nodes, in which a multiply-add is still one.
  WorkingProgram Given;
  std::vector<std::vector<Condition>> Conditions;
  std::vector<Hazard> Hazards;
  /// The words of the conditions that assumeAll() made last.
  std::vector<Advice> Words;
};

/// Returns the simplest value that is zero wherever this one is.
NodeId Adviser::vanishingFactor(NodeId Id, NodeId User, unsigned Depth) const {
  const Node &N = Given.G[Id];
  auto Within = [&](unsigned I) {
    return vanishingFactor(N.Args[I], User, Depth - 1);
  };
  if (Depth == 0)
    return Id;
  if (N.Kind == Op::Convert || N.Kind == Op::Neg || N.Kind == Op::Sqrt ||
      N.Kind == Op::Div || (N.Kind == Op::Call && N.Function == Fn::Pow))
    return Within(0);
  if (N.Kind != Op::Mul)
    return Id;
  for (unsigned I : {0, 1})
    if (rangeOf(N.Args[I], User).mig() > 0)
      return Within(1 - I);
  NodeId First = Within(0);
  return First == Within(1) ? First : Id;
}

/// Returns false if there is no new condition for this operation.
bool Adviser::addHazard(NodeId Operation) {
  constexpr unsigned FactorDepth = 5;
  if (Operation == NoNode || Hazards.size() == HazardLimit ||
      std::ranges::count(Hazards, Operation, &Hazard::Operation) > 0)
    return false;
  const Node &N = Given.G[Operation];
  Hazard H{.Operation = Operation, .Subject = N.Args[0]};
  if (N.Kind == Op::Less || N.Kind == Op::LessEq) {
    bool Swaps = Given.G[N.Args[0]].Kind == Op::Const;
    H.Subject = N.Args[Swaps];
    H.Threshold = N.Args[!Swaps];
    // The margin is measured against the threshold.
    H.Range = rangeOf(H.Threshold, Operation);
    Hazards.push_back(H);
    return true;
  }
  if (N.Kind == Op::Div || N.Kind == Op::Fmod) {
    H.Subject = vanishingFactor(N.Args[1], Operation, FactorDepth);
  } else if (N.Kind == Op::Sqrt ||
             (N.Kind == Op::Call && N.Function == Fn::Pow)) {
    H.Domain = {0, Infinity};
    H.IsClosed = N.Kind == Op::Sqrt;
  } else if (N.Kind == Op::Call && N.Function == Fn::Tan &&
             rangeOf(H.Subject, Operation).mag() <= std::numbers::pi) {
    H.Domain = Interval::around(std::numbers::pi / 2);
  } else if (N.Kind == Op::Call && catalogue(N.Function).Domain != Interval()) {
    H.Domain = catalogue(N.Function).Domain;
    H.IsClosed = !catalogue(N.Function).Open;
  } else {
    return false;
  }
  while (Given.G[H.Subject].Kind == Op::Convert)
    H.Subject = Given.G[H.Subject].Args[0];
  if (Given.G[H.Subject].Kind == Op::Sqrt && H.Domain == Interval(-1, 1)) {
    H.Subject = Given.G[H.Subject].Args[0];
    H.Domain.Lo = -Infinity;
  }
  H.Range = rangeOf(H.Subject, Operation);
  // A divisor that only rounding takes across zero keeps to its side.
  constexpr double Crossing = 1e-6;
  if (H.Domain == Interval() && H.Range.isFinite() &&
      std::min(-H.Range.Lo, H.Range.Hi) < Crossing * H.Range.mag())
    H.Domain =
        H.Range.mid() > 0 ? Interval(0, Infinity) : Interval(-Infinity, 0);
  else if (H.Domain == Interval() && H.Range.Lo >= 0)
    H.Domain = {0, Infinity};
  // An approximation in the operand needs room, and so does a divisor.
  H.IsClosed &=
      std::ranges::none_of(Given.G.operandClosure(H.Subject), [&](NodeId Id) {
        return Given.G[Id].Kind == Op::Call;
      });
  for (Hazard &Old : Hazards)
    if (Old.Subject == H.Subject && Old.Threshold == NoNode &&
        (Old.Domain == Interval() || H.Domain == Interval() ||
         Old.Domain == H.Domain)) {
      H.Domain = Old.Domain = intersect(Old.Domain, H.Domain);
      H.IsClosed = Old.IsClosed = Old.IsClosed && H.IsClosed;
    }
  Hazards.push_back(H);
  return true;
}

/// Adds the condition for a hazard to G, and its words to Words.
NodeId Adviser::condition(Graph &G, const Hazard &H, int Level,
                          bool ReachesEnds) {
  Term X{&G, H.Subject};
  bool Subtracts = H.Threshold != NoNode && H.Range != Interval(0);
  if (Subtracts)
    X = X - Term{&G, H.Threshold};
  // The margin is measured against the part of the range that is allowed.
  double Size = intersect(H.Range, H.Domain).mag();
  Size = Size > 0 && Size < Infinity ? Size : 1;
  double Step = std::pow(10, std::floor(std::log10(Size * 1.01)) - Level);
  bool Closed = ReachesEnds && H.IsClosed;
  auto Compare = [&](bool OfMagnitude, bool IsLower, double End) {
    if (!Closed)
      End = roundToStep(IsLower ? End + Step : End - Step, Step, X.type());
    std::string Number = printNumber(End, X.type());
    if (X.type() == NumType::Float && End != std::trunc(End))
      Number += "f";
    Advice Said{OfMagnitude ? "fabs(" : "", H.Subject,
                std::string(OfMagnitude ? ")" : "") + (IsLower ? " >" : " <") +
                    (Closed ? "= " : " ") + Number};
    Said.Operation = H.Operation;
    Said.Subtrahend = Subtracts ? H.Threshold : NoNode;
    if (std::ranges::none_of(Words, [&](const Advice &Old) {
          return Old.Subject == Said.Subject && Old.After == Said.After;
        }))
      Words.push_back(Said);
    Term Side = OfMagnitude ? abs(X) : X, Bound = X.constant(End);
    Op Kind = Closed ? Op::LessEq : Op::Less;
    return (IsLower ? Bound.op(Kind, Side) : Side.op(Kind, Bound)).Id;
  };
  if (H.Domain == Interval())
    return Compare(true, true, 0);
  bool Low = H.Domain.Lo > -Infinity && H.Range.Lo <= H.Domain.Lo + Step;
  bool High = H.Domain.Hi < Infinity && H.Range.Hi >= H.Domain.Hi - Step;
  if (Low && High)
    return Compare(true, false, H.Domain.Hi);
  return High || H.Domain.Lo == -Infinity ? Compare(false, false, H.Domain.Hi)
                                          : Compare(false, true, H.Domain.Lo);
}

/// Returns the program that has each condition just before its operation.
WorkingProgram Adviser::assumeAll(int Level, bool ReachesEnds) {
  Graph G = Given.G;
  Target Goal = Given.Targets[0];
  Words.clear();
  std::ranges::sort(Hazards, {}, &Hazard::Operation);
  for (const Hazard &H : Hazards) {
    NodeId Holds = condition(G, H, Level, ReachesEnds);
    auto AddTo = [&](NodeId Value, Assumption &Assumed) {
      if (!std::ranges::binary_search(G.operandClosure(Value), H.Operation))
        return;
      // An operation in an arm needs its condition only there.
      std::vector<NodeId> Known = conjunctsOf(G, Assumed.Holds);
      NodeId Implied = Holds;
      for (Condition C : Conditions[H.Operation])
        if (!C.Foreign && std::ranges::count(Known, C.Node) == 0)
          Implied =
              G.op(Op::Or, C.Truth ? G.op(Op::Not, C.Node) : C.Node, Implied);
      assume(G, Assumed, Implied);
    };
    AddTo(Goal.Value, Goal.Assumed);
    for (uint32_t Index : Given.sumsOf(Goal.Value))
      if (std::optional<Sum> &Loop = G.inputs()[Index].Accumulates)
        AddTo(Loop->Term, Loop->Assumed);
  }
  WorkingProgram S = workingProgramOf(G, {Goal});
  chooseExactConditions(S, Rules, proofWork(S.G) / 4);
  return S;
}

/// Returns the user's node for an operation that may still have no value.
NodeId Adviser::nextFault(const WorkingProgram &S) const {
  auto HasFault = [](const ErrorAnalysis &At) {
    return At.result().fault() ? Infinity : 0;
  };
  // A sum's parts come first, since a fault there leaves the sum unbounded.
  std::vector<Target> Parts = S.partsOf(S.Targets[0]);
  std::ranges::rotate(Parts, Parts.begin() + 1);
  for (const Target &Part : Parts) {
    ErrorAnalysis E = evaluatorFor(S.G, Part, Rules);
    Maximum Found = maximize(
        E, HasFault, {.Goal = 0, .Hopeless = 0, .Work = HazardSearchWork});
    if (Found.Upper <= 0 && !Found.Singular)
      continue;
    if (E.run(Found.Lower > 0 ? Found.Witness
                              : Found.Singular.value_or(Found.Worst)) &&
        E.result().fault())
      return S.origin(E.result().fault().Node);
  }
  return NoNode;
}

/// Adds a hazard for a jump or an infinite slope where the error is largest.
/// Returns false if there is none.
bool Adviser::addSteepest(const WorkingProgram &S) {
  std::vector<Target> Parts = S.partsOf(S.Targets[0]);
  for (Target &Part : Parts) {
    Part.Absolute += Part.Absolute + Part.Relative + Part.Ulps == 0;
    Maximum Found = boundError(S.G, Part, Rules,
                               {.Tolerance = 0.5, .Work = HazardSearchWork});
    ErrorAnalysis E = evaluatorFor(S.G, Part, Rules);
    if (Found.Worst.Ranges.empty() || !E.run(Found.Worst))
      continue;
    std::map<NodeId, Enclosure> Values;
    E.forEachLive(
        [&](NodeId Id, const Enclosure &V, double) { Values[Id] = V; });
    for (const auto &[Id, V] : Values) {
      const Node &N = S.G[Id];
      bool Flips = isComparison(N.Kind) && V.Exact != V.Computed;
      bool IsSteep = false;
      if (N.Kind == Op::Sqrt ||
          (N.Kind == Op::Call && catalogue(N.Function).Holder > 0)) {
        const Enclosure &Operand = Values.at(N.Args[0]);
        IsSteep = V.Error.Absolute > SteepSlope * Operand.Error.Absolute &&
                  !Operand.Error.isZero();
      }
      if ((Flips || IsSteep) && addHazard(S.origin(Id)))
        return true;
    }
  }
  return false;
}

void Adviser::run(TargetResult &Result, bool IsSingular) {
  if (IsSingular && !addHazard(Result.Culprit))
    return;
  WorkingProgram S = assumeAll(1, false);
  while (IsSingular && addHazard(nextFault(S)))
    S = assumeAll(1, false);
  Effort Limits{.Goal = RoundingShare / RoundingGrowth,
                .Tolerance = 0.5,
                .Work = proofWork(S.G) / 2};
  Maximum Widest;
  for (bool IsFirst = true; !Result.RemediesSuffice; IsFirst = false) {
    if (!IsFirst && !addSteepest(S))
      return;
    S = assumeAll(1, false);
    if (Hazards.empty())
      continue;
    Widest = boundError(S.G, S.Targets[0], Rules, Limits);
    // No point is left if the operand is never inside its domain.
    if (Widest.Upper == Infinity || Widest.Worst.Ranges.empty())
      return;
    Result.RemediesSuffice =
        Widest.Upper <= 1 ||
        (Widest.Lower <= 1 && proveTarget(S.G, S.Targets[0], Rules).Upper <= 1);
    if (IsFirst || Result.RemediesSuffice)
      Result.Remedies = Words;
  }
  Limits.Tolerance = 0;
  Limits.Goal = Limits.Hopeless =
      std::clamp(RoundingGrowth * Widest.Upper, RoundingShare, 1.0);
  auto Suffices = [&](int Level, bool ReachesEnds) {
    S = assumeAll(Level, ReachesEnds);
    if (!(boundError(S.G, S.Targets[0], Rules, Limits).Upper <= Limits.Goal))
      return false;
    Result.Remedies = Words;
    return true;
  };
  bool ReachesEnds =
      std::ranges::any_of(Hazards, &Hazard::IsClosed) && Suffices(1, true);
  for (int Level = 2; Level <= FinestLevel && Suffices(Level, ReachesEnds);)
    ++Level;
}

} // namespace

void suggestAssumptions(TargetResult &Result, bool IsSingular,
                        const Graph &Formulas, const Target &Goal,
                        const ArithmeticModel &Rules) {
  if (Formulas.size() <= AdvisedNodeLimit)
    Adviser(Formulas, Goal, Rules).run(Result, IsSingular);
}

} // namespace snug::synthesis
