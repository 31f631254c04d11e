// The forward and the backward pass over the tape, which ErrorAnalysis.h
// describes. The rule for each operation is in one of the Rules files.
//
// Trusted: every bound on roundoff is assembled here.
#include "analysis/roundoff/ErrorAnalysis.h"
#include "analysis/functions/FunctionTable.h"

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
  // A limit that comes from a comparison with a variable needs that variable's
  // enclosure, which only an earlier pass can give.
  bool Again = setLimits(B, false);
  if (!forward(B))
    return false;
  for (unsigned Pass = 0; Again && Pass < LimitPasses; ++Pass) {
    setLimits(B, true);
    if (!forward(B))
      return false;
  }
  for (Condition C : Conditions)
    if (const Enclosure &V = Tape[C.Node].Value;
        (C.OnExact ? V.Exact : V.Computed) == Interval(C.Truth ? 0 : 1))
      return false;
  markLive();
  // A subnormal operand may be flushed at one use and not at the next, so its
  // errors do not cancel as the backward pass would have them.
  if (!Rules.Plain && !Flushed && !result().fault())
    backward();
  coverMisordering();
  return !Empty;
}

bool ErrorAnalysis::forward(const Box &B) {
  Empty = Flushed = false;
  for (TapeEntry &S : Tape) {
    S.Value = {};
    S.Form = {};
    S.UlpExponent = UnknownUlpExponent;
    S.Slopes = {};
    S.Local = 0;
    // A node inherits its operands' faults. A select and a kernel decide for
    // themselves which operands they need.
    if (S.N.Kind != Op::Select && S.N.Kind != Op::Approx)
      for (NodeId Arg : S.N.operands()) {
        const Enclosure &A = Tape[Arg].Value;
        if (!S.Value.ExactFault)
          S.Value.ExactFault = A.ExactFault;
        if (!S.Value.ComputedFault)
          S.Value.ComputedFault = A.ComputedFault;
      }
    apply(S, B);
    finish(S);
    if (Empty)
      return false;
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
    Interval Taken{0, 1};
    if (S.N.Kind == Op::Select)
      Taken = hull(arg(S, 0).Value.Exact, arg(S, 0).Value.Computed);
    for (unsigned I = 0; I < S.N.operands().size(); ++I)
      arg(S, I).Live |= I == 0 || Taken.contains(I == 1 ? 1.0 : 0.0);
  }
}

/// Bounds the root's error by the sum of |Adjoint| * Local. The invariant is
/// that this error is at most Total plus |sum of adjoint * (x' - x)| over the
/// nodes not yet visited. Visiting a node replaces its x' - x by its slopes and
/// local error, or else charges its whole forward bound.
void ErrorAnalysis::backward() {
  assert(!Flushed && !result().fault() &&
         "each node must have one value, which all of its users read");
  double Total = 0;
  Tape[Root].Adjoint = Tape[Root].UnfusedAdjoint = 1;
  for (NodeId Id = Root + 1; Id-- > 0;) {
    TapeEntry &S = Tape[Id];
    double Error = S.Value.Error.Absolute;
    // Each sum that reads a product may or may not see its rounding error, so
    // the effects of those uses are not allowed to cancel.
    double Weight = S.Fusable ? addUp(S.UnfusedAdjoint.mag(), S.FusedWeight)
                              : S.Adjoint.mag();
    if (Weight == 0 || Error == 0)
      continue;
    double Linear = S.Local;
    for (unsigned I = 0; I < S.N.operands().size(); ++I)
      Linear += mulUp(S.Slopes[I].mag(), arg(S, I).Value.Error.Absolute);
    // Where the slopes are steep or wide, the forward bound is the tighter one.
    // Code that is analysed as written is built for its errors to cancel, which
    // only the slopes can show.
    bool Cut = Rules.AsWritten ? !(Linear < Infinity)
                               : !(Error > ForwardAdvantage * Linear);
    S.Contribution = mulUp(Weight, Cut ? Error : S.Local);
    Total = addUp(Total, S.Contribution);
    if (Cut)
      continue;
    bool Sums = S.N.Kind == Op::Add || S.N.Kind == Op::Sub;
    for (unsigned I = 0; I < S.N.operands().size(); ++I) {
      TapeEntry &A = arg(S, I);
      if (A.Value.Error.isZero())
        continue;
      Interval Part = S.Adjoint * S.Slopes[I];
      A.Adjoint = A.Adjoint + Part;
      if (Sums || S.N.Kind == Op::Neg)
        A.FusedWeight = addUp(A.FusedWeight, Sums ? Part.mag() : Weight);
      else
        A.UnfusedAdjoint = A.UnfusedAdjoint + Part;
    }
  }
  ErrorBound &E = Tape[Root].Value.Error;
  if (Total < E.Absolute) {
    E.Absolute = Total;
    finish(Tape[Root]);
  }
}

std::optional<Interval> ErrorAnalysis::splitRange(unsigned I) const {
  const TapeEntry &S = Tape[SplitVariables[I]];
  return S.Live && !S.Value.fault() ? std::optional(S.Value.Exact)
                                    : std::nullopt;
}

} // namespace snug
