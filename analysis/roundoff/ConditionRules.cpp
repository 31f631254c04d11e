// The rules that carry what a condition says to the values that it relates.
//
// A condition limits the two values that it compares. From there the limits go
// down to their operands, as in the HC4 contractor (Benhamou et al., 1999), and
// across to other code that has the same exact values. ErrorAnalysis.h gives
// the notation.
//
// Trusted: a limit that leaves out a point which meets the conditions leaves
// that point out of the bound.
#include "analysis/functions/IntervalExtensions.h"
#include "analysis/roundoff/ErrorAnalysis.h"

namespace snug {
namespace {

std::optional<Fn> inverseOf(const Node &N) {
  for (auto [F, Inverse] : {std::pair(Fn::Log, Fn::Exp),
                            {Fn::Log2, Fn::Exp2},
                            {Fn::Log10, Fn::Exp10},
                            {Fn::Log1p, Fn::Expm1}})
    if (N.Kind == Op::Call && N.Function == F)
      return Inverse;
  return std::nullopt;
}

} // namespace

std::vector<Condition> conditionsFor(const Graph &G, NodeId When,
                                     const Assumption &Assumed) {
  std::vector<Condition> All;
  if (When != NoNode)
    All.push_back({.Node = When, .Foreign = true});
  bool Foreign = Assumed.How == Assumption::Promised;
  auto IsSum = [&](NodeId Id) {
    return G[Id].Kind == Op::Input && G.inputs()[G[Id].Index].Accumulates;
  };
  // A promise is about the sums of the code as written. Those of the new code
  // have only the exact values in common with them.
  for (NodeId Part : conjunctsOf(G, Assumed.Holds))
    All.push_back({.Node = Part,
                   .Foreign = Foreign,
                   .OnExact = Foreign && std::ranges::any_of(
                                             G.operandClosure(Part), IsSum)});
  for (NodeId Part : conjunctsOf(G, Assumed.HoldsExactly))
    All.push_back({.Node = Part, .Foreign = Foreign, .OnExact = true});
  return All;
}

/// Ties each entry to one of the first ForeignCount that has its exact value,
/// by value numbering. That finds the user's h in a condition again in an h
/// whose calls have become kernels.
void ErrorAnalysis::linkExactValues(NodeId ForeignCount) {
  if (ForeignCount == 0)
    return;
  using Shape = std::tuple<Op, Fn, uint64_t, std::array<NodeId, 3>>;
  std::map<Shape, NodeId> Known;
  std::vector<NodeId> Numbers(Tape.size()), Foreign(Tape.size(), NoNode);
  for (NodeId Id = 0; Id < Tape.size(); ++Id) {
    TapeEntry &S = Tape[Id];
    Node N = S.N;
    for (NodeId &Arg : N.Args)
      Arg = Arg == NoNode ? NoNode : Numbers[Arg];
    // An exact value follows from the operation and the operands' exact values,
    // whatever the types are. The exceptions read the sign of a computed zero,
    // or are no operations on reals.
    if (N.Kind == Op::Approx ||
        (N.Kind == Op::Convert && N.Type != NumType::Bool))
      Numbers[Id] = N.Args[0];
    else if (N.Kind == Op::Input || N.Kind == Op::Convert ||
             N.Kind == Op::CopySign || N.Kind > Op::Approx ||
             (N.Kind == Op::Call && N.Function == Fn::Atan2))
      Numbers[Id] = Id;
    else
      Numbers[Id] = Known
                        .try_emplace({N.Kind, N.Function,
                                      std::bit_cast<uint64_t>(N.Value), N.Args},
                                     Id)
                        .first->second;
    if (Id < ForeignCount)
      Foreign[Numbers[Id]] = Id;
    else if (S.SameExactValue == NoNode)
      S.SameExactValue = Foreign[Numbers[Id]];
  }
}

void ErrorAnalysis::findConstraints(std::span<const NodeId> AlsoLimited) {
  if (Comparisons.empty() && AlsoLimited.empty())
    return;
  Constraints.clear();
  Quotients.clear();
  std::vector<bool> Compared(Tape.size());
  for (NodeId Id : AlsoLimited)
    Compared[Id] = true;
  for (Condition C : Conditions)
    Compared[C.Node] = true;
  bool HasArithmetic = false;
  for (NodeId Id = Tape.size(); Id-- > 0;) {
    const Node &N = Tape[Id].N;
    if (N.Kind == Op::Div)
      Quotients.push_back(Id);
    bool IsInvertible = (N.Kind >= Op::Neg && N.Kind <= Op::Sqrt) ||
                        (N.Kind == Op::Convert && N.Type != NumType::Bool) ||
                        N.Kind == Op::Approx || inverseOf(N);
    if (!Compared[Id] || (!IsInvertible && N.Type != NumType::Bool))
      continue;
    for (NodeId Arg : N.operands())
      Compared[Arg] = true;
    if (IsInvertible)
      Constraints.push_back(Id);
    HasArithmetic |= N.Kind >= Op::Add && N.Kind <= Op::Sqrt;
  }
  // limit() passes through the other operations by itself.
  if (!HasArithmetic)
    Constraints.clear();
}

/// A condition that is a comparison decides a part of its case for every point
/// that meets the conditions, so the search may start from that. It knows more
/// if it splits the rest, but each comparison that can flip doubles its work.
void ErrorAnalysis::findFirstCases() {
  constexpr size_t SplitLimit = 2;
  FirstCases.resize(Comparisons.size());
  if (Conditions.size() < 2)
    return;
  std::array<std::map<NodeId, bool>, 2> Truths;
  for (Condition C : Conditions) {
    for (; Tape[C.Node].N.Kind == Op::Not; C.Truth = !C.Truth)
      C.Node = Tape[C.Node].N.Args[0];
    if (isComparison(Tape[C.Node].N.Kind))
      Truths[C.OnExact][C.Node] = C.Truth;
  }
  // A select needs all of the case, and so does a sign.
  std::vector<bool> Chooses(Tape.size());
  Chooses[Root] = true;
  for (NodeId Id = Root + 1; Id-- > 0;)
    for (NodeId Arg : Tape[Id].N.operands())
      Chooses[Arg] = Chooses[Arg] || Chooses[Id];
  auto IsZero = [&](NodeId Id) {
    return Tape[Id].N.Kind == Op::Const && Tape[Id].N.Value == 0;
  };
  auto IsComputed = [&](NodeId Id) { return !Tape[Id].N.operands().empty(); };
  std::vector<std::pair<unsigned, Case>> Halves;
  for (auto [Id, Truth] : Truths[0]) {
    const TapeEntry &S = Tape[Id];
    if (Truths[1].contains(Id) && Truths[1][Id] == Truth)
      FirstCases[S.Slot] = Truth ? Case::True : Case::False;
    else if (!Chooses[Id] && std::ranges::any_of(S.N.operands(), IsComputed) &&
             std::ranges::none_of(S.N.operands(), IsZero))
      Halves.emplace_back(S.Slot,
                          Truth ? Case::ComputedTrue : Case::ComputedFalse);
  }
  if (Halves.size() > SplitLimit)
    for (auto [Slot, Half] : Halves)
      FirstCases[Slot] = Half;
}

/// Solves x = a op b for each operand, on the exact enclosures of the last
/// pass. They hold at every point of the box, and so do the solutions. Only
/// finite values take part, for which the algebra is valid.
void ErrorAnalysis::limitOperands() {
  auto Known = [&](NodeId Id) {
    const TapeEntry &S = Tape[Id];
    return S.Value.fault() ? Interval()
                           : intersect(S.Value.Exact, S.ExactLimit.Range);
  };
  for (NodeId Id : Constraints) {
    const Node &N = Tape[Id].N;
    Interval X = Known(Id), A = Known(N.Args[0]),
             B = Known(N.operands().back());
    if (std::ranges::any_of(std::array{X, A, B}, [](Interval Y) {
          return !Y.isFinite() || Y.isEmpty();
        }))
      continue;
    auto Set = [&](unsigned I, Interval Range, double Least = 0) {
      limit(N.Args[I], &TapeEntry::ExactLimit, {Range, Least});
    };
    switch (N.Kind) {
    case Op::Neg:
      Set(0, -X);
      break;
    case Op::Abs:
      Set(0, Interval::around(X.mag()), X.mig());
      break;
    case Op::Add:
      Set(0, X - B);
      Set(1, X - A);
      break;
    case Op::Sub:
      Set(0, X + B);
      Set(1, A - X);
      break;
    case Op::Mul:
      if (N.Args[0] == N.Args[1])
        Set(0, Interval::around(sqrtUp(X.mag())), sqrtDown(X.mig()));
      if (B.mig() > 0)
        Set(0, X / B);
      if (A.mig() > 0)
        Set(1, X / A);
      break;
    case Op::Div:
      if (B.mig() > 0)
        Set(0, X * B);
      if (B.mig() > 0 && X.mig() > 0)
        Set(1, A / X);
      break;
    case Op::Sqrt:
      Set(0, square(X));
      break;
    case Op::Call:
      if (std::optional<Fn> Inverse = inverseOf(N))
        Set(0, enclose(*Inverse, X).value_or(Interval()));
      break;
    default: // A conversion or a kernel changes no exact value.
      Set(0, X);
      break;
    }
  }
}

/// For a finite b > 0, a <= b gives a / b <= 1 and |a| <= b gives |a / b| <= 1.
/// Rounding is monotone, so that holds for the computed quotient too. With b a
/// normal number, it still does if a is flushed to zero. For the exact values
/// and a finite c, it also gives c a / b <= c if c >= 0, and >= c if c <= 0.
void ErrorAnalysis::limitQuotients(const Node &Comparison, bool Truth,
                                   bool Computed) {
  if (Comparison.Kind == Op::Equal)
    return;
  NodeId Low = Comparison.Args[!Truth], High = Comparison.Args[Truth];
  const TapeEntry &Lesser = Tape[Low], &Greater = Tape[High];
  Interval B = Computed ? Greater.Value.Computed : Greater.Value.Exact;
  if (Lesser.Value.fault() || Greater.Value.fault() || !B.isFinite() ||
      B.Lo < FloatFormat::of(Greater.N.Type).minNormal())
    return;
  for (NodeId Id : Quotients) {
    const Node &N = Tape[Id].N;
    bool OfMagnitude =
        Lesser.N.Kind == Op::Abs && Lesser.N.Args[0] == N.Args[0];
    if (N.Args[1] == High && (N.Args[0] == Low || OfMagnitude))
      limit(Id, Computed ? &TapeEntry::ComputedLimit : &TapeEntry::ExactLimit,
            {Interval(OfMagnitude ? -1 : -Infinity, 1)});
    const Node &Product = Tape[N.Args[0]].N;
    if (Computed || N.Args[1] != High || Product.Kind != Op::Mul)
      continue;
    for (unsigned I : {0, 1})
      if (const Enclosure &Factor = Tape[Product.Args[1 - I]].Value;
          Product.Args[I] == Low && !Factor.fault() &&
          Factor.Exact.isFinite() && Lesser.Value.Exact.isFinite())
        limit(Id, &TapeEntry::ExactLimit,
              {Factor.Exact *
               Interval(std::min((Lesser.Value.Exact / B).Lo, 1.0), 1)});
  }
}

} // namespace snug
