// The rules for an unrolled iteration, such as Newton's, with states p, q =
// g(p) and r = g(q). Interval arithmetic takes each use of a state for
// independent, and so sees growth where the iteration contracts.
//
// An interval slope s of g gives r - q = s (q - p).
// So the steps shrink with s, and where rounding makes the loop stop early or
// late, the jump is the sum of a few small steps. The error of a state shrinks
// likewise. ErrorAnalysis.h gives the notation.
//
// Trusted: these rules narrow enclosures and lower error bounds.
#include "analysis/functions/FunctionTable.h"
#include "analysis/functions/IntervalExtensions.h"
#include "analysis/roundoff/ErrorAnalysis.h"

namespace snug {
namespace {

// The bounds hold for any values of these constants.
/// The most pairs of entries that are looked at for one step, and for one jump.
constexpr unsigned TwinLimit = 400, DriftLimit = 1200;
/// The most entries that may lie between two states whose errors are related.
constexpr NodeId BodyLimit = 400;
/// Each jump looks at all states, so it is bounded only among this many.
constexpr size_t JumpIterateLimit = 128;

constexpr unsigned EqualTwins = 0, StateTwins = 1;

/// Encloses (f(a) - f(b)) / (a - b) for a and b in Both, by the mean value
/// theorem.
Interval meanSlope(Fn F, Interval Both) {
  const FunctionInfo &Info = catalogue(F);
  std::optional<Interval> Values =
      Info.Slope && Both.isFinite() ? enclose(F, Both) : std::nullopt;
  return Values ? Info.Slope(Both, *Values) : Interval();
}

} // namespace

/// Returns the entry that a kernel or a conversion takes its exact value from.
NodeId ErrorAnalysis::exactSource(NodeId Id) const {
  while (Tape[Id].N.Kind == Op::Approx ||
         (Tape[Id].N.Kind == Op::Convert && Tape[Id].N.Type != NumType::Bool))
    Id = Tape[Id].N.Args[0];
  return Id;
}

/// Returns the index of the twins, or nothing if the two entries differ in more
/// than their states.
std::optional<unsigned> ErrorAnalysis::matchTwins(Iterate &It, NodeId Late,
                                                  NodeId Early,
                                                  unsigned &Allowance) const {
  Iterate::Twin Pair{exactSource(Late), exactSource(Early)};
  const Node &A = Tape[Pair.Late].N, &B = Tape[Pair.Early].N;
  if (Pair.Late == Pair.Early ||
      (A.Kind == Op::Const && B.Kind == Op::Const && A.Value == B.Value))
    return EqualTwins;
  for (unsigned I = StateTwins; I < It.Twins.size(); ++I)
    if (It.Twins[I].Late == Pair.Late && It.Twins[I].Early == Pair.Early)
      return I;
  if (Pair.Late <= It.Previous || A.Kind != B.Kind ||
      A.Function != B.Function || A.operands().empty() || Allowance == 0)
    return std::nullopt;
  --Allowance;
  // The rule for a select looks at the values of the two conditions.
  for (unsigned I = A.Kind == Op::Select; I < A.operands().size(); ++I) {
    std::optional<unsigned> Arg =
        matchTwins(It, A.Args[I], B.Args[I], Allowance);
    if (!Arg)
      return std::nullopt;
    Pair.Args[I] = *Arg;
  }
  It.Twins.push_back(Pair);
  return It.Twins.size() - 1;
}

/// Two values may be successive states if one is the other plus a step, or if
/// the code subtracts them or chooses between them.
void ErrorAnalysis::findIterates() {
  if (Rules.Plain || Rules.AsWritten)
    return;
  std::vector<std::pair<NodeId, NodeId>> Pairs;
  auto Add = [&](NodeId A, NodeId B) {
    A = exactSource(A);
    B = exactSource(B);
    if (A != B)
      Pairs.emplace_back(std::max(A, B), std::min(A, B));
  };
  for (NodeId Id = 0; Id < Tape.size(); ++Id) {
    const Node &N = Tape[Id].N;
    if (N.Kind == Op::Add || N.Kind == Op::Sub)
      for (NodeId Arg : N.operands())
        Add(Id, Arg);
    if (N.Kind == Op::Sub || N.Kind == Op::Select)
      Add(N.operands().end()[-2], N.operands().back());
  }
  std::ranges::sort(Pairs);
  for (auto [State, Previous] : Pairs) {
    if (Tape[State].N.Kind != Tape[Previous].N.Kind)
      continue;
    for (auto Before =
             std::ranges::lower_bound(Pairs, std::pair(Previous, NodeId{0}));
         Before->first == Previous && !Tape[State].Iterate; ++Before) {
      Iterate It{State, Previous, Before->second};
      It.Twins = {{}, {Previous, It.Earlier}};
      unsigned Allowance = TwinLimit;
      // A single operation has nothing in it that could cancel.
      if (matchTwins(It, State, Previous, Allowance) > StateTwins + 1) {
        Tape[State].Iterate = Iterates.size();
        Iterates.push_back(std::move(It));
      }
    }
  }
  if (!Iterates.empty())
    for (auto [Operands, Id] : Differences)
      ExactDifferences.emplace(
          std::pair(exactSource(Operands.first), exactSource(Operands.second)),
          Id);
}

/// Encloses an s with a - b = s (q - p), for the exact values of the twins.
/// Known has the same for the twins before them.
Interval ErrorAnalysis::twinSlope(const Iterate::Twin &Pair,
                                  std::span<const Interval> Known) const {
  const TapeEntry &A = Tape[Pair.Late], &B = Tape[Pair.Early];
  auto Late = [&](unsigned I) { return Tape[A.N.Args[I]].Value.Exact; };
  auto Early = [&](unsigned I) { return Tape[B.N.Args[I]].Value.Exact; };
  auto Both = [&](unsigned I) { return hull(Late(I), Early(I)); };
  auto Slope = [&](unsigned I) { return Known[Pair.Args[I]]; };
  // The algebra is for finite values. One with a fault is the whole line.
  if (!A.Value.Exact.isFinite() || !B.Value.Exact.isFinite())
    return {};
  for (unsigned I = 0; I < A.N.operands().size(); ++I)
    if (!Both(I).isFinite() || !Slope(I).isFinite())
      return {};
  switch (A.N.Kind) {
  case Op::Neg:
    return -Slope(0);
  case Op::Add:
    return Slope(0) + Slope(1);
  case Op::Sub:
    return Slope(0) - Slope(1);
  case Op::Mul: // a0 a1 - b0 b1 = (a0 - b0) a1 + b0 (a1 - b1).
    return Slope(0) * Late(1) + Early(0) * Slope(1);
  case Op::Div: // a0 / a1 - b = (a0 - b0 - b (a1 - b1)) / a1.
    return Late(1).contains(0.0)
               ? Interval()
               : (Slope(0) - B.Value.Exact * Slope(1)) / Late(1);
  case Op::Sqrt: // sqrt a0 - sqrt b0 = (a0 - b0) / (sqrt a0 + sqrt b0).
    return Both(0).Lo > 0 ? Slope(0) / (A.Value.Exact + B.Value.Exact)
                          : Interval();
  case Op::Min: // It moves by a weighted mean of its operands' moves.
  case Op::Max:
    return hull(Slope(0), Slope(1));
  case Op::Select:
    return Both(0).isPoint() ? Slope(Both(0).Lo != 0 ? 1 : 2) : Interval();
  case Op::Call:
    if (A.N.Function != Fn::Atan2)
      return A.N.operands().size() == 1
                 ? meanSlope(A.N.Function, Both(0)) * Slope(0)
                 : Interval();
    // The gradient of atan2(y, x) is (x, -y) / (x^2 + y^2).
    return atan2Jumps(Both(0), Both(1), /*SignClear=*/false)
               ? Interval()
               : (Both(1) * Slope(0) - Both(0) * Slope(1)) /
                     (square(Both(0)) + square(Both(1)));
  default:
    return {};
  }
}

/// Returns the entry that a sum adds to Previous, or NoNode, and whether it is
/// subtracted instead.
std::pair<NodeId, bool> ErrorAnalysis::addend(const Node &N,
                                              NodeId Previous) const {
  for (unsigned I = 0; I < 2; ++I)
    if ((N.Kind == Op::Add || (N.Kind == Op::Sub && I == 0)) &&
        exactSource(N.Args[I]) == Previous)
      return {N.Args[1 - I], N.Kind == Op::Sub};
  return {NoNode, false};
}

/// Encloses the exact State - Previous, from the entries before Now.
Interval ErrorAnalysis::stepBetween(NodeId State, NodeId Previous,
                                    NodeId Now) const {
  const TapeEntry &S = Tape[State];
  if (!S.Value.Exact.isFinite() || !Tape[Previous].Value.Exact.isFinite())
    return {};
  Interval Step = S.Value.Exact - Tape[Previous].Value.Exact;
  auto Keep = [&](NodeId Id, bool Negates) {
    Interval X = Tape[Id].Value.Exact;
    if (Id < Now)
      Step = intersect(Step, Negates ? -X : X);
  };
  if (auto [Added, Negates] = addend(S.N, Previous); Added != NoNode)
    Keep(Added, Negates);
  for (std::pair Operands : {std::pair(State, Previous), {Previous, State}})
    for (auto [At, End] = ExactDifferences.equal_range(Operands); At != End;
         ++At)
      Keep(At->second, Operands.first == Previous);
  if (!S.Iterate || Iterates[*S.Iterate].Previous != Previous)
    return Step;
  const Iterate &It = Iterates[*S.Iterate];
  std::optional<unsigned> Last = Tape[Previous].Iterate;
  Interval Before = Last && Iterates[*Last].Previous == It.Earlier
                        ? Iterates[*Last].Step
                        : stepBetween(Previous, It.Earlier, Now);
  return It.Slope.isFinite() && Before.isFinite()
             ? intersect(Step, It.Slope * Before)
             : Step;
}

/// Bounds the error of State. It writes the error of each entry since Previous
/// as s (q' - q) + e, by the slopes and the local errors of the forward pass.
double ErrorAnalysis::errorThrough(NodeId State, NodeId Previous) const {
  // All the users of q must read one value.
  if (State - Previous > BodyLimit || Flushed || Tape[Previous].Fusable)
    return Infinity;
  struct Form {
    Interval Slope;
    double Rest;
  };
  std::vector<Form> Forms{{1, 0}};
  for (NodeId Id = Previous + 1; Id <= State; ++Id) {
    const TapeEntry &S = Tape[Id];
    Form Own{0, S.Local};
    for (unsigned I = 0; I < S.N.operands().size(); ++I) {
      NodeId Arg = S.N.Args[I];
      Form Of = Arg < Previous ? Form{0, Tape[Arg].Value.Error.Absolute}
                               : Forms[Arg - Previous];
      Own = {Own.Slope + S.Slopes[I] * Of.Slope,
             addUp(Own.Rest, mulUp(S.Slopes[I].mag(), Of.Rest))};
    }
    // The slopes of a seam or of a table do not give the whole error.
    if (S.Crossed != NoNode || S.Bypassed || Own.Slope == Interval(0) ||
        !Own.Slope.isFinite() || S.Value.Error.isZero())
      Own = {0, S.Value.Error.Absolute};
    Forms.push_back(Own);
  }
  return addUp(
      mulUp(Forms.back().Slope.mag(), Tape[Previous].Value.Error.Absolute),
      Forms.back().Rest);
}

void ErrorAnalysis::narrowIterate(TapeEntry &S) {
  Iterate &It = Iterates[S.Iterate.value_or(0)];
  std::vector<Interval> Slopes{0, 1};
  while (Slopes.size() < It.Twins.size())
    Slopes.push_back(twinSlope(It.Twins[Slopes.size()], Slopes));
  It.Slope = Slopes.back();
  It.Step = stepBetween(It.State, It.Previous, It.State);
  if (S.Value.fault() || !It.Step.isFinite())
    return;
  // All the enclosures of the step hold, so the box has no point.
  if (It.Step.isEmpty()) {
    Empty = true;
    return;
  }
  S.Value.Exact =
      intersect(S.Value.Exact, Tape[It.Previous].Value.Exact + It.Step);
  // The next slope is enclosed from the value that this step adds.
  if (auto [Added, Negates] = addend(S.N, It.Previous);
      Added != NoNode && !Tape[Added].Value.fault()) {
    Interval &X = Tape[Added].Value.Exact;
    if (Interval Narrow = intersect(X, Negates ? -It.Step : It.Step);
        !Narrow.isEmpty())
      X = Narrow;
  }
  double &Error = S.Value.Error.Absolute;
  Error = std::min(Error, errorThrough(It.State, It.Previous));
  finish(S);
}

/// Encloses the exact a - b, where each is a state, a function of one, or a
/// choice among those.
Interval ErrorAnalysis::drift(NodeId A, NodeId B, unsigned &Allowance) const {
  A = exactSource(A);
  B = exactSource(B);
  const TapeEntry &X = Tape[A], &Y = Tape[B];
  if (!X.Value.Exact.isFinite() || !Y.Value.Exact.isFinite() || Allowance == 0)
    return {};
  if (A <= B)
    return A == B ? 0 : -drift(B, A, Allowance);
  --Allowance;
  if (X.Iterate) {
    const Iterate &It = Iterates[*X.Iterate];
    return It.Step + drift(It.Previous, B, Allowance);
  }
  if (X.N.Kind == Op::Select) {
    Interval Either = Interval::empty();
    for (unsigned I : {1, 2})
      if (Tape[X.N.Args[0]].Value.Exact.contains(I == 1 ? 1.0 : 0.0))
        Either = hull(Either, drift(X.N.Args[I], B, Allowance));
    return Either;
  }
  if (X.N.Kind == Op::Call && Y.N.Kind == Op::Call &&
      X.N.Function == Y.N.Function && X.N.operands().size() == 1)
    return meanSlope(X.N.Function, hull(Tape[X.N.Args[0]].Value.Exact,
                                        Tape[Y.N.Args[0]].Value.Exact)) *
           drift(X.N.Args[0], Y.N.Args[0], Allowance);
  return stepBetween(A, B, A);
}

/// Bounds the distance between the exact values of a select's arms. The test
/// that ends a loop has been analysed by now, and may have narrowed a step.
double ErrorAnalysis::jumpBetweenIterates(const TapeEntry &S) {
  if (Iterates.size() > JumpIterateLimit)
    return Infinity;
  auto Now = static_cast<NodeId>(&S - Tape.data());
  for (Iterate &It : Iterates)
    if (It.State < Now)
      It.Step = stepBetween(It.State, It.Previous, Now);
  unsigned Allowance = DriftLimit;
  return drift(S.N.Args[1], S.N.Args[2], Allowance).mag();
}

} // namespace snug
