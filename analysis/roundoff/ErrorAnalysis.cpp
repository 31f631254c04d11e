// The forward and the backward pass over the tape, which ErrorAnalysis.h
// describes. The rule for each operation is in one of the Rules files.
//
// Trusted: every bound on roundoff is assembled here.
#include "analysis/roundoff/ErrorAnalysis.h"
#include "analysis/functions/CallWork.h"
#include "analysis/functions/FunctionTable.h"
#include "analysis/support/Work.h"

#include <cassert>

namespace snug {
namespace {

// The bounds hold for any values of these constants.
/// The forward pass is repeated this often to pass limits between variables.
constexpr unsigned LimitPasses = 2;
/// An underflow term is folded into R if that grows R by at most this factor.
constexpr double FoldingGrowth = 1 + 0x1p-8;
/// The backward pass stops at a node whose forward bound is at most this
/// fraction of what its slopes give.
constexpr double ForwardAdvantage = 0.7;
constexpr uint64_t WorkPerEntry = 550, WorkPerCall = 2200;

} // namespace

double ArithmeticModel::ulps(Fn F, NumType Type) const {
  return LibmUlps ? *LibmUlps : catalogue(F).Ulps(Type) + 0.5;
}

bool ErrorAnalysis::isExact(unsigned I) const {
  const Input &In = input(I);
  if (In.Derived)
    return In.Derived->isZero();
  return In.Error == 0 && In.RelativeError == 0 &&
         (In.Integer || In.Type == NumType::Bool || !Rules.RoundedInputs);
}

Box ErrorAnalysis::wholeBox() const {
  Box B{.Ranges = {}, .Cases = FirstCases};
  for (unsigned I = 0; I < InputIndices.size(); ++I) {
    const Input &In = input(I);
    Interval X =
        In.Type == NumType::Bool ? intersect(In.Range, {0, 1}) : In.Range;
    Interval Inner = FloatFormat::of(In.Type).inward(X);
    if (In.Integer || In.Type == NumType::Bool)
      Inner = {std::ceil(Inner.Lo), std::floor(Inner.Hi)};
    // A range that holds no number of its type stands for those next to it.
    if (Inner.isEmpty() && !X.isEmpty())
      Inner = {Inner.Hi, Inner.Lo};
    B.Ranges.push_back(isExact(I) ? Inner : X);
  }
  return B;
}

bool ErrorAnalysis::run(const Box &B) {
  assert(B.Ranges.size() >= InputIndices.size() &&
         B.Cases.size() >= Comparisons.size() &&
         B.SplitRanges.size() <= SplitVariables.size() &&
         "the box must belong to this analysis");
  Evaluated = 0;
  // A limit that comes from a comparison with a variable needs that variable's
  // enclosure, which only an earlier pass can give.
  bool Again = setLimits(B, false);
  unsigned Passes = Refined && Conditions.empty() ? 1 : LimitPasses;
  if (!forward(B))
    return false;
  for (unsigned Pass = 0; Again && Pass < Passes; ++Pass) {
    Evaluated += Refined ? Tape.size() - Skipped : 0;
    setLimits(B, true);
    if (!forward(B))
      return false;
  }
  for (Condition C : Conditions)
    if (const Enclosure &V = Tape[C.Node].Value;
        (C.OnExact ? V.Exact : V.Computed) == Interval(C.Truth ? 0 : 1))
      return false;
  markLive();
  if (!Rules.Plain && !result().fault())
    backward();
  coverMisordering();
  return !Empty;
}

bool ErrorAnalysis::forward(const Box &B) {
  Empty = Flushed = false;
  Skipped = 0;
  for (TapeEntry &S : Tape) {
    S.Value = {};
    S.Form = {};
    S.UlpExponent = UnknownUlpExponent;
    S.Slopes = {};
    S.Local = S.Jump = S.Least = 0;
    S.Crossed = NoNode;
    if (S.Owner != NoNode && Tape[S.Owner].Bypassed) {
      S.Value.ExactFault = S.Value.ComputedFault = {Fault::Domain, S.Origin};
      S.Local = Infinity;
      ++Skipped;
      continue;
    }
    uint64_t Calls = S.N.Kind == Op::Call ? relativeWork(S.N.Function) : 0;
    WorkLimit::spend(Calls > 0 ? Calls * WorkPerCall : WorkPerEntry);
    // A special function takes as long as many entries.
    if (Calls > 1)
      Evaluated += Calls * WorkPerCall / WorkPerEntry;
    // A node inherits its operands' faults. A select and a kernel decide for
    // themselves which operands they need.
    if (S.N.Kind != Op::Select && S.N.Kind != Op::Approx && !S.Bypassed)
      for (NodeId Arg : S.N.operands()) {
        const Enclosure &A = Tape[Arg].Value;
        if (!S.Value.ExactFault)
          S.Value.ExactFault = A.ExactFault;
        if (!S.Value.ComputedFault)
          S.Value.ComputedFault = A.ComputedFault;
      }
    if (!S.Bypassed)
      apply(S, B);
    if (!S.Bypassed &&
        (S.N.Kind == Op::Abs || S.N.Kind == Op::Mul || S.N.Kind == Op::Call) &&
        (arg(S, 0).Wraps || Tape[S.N.operands().back()].Wraps))
      narrowFold(S);
    if (S.Variable != NoNode)
      narrowByTable(S);
    finish(S);
    if (S.Iterate && !Empty)
      narrowIterate(S);
    if (Empty)
      return false;
    if (S.HasTables)
      readTables(idOf(S));
  }
  return true;
}

void ErrorAnalysis::apply(TapeEntry &S, const Box &B) {
  switch (S.N.Kind) {
  case Op::Input:
    return load(S, B.Ranges[S.Slot]);
  case Op::Const:
    // Neither a NaN nor a value that the type does not hold is a number.
    if (FloatFormat::of(S.N.Type).nearest(S.N.Value) == S.N.Value)
      return load(S, S.N.Value);
    S.Value.ExactFault = S.Value.ComputedFault = {Fault::NotANumber, S.Origin};
    return;
  case Op::Pi:
    return load(S, PiRange);
  case Op::Neg:
    return copy(S, 0, true);
  case Op::Convert:
    if (S.N.Type == NumType::Bool)
      break;
    copy(S, 0);
    S.UlpExponent = roundedUlpExponent(arg(S, 0));
    return round(S);
  case Op::Abs:
    return absolute(S);
  case Op::Add:
  case Op::Sub:
    return add(S);
  case Op::Mul:
    return multiply(S);
  case Op::Div:
    return divide(S);
  case Op::Sqrt:
    return squareRoot(S);
  case Op::Min:
  case Op::Max:
    return extreme(S);
  case Op::CopySign:
    return copySign(S);
  case Op::Floor:
  case Op::Ceil:
  case Op::Trunc:
  case Op::Round:
  case Op::Rint:
    return toInteger(S);
  case Op::Fmod:
    return remainder(S);
  case Op::Call:
    return call(S);
  case Op::Approx:
    return approximation(S);
  case Op::MethodError:
    return methodError(S);
  case Op::Less:
  case Op::LessEq:
  case Op::Equal:
    return compare(S, B.Cases[S.Slot]);
  case Op::Not:
  case Op::And:
  case Op::Or:
    return connect(S);
  case Op::Select:
    return select(S);
  default:
    break;
  }
  // A bitwise operation has no value in real arithmetic.
  S.Value.ExactFault = S.Value.ComputedFault = {Fault::Domain, S.Origin};
}

/// Lets each part of a node's enclosure tighten the others. All of them hold,
/// so their intersection does, and an empty one proves that the box has no
/// point.
void ErrorAnalysis::finish(TapeEntry &S) {
  Enclosure &V = S.Value;
  if (V.ExactFault) {
    V.Exact = {};
    S.Form = {};
  }
  if (V.ComputedFault)
    V.Computed = {};
  if (V.fault()) {
    V.Error = {};
    S.Local = Infinity;
  }
  V.Exact = intersect(V.Exact, S.Form.range());
  if (S.SameExactValue != NoNode && !V.ExactFault)
    V.Exact = intersect(V.Exact, Tape[S.SameExactValue].Value.Exact);
  if (Limited)
    applyLimits(S);
  if (V.Exact.isEmpty() || V.Computed.isEmpty()) {
    Empty = true;
    return;
  }
  if (!(S.Form.rest() <= V.Exact.width()))
    S.Form = V.Exact;
  if (V.fault())
    return;

  ErrorBound &E = V.Error;
  E.Absolute = std::min(E.at(V.Exact.mag()), (V.Computed - V.Exact).mag());
  if (E.isZero()) {
    E = ErrorBound::none();
    V.Exact = V.Computed = intersect(V.Exact, V.Computed);
  } else {
    // Where |x| >= Least > 0, both A / Least and R + U / Least bound the
    // relative error, with no underflow term.
    if (double Least = V.Exact.mig(); Least > 0) {
      double FromAbsolute = divUp(E.Absolute, Least);
      double Folded = E.relativeAt(Least);
      if (FromAbsolute <= Folded || Folded <= E.Relative * FoldingGrowth)
        E = {E.Absolute, std::min(FromAbsolute, Folded), 0};
    }
    V.Computed = intersect(V.Computed, E.around(V.Exact));
    V.Exact = intersect(V.Exact, V.Computed + Interval::around(E.Absolute));
    // A slope may be zero at an infinity alone, which would hide any error, so
    // such an enclosure is widened to the largest finite number.
    constexpr double Largest = std::numeric_limits<double>::max();
    for (Interval *X : {&V.Exact, &V.Computed})
      if (X->isPoint() && !X->isFinite())
        *X = hull(*X, std::copysign(Largest, X->Lo));
  }
  Empty |= V.Exact.isEmpty() || V.Computed.isEmpty();
}

/// Marks the nodes that the root depends on, which leaves out the arm of a
/// select that neither the exact nor the computed condition takes.
void ErrorAnalysis::markLive() {
  for (TapeEntry &S : Tape) {
    S.Live = false;
    S.Adjoint = S.UnfusedAdjoint = 0;
    S.FusedWeight = S.Contribution = 0;
  }
  Tape[Root].Live = true;
  for (NodeId Id = Root + 1; Id-- > 0;) {
    TapeEntry &S = Tape[Id];
    if (!S.Live)
      continue;
    if (S.Bypassed) {
      Tape[S.Variable].Live = true;
      continue;
    }
    Interval Taken{0, 1};
    if (S.N.Kind == Op::Select)
      Taken = hull(arg(S, 0).Value.Exact, arg(S, 0).Value.Computed);
    for (unsigned I = 0; I < S.N.operands().size(); ++I)
      arg(S, I).Live |= I == 0 || Taken.contains(I == 1 ? 1.0 : 0.0);
  }
}

/// Adds one use to an entry's adjoint, and returns what that use costs beyond
/// it. With flushing, each use of a subnormal number may read it or zero, and a
/// minimum, a maximum or an absolute value may choose the wrong one of two. So
/// what a use reads is within four least normal numbers of the entry's x'.
double ErrorAnalysis::passAdjoint(TapeEntry &To, Interval Part,
                                  std::optional<double> FusedWeight) {
  if (To.Value.Error.isZero())
    return 0;
  To.Adjoint = To.Adjoint + Part;
  if (FusedWeight)
    To.FusedWeight = addUp(To.FusedWeight, *FusedWeight);
  else
    To.UnfusedAdjoint = To.UnfusedAdjoint + Part;
  if (!Flushed)
    return 0;
  double Normal =
      FloatFormat::of(Tape[beforeWidening(idOf(To))].N.Type).minNormal();
  return To.Value.Computed.mig() < Normal ? mulUp(Part.mag(), 4 * Normal) : 0;
}

/// Bounds the root's error by the sum of |Adjoint| * Local. The invariant is
/// that this error is at most Total plus |sum of adjoint * (x' - x)| over the
/// nodes not yet visited. Visiting a node replaces its x' - x by its slopes and
/// local error, or else charges its whole forward bound.
void ErrorAnalysis::backward() {
  assert(!result().fault() && "the root must have an error to bound");
  double Total = MarginCharge = 0;
  Tape[Root].Adjoint = Tape[Root].UnfusedAdjoint = 1;
  std::map<NodeId, Interval> Margins;
  for (NodeId Id = Root + 1; Id-- > 0;) {
    TapeEntry &S = Tape[Id];
    if (!Margins.empty())
      MarginCharge = addUp(MarginCharge, passMargins(Id, Margins));
    // Each sum that reads a product may or may not see its rounding error, so
    // the effects of those uses are not allowed to cancel.
    double Weight = S.Fusable ? addUp(S.UnfusedAdjoint.mag(), S.FusedWeight)
                              : S.Adjoint.mag();
    if (Weight == 0 || S.Value.Error.isZero())
      continue;
    S.Contribution = S.Tabulated
                         ? addUp(mulUp(Weight, S.Tabulated->Rest),
                                 passAdjoint(Tape[S.Variable],
                                             S.Adjoint * S.Tabulated->Slope))
                         : passToOperands(S, Weight, Margins);
    Total = addUp(Total, S.Contribution);
  }
  // A margin that is left is between two exact values, which cannot flip.
  Total = addUp(Total, MarginCharge);
  ErrorBound &E = Tape[Root].Value.Error;
  if (Total < E.Absolute) {
    E.Absolute = Total;
    finish(Tape[Root]);
  }
}

/// Visits one entry in the backward pass, and returns what it is charged.
double ErrorAnalysis::passToOperands(TapeEntry &S, double Weight,
                                     std::map<NodeId, Interval> &Margins) {
  if (S.SignTest != NoNode)
    followSignTest(S);
  double Error = S.Value.Error.Absolute, Linear = S.Local;
  for (unsigned I = 0; I < S.N.operands().size(); ++I)
    Linear += mulUp(S.Slopes[I].mag(), arg(S, I).Value.Error.Absolute);
  // Where the slopes are steep or wide, the forward bound is the tighter one.
  // Code that is analysed as written is built for its errors to cancel, which
  // only the slopes can show.
  if (Rules.AsWritten || FollowsSlopes ? !(Linear < Infinity)
                                       : !(Error > ForwardAdvantage * Linear))
    return mulUp(Weight, Error);
  if (S.Crossed != NoNode && S.Kink != Interval(0)) {
    Interval &Margin = Margins.try_emplace(S.Crossed, 0).first->second;
    Margin = Margin + S.Adjoint * S.Kink;
  }
  double Charged = mulUp(Weight, S.Local);
  bool Sums = S.N.Kind == Op::Add || S.N.Kind == Op::Sub;
  for (unsigned I = 0; I < S.N.operands().size(); ++I) {
    if (arg(S, I).Value.Error.isZero())
      continue;
    Interval Part = S.Adjoint * S.Slopes[I];
    std::optional<double> Fused;
    if (Sums || S.N.Kind == Op::Neg)
      Fused = Sums ? Part.mag() : Weight;
    if (double Extra = passAdjoint(arg(S, I), Part, Fused); Extra > 0)
      Charged = addUp(Charged, Extra);
  }
  return Charged;
}

/// The backward pass has written the root's error as an input's adjoint times
/// its error, plus what it charged to all else.
ErrorAnalysis::Change ErrorAnalysis::changeWith(NodeId Origin) const {
  Change Total{.Rest = MarginCharge};
  for (const TapeEntry &S : Tape)
    if (S.Origin == Origin)
      Total.Slope = S.Adjoint;
    else
      Total.Rest = addUp(Total.Rest, S.Contribution);
  return Total;
}

std::optional<Interval> ErrorAnalysis::splitRange(unsigned I) const {
  const TapeEntry &S = Tape[SplitVariables[I]];
  return S.Live && !S.Value.fault() ? std::optional(S.Value.Exact)
                                    : std::nullopt;
}

} // namespace snug
