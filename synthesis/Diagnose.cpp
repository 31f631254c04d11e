// Finds the cause of a refusal, by running the error analysis again on the box
// where the bound is worst. The cause is a missing range, an operand outside a
// domain, an overflow, or else the operation that adds the most error.
//
// Not trusted: it only words the message for a target that is already refused.
#include "synthesis/Diagnose.h"
#include "analysis/functions/FunctionTable.h"
#include "analysis/functions/Remainders.h"
#include "analysis/graph/Print.h"
#include "synthesis/Verdict.h"
#include "synthesis/machine/Lower.h"

namespace snug::synthesis {
namespace {

/// A message quotes this many characters of a formula, and this many inputs.
constexpr unsigned QuoteLength = 60, QuotedInputLimit = 4;
/// A clamp whose result is below this magnitude counts as having constant ends.
constexpr double ClampedMagnitude = 1e30;
/// A target that is missed by more than this factor is blamed on an input with
/// no range, if there is one.
constexpr double MissingRangeRatio = 1e6;
/// A relative error of this size leaves no digit correct.
constexpr double UselessError = 0.25;
/// A dividend counts as zero below this fraction of its largest magnitude.
constexpr double NearMissFraction = 1e-5;
/// The cause is sought this deep in nested sums, with this much work on a part.
constexpr unsigned NestedSumLimit = 4;
constexpr size_t SumPartWork = 20000;

class FailureDiagnoser {
public:
  FailureDiagnoser(const WorkingProgram &S, const Target &Goal,
                   const ArithmeticModel &Rules, Prover CanProve)
      : S(S), G(S.G), Goal(Goal), Rules(Rules), CanProve(std::move(CanProve)),
        E(evaluatorFor(G, Goal, Rules)) {}
  Diagnosis run(unsigned Depth);

private:
  std::string quote(NodeId Id) const {
    return "'" + printFormula(G, Id, QuoteLength) + "'";
  }
  std::string where(const Box &B, NodeId Id) const;
  std::optional<Diagnosis> missingRange(NodeId Id) const;
  bool looksRemovable(const Node &N, const Box &B) const;
  Diagnosis fault(Fault Why, const Box &B) const;
  Diagnosis unbounded(const Box &B) const;
  NodeId mainSource() const;
  Diagnosis tooLarge(double ErrorRatio) const;

  const WorkingProgram &S;
  const Graph &G;
  const Target &Goal;
  ArithmeticModel Rules;
  Prover CanProve;
  ErrorAnalysis E;
};

std::string FailureDiagnoser::where(const Box &B, NodeId Id) const {
  std::vector<NodeId> Closure = G.operandClosure(Id);
  std::string Text;
  for (unsigned I = 0, Count = 0;
       I < B.Ranges.size() && Count < QuotedInputLimit; ++I) {
    if (!std::ranges::binary_search(Closure, G.inputNode(E.inputs()[I])))
      continue;
    Interval X = B.Ranges[I];
    char Number[32];
    std::snprintf(Number, sizeof Number, "%g",
                  (X.isFinite() ? X.mid() : X.Hi) + 0.0);
    Text += (Count++ ? ", " : " near ") + E.input(I).Name + " = " + Number;
  }
  return Text;
}

std::optional<Diagnosis> FailureDiagnoser::missingRange(NodeId Id) const {
  // What is under a clamp with constant ends needs no range.
  auto IsBounded = [&](NodeId At) {
    if (At == Id || (G[At].Kind != Op::Min && G[At].Kind != Op::Max &&
                     !isExtreme(G, G[At])))
      return false;
    ErrorAnalysis Part(G, At, {}, Rules);
    return Part.run(Part.wholeBox()) &&
           Part.result().Computed.mag() < ClampedMagnitude;
  };
  for (NodeId Each : G.operandClosure({&Id, 1}, IsBounded))
    if (const Node &N = G[Each]; N.Kind == Op::Input && N.Type != NumType::Bool)
      if (const Input &In = G.inputs()[N.Index];
          !In.Declared && !In.Accumulates)
        return Diagnosis{
            "'" + In.Name +
                "' has no range; declare one with SNUG_RANGE, or take it "
                "from a profile",
            S.origin(Each)};
  return std::nullopt;
}

/// Whether N divides two functions of one input that both come next to zero in
/// the box, at least one of them through a call.
bool FailureDiagnoser::looksRemovable(const Node &N, const Box &B) const {
  if (N.Kind != Op::Div)
    return false;
  std::vector<NodeId> Closure = G.operandClosure(N.operands());
  auto Count = [&](Op Kind) {
    return std::ranges::count(Closure, Kind,
                              [&](NodeId Id) { return G[Id].Kind; });
  };
  ErrorAnalysis Top(G, N.Args[0], {}, Rules);
  if (Count(Op::Input) != 1 || Count(Op::Call) == 0 || Top.inputs().empty())
    return false;
  Box Near = Top.wholeBox();
  double Size = Top.run(Near) ? Top.result().Exact.mag() : 0;
  Near.Ranges[0] = B.Ranges[std::ranges::find(E.inputs(), Top.inputs()[0]) -
                            E.inputs().begin()];
  return Size < Infinity && Top.run(Near) &&
         Top.result().Exact.mag() < NearMissFraction * Size;
}

Diagnosis FailureDiagnoser::fault(Fault Why, const Box &B) const {
  if (std::optional<Diagnosis> Missing = missingRange(Why.Node))
    return *Missing;
  const Node &N = G[Why.Node];
  std::string Place = where(B, Why.Node), Text;
  if (Why.Kind == Fault::Pole && looksRemovable(N, B))
    Text = quote(Why.Node) + " may have a pole" + Place +
           "; if it is a 0/0 with a limit, compute both of its sides from one "
           "difference, such as 'x - c', and else narrow the ranges";
  else if (Why.Kind == Fault::Pole)
    Text = quote(Why.Node) + " may have a pole" + Place +
           "; narrow the ranges to leave it out";
  else if (Why.Kind == Fault::NotANumber)
    Text = quote(Why.Node) + " may be NaN" + Place +
           "; narrow the ranges so that no operand overflows";
  else if (Why.Kind == Fault::Subnormal)
    Text = "libm's " + quote(Why.Node) + " may misread a subnormal operand" +
           Place + "; keep its first operand away from zero";
  else
    Text = "the operand of " + quote(Why.Node) +
           " may be outside the domain of " +
           std::string(N.Kind == Op::Call   ? functionName(N.Function)
                       : N.Kind == Op::Sqrt ? "sqrt"
                                            : "fmod") +
           Place + (E.result().ExactFault ? "" : ", by rounding") +
           "; narrow the ranges, or clamp the operand";
  return {Text, S.origin(Why.Node),
          Why.Kind == Fault::Pole || Why.Kind == Fault::Domain};
}

Diagnosis FailureDiagnoser::unbounded(const Box &B) const {
  NodeId Overflow = NoNode, Underflow = NoNode;
  E.forEachLive([&](NodeId Id, const Enclosure &V, double) {
    if (G[Id].Kind == Op::Input || G[Id].Kind == Op::Const ||
        G.type(Id) == NumType::Bool)
      return;
    if (Overflow == NoNode && !V.Computed.isFinite())
      Overflow = Id;
    if (Underflow == NoNode && V.Error.Underflow > 0 &&
        V.Exact.mig() < FloatFormat::of(G.type(Id)).minNormal())
      Underflow = Id;
  });
  if (std::optional<Diagnosis> Missing =
          missingRange(Overflow == NoNode ? Goal.Value : Overflow))
    return *Missing;
  if (Overflow != NoNode)
    return {quote(Overflow) + " may overflow" + where(B, Overflow) +
                "; narrow the ranges",
            S.origin(Overflow)};
  if (Goal.Absolute == 0)
    return {"the result may be zero or underflow" + where(B, Goal.Value) +
                ", where no " +
                (Goal.Ulps > 0 ? "useful bound in ulps" : "relative error") +
                " can be proven; add an absolute target with SNUG_ERROR",
            S.origin(Underflow == NoNode ? Goal.Value : Underflow)};
  return {"no finite bound was found" + where(B, Goal.Value) +
              "; narrow the ranges",
          S.origin(Goal.Value)};
}

/// Returns the node at which most of the error arises.
NodeId FailureDiagnoser::mainSource() const {
  NodeId Worst = Goal.Value;
  double Most = 0;
  std::map<NodeId, double> Errors;
  E.forEachLive([&](NodeId Id, const Enclosure &V, double Contribution) {
    Errors[Id] = V.Error.Absolute;
    if (Contribution > Most) {
      Most = Contribution;
      Worst = Id;
    }
  });
  if (G[Worst].Kind != Op::Select)
    return Worst;
  // A choice that cannot flip is charged with the errors of its arms. Those are
  // followed down while one operand has at least half of a node's error.
  while (G[Worst].Kind != Op::Select || Errors[G[Worst].Args[0]] == 0) {
    auto Operands = G[Worst].operands();
    auto Next = std::ranges::max_element(Operands, {},
                                         [&](NodeId Id) { return Errors[Id]; });
    if (Next == Operands.end() || !(2 * Errors[*Next] >= Errors[Worst]) ||
        Errors[*Next] == 0)
      break;
    Worst = *Next;
  }
  return Worst;
}

Diagnosis FailureDiagnoser::tooLarge(double ErrorRatio) const {
  NodeId Worst = mainSource();
  if (ErrorRatio > MissingRangeRatio)
    if (std::optional<Diagnosis> Missing = missingRange(Goal.Value))
      return *Missing;
  // The ratio assumed accurate code for each remainder, which may not exist.
  if (S.Cancelled) {
    std::optional<double> Factor = provenFactor(Goal, ErrorRatio, CanProve);
    if (!Factor)
      return {"no approximation of " + quote(Goal.Value) +
                  " was found that is accurate enough; raise the target, or "
                  "narrow the ranges",
              S.origin(Goal.Value)};
    ErrorRatio = *Factor;
  }
  auto [Least, IsSmallest] = smallestTarget(Goal, ErrorRatio, CanProve);
  std::string Text = IsSmallest ? "the smallest target that can be proven is "
                                : "a target of ";
  if (Goal.Absolute > 0)
    Text += printNumber(Least.Absolute) +
            (isAbsoluteOnly(Goal) ? "" : " absolute with ");
  if (Goal.Relative > 0)
    Text += printNumber(Least.Relative) + " relative" +
            (Goal.Ulps > 0 ? " with " : "");
  if (Goal.Ulps > 0)
    Text += printUlps(printNumber(Least.Ulps));
  if (!IsSmallest)
    Text += " can be proven, and perhaps a smaller one";
  const Node &N = G[Worst];
  Text += "; the error comes most from ";
  if (N.Kind == Op::Select || N.Type == NumType::Bool)
    Text += "the branch on " + quote(N.Kind == Op::Select ? N.Args[0] : Worst) +
            ", which rounding can flip";
  else if (N.Kind >= Op::Floor && N.Kind <= Op::Fmod)
    Text += "the steps of " + quote(Worst) + ", which rounding can cross";
  else
    Text += (N.Kind == Op::Input  ? "the error in "
             : isRemainder(N)     ? "approximating "
             : N.Kind == Op::Call ? "libm's "
                                  : "rounding ") +
            quote(Worst);
  Text += "; raise the target, or narrow the ranges";
  if (Goal.Absolute == 0 &&
      E.result().Exact.mig() < FloatFormat::of(G.type(Goal.Value)).minNormal())
    Text += ", or add an absolute target with SNUG_ERROR for results that "
            "underflow";
  return {.Reason = Text, .Culprit = S.origin(Worst), .IsTooLarge = true};
}

Diagnosis FailureDiagnoser::run(unsigned Depth) {
  // An end of the ranges is the plainest example, if it is outside a domain.
  for (bool High : {false, true}) {
    Box Corner = E.wholeBox();
    for (Interval &X : Corner.Ranges)
      if (X.isFinite())
        X = High ? X.Hi : X.Lo;
    if (std::ranges::all_of(Corner.Ranges, &Interval::isPoint) &&
        E.run(Corner) && E.result().ExactFault.Kind == Fault::Domain)
      return fault(E.result().ExactFault, Corner);
  }
  Maximum Found = boundClosely(G, Goal, Rules);
  // A sum without a bound has its cause in one of its parts.
  if (Found.Upper == Infinity && Depth < NestedSumLimit)
    for (uint32_t Index : S.sumsOf(Goal.Value))
      if (const Input &In = G.inputs()[Index];
          In.Accumulates && !In.Range.isFinite()) {
        const Sum &Loop = *In.Accumulates;
        for (const Target &Inner :
             {Target{
                  .Value = Loop.Term, .Absolute = 1, .Assumed = Loop.Assumed},
              Target{.Value = Loop.Initial, .Absolute = 1}})
          if (boundError(G, Inner, Rules, {.Work = SumPartWork}).Upper ==
              Infinity)
            return FailureDiagnoser(S, Inner, Rules, nullptr).run(Depth + 1);
        if (In.Accumulates->Kind != Fold::Add)
          continue;
        return {"the sum '" + In.Name +
                    "' has too many terms, or too large ones, for its type; "
                    "narrow the range of the count",
                S.origin(G.inputNode(Index))};
      }
  // A pole that lies between two numbers only makes the bound large.
  if (Found.Singular && Found.Lower < Infinity && E.run(*Found.Singular) &&
      E.result().ExactFault.Kind == Fault::Pole)
    return fault(E.result().ExactFault, *Found.Singular);
  const Box &At = Found.Lower == Infinity                     ? Found.Witness
                  : Found.Upper == Infinity && Found.Singular ? *Found.Singular
                                                              : Found.Worst;
  if (At.Ranges.size() != E.inputs().size() || !E.run(At))
    return {"no bound was found; narrow the ranges", S.origin(Goal.Value)};
  if (Fault Why = E.result().fault())
    return fault(Why, At);
  // At a zero, the least subnormal number makes any error a finite count of
  // ulps. A count that leaves no digit correct is not worth suggesting.
  FloatFormat F = FloatFormat::of(G.type(Goal.Value));
  bool LosesAllDigits = Goal.Absolute == 0 &&
                        E.result().Exact.mig() < F.minNormal() &&
                        Found.Upper * Goal.Ulps * F.unit() >= UselessError;
  return Found.Upper == Infinity || LosesAllDigits ? unbounded(At)
                                                   : tooLarge(Found.Upper);
}

} // namespace

Diagnosis diagnose(const WorkingProgram &S, const Target &Goal,
                   const ArithmeticModel &Rules, const Prover &CanProve) {
  Diagnosis Found = FailureDiagnoser(S, Goal, Rules, CanProve).run(0);
  ArithmeticModel Gradual = Rules;
  Gradual.FlushesSubnormals = false;
  if (Rules.FlushesSubnormals &&
      boundError(S.G, Goal, Gradual, {.Goal = 1, .Hopeless = 1}).Upper <= 1)
    Found.Reason += "; the cause is that this build may flush subnormal "
                    "numbers to zero, as -ffast-math does";
  return Found;
}

} // namespace snug::synthesis
