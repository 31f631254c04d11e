// The evaluator's rules for shapes in which one value occurs twice. Intervals
// take the two for independent, and subdivision would be slow to mend that.
#include "analysis/functions/FunctionTable.h"
#include "analysis/functions/IntervalExtensions.h"
#include "analysis/roundoff/ErrorAnalysis.h"

namespace snug {
namespace {

Interval signs(Interval X) {
  return {X.Lo < 0 ? -Infinity : 0, X.Hi > 0 ? Infinity : 0};
}

} // namespace

bool ErrorAnalysis::isAtMost(NodeId A, NodeId B, unsigned Depth) const {
  if (A == B || Depth == 0)
    return A == B;
  const Node &Low = Tape[A].N, &High = Tape[B].N;
  auto IsGain = [&](NodeId Id) {
    return Tape[Id].Value.Exact.Lo >= 0 && Tape[Id].Value.Computed.Lo >= 0;
  };
  for (unsigned I = 0; I < 2; ++I)
    if ((Low.Kind == Op::Min && isAtMost(Low.Args[I], B, Depth - 1)) ||
        ((High.Kind == Op::Max ||
          (High.Kind == Op::Add && IsGain(High.Args[1 - I]))) &&
         isAtMost(A, High.Args[I], Depth - 1)))
      return true;
  return false;
}

std::optional<ErrorAnalysis::Cofactor>
ErrorAnalysis::cofactor(NodeId Product, NodeId Factor, unsigned Depth) const {
  if (Product == Factor)
    return Cofactor{1, 1};
  const Node &N = Tape[Product].N;
  if (Depth == 0 ||
      (N.Kind != Op::Neg && N.Kind != Op::Mul && N.Kind != Op::Div))
    return std::nullopt;
  for (unsigned I = 0; I < (N.Kind == Op::Mul ? 2 : 1); ++I)
    if (std::optional<Cofactor> C = cofactor(N.Args[I], Factor, Depth - 1)) {
      if (N.Kind == Op::Neg)
        return Cofactor{-C->Exact, -C->Signs};
      const Enclosure &Other = Tape[N.Args[1 - I]].Value;
      return Cofactor{N.Kind == Op::Mul ? C->Exact * Other.Exact
                                        : C->Exact / Other.Exact,
                      C->Signs * signs(Other.Computed)};
    }
  return std::nullopt;
}

/// A product such as (c x) x is c x^2. Rounding never changes a sign, so the
/// computed one has that of c too.
void ErrorAnalysis::narrowSquare(TapeEntry &S) {
  for (unsigned I = 0; I < 2; ++I) {
    const Enclosure &X = arg(S, I).Value;
    if (S.Value.fault() || !(X.Computed.Lo < 0 && X.Computed.Hi > 0))
      continue;
    if (std::optional<Cofactor> C = cofactor(S.N.Args[1 - I], S.N.Args[I])) {
      S.Value.Exact = intersect(S.Value.Exact, C->Exact * square(X.Exact));
      S.Value.Computed = intersect(S.Value.Computed, signs(C->Signs));
    }
  }
}

/// For a product, whose equal factors pair up: the root of x x is |x|.
double ErrorAnalysis::rootErrorOfProduct(NodeId Id, unsigned Depth) const {
  constexpr size_t FactorLimit = 8;
  std::vector<NodeId> Factors{Id};
  double Roundings = 0, Underflows = 0;
  for (size_t I = 0; I < Factors.size() && Factors.size() < FactorLimit;) {
    const Node &N = Tape[Factors[I]].N;
    if (N.Kind != Op::Mul) {
      ++I;
      continue;
    }
    Factors[I] = N.Args[0];
    Factors.push_back(N.Args[1]);
    // Twice each loss covers what the other roundings make of it.
    Roundings = addUp(Roundings, 2 * FloatFormat::of(N.Type).unit());
    Underflows = addUp(Underflows, 2 * underflow(N.Type));
  }
  std::ranges::sort(Factors);
  double Size = 1, Error = 0;
  for (size_t I = 0; I < Factors.size(); ++I) {
    const Enclosure &V = Tape[Factors[I]].Value;
    double Own = hull(V.Exact, V.Computed).mag(), Off = V.Error.Absolute;
    double Growth = std::max(Own, 1.0);
    Underflows = mulUp(Underflows, mulUp(Growth, Growth));
    if (I + 1 < Factors.size() && Factors[I] == Factors[I + 1]) {
      ++I;
    } else {
      Own = sqrtUp(Own);
      Off = rootError(Factors[I], Depth);
    }
    if (Off == Infinity)
      return Infinity;
    Error = addUp(mulUp(Error, Own), mulUp(Size, Off));
    Size = mulUp(Size, Own);
  }
  return addUp(addUp(Error, mulUp(Size, Roundings)), sqrtUp(Underflows));
}

/// Bounds |sqrt a' - sqrt a|. A norm has a slope of at most 1 even at zero,
/// where the root alone has none.
double ErrorAnalysis::rootError(NodeId Id, unsigned Depth) const {
  const Node &N = Tape[Id].N;
  const Enclosure &V = Tape[Id].Value;
  Interval Both = hull(V.Exact, V.Computed);
  if (V.fault() || Both.Lo < 0 || !Both.isFinite())
    return Infinity;
  double Plain = std::min(sqrtUp(V.Error.Absolute),
                          divUp(V.Error.Absolute, 2 * sqrtDown(Both.Lo)));
  if (Depth == 0 || Plain == 0 || Both.Lo > Both.Hi / 2)
    return Plain;
  if (N.Kind == Op::Mul)
    return std::min(Plain, rootErrorOfProduct(Id, Depth - 1));
  if (N.Kind != Op::Add && N.Kind != Op::Min && N.Kind != Op::Max &&
      N.Kind != Op::Convert)
    return Plain;
  // By the triangle inequality, which for the other operations is generous.
  double Squares = 0;
  for (NodeId Arg : N.operands()) {
    double Part = rootError(Arg, Depth - 1);
    Squares = addUp(Squares, mulUp(Part, Part));
  }
  double Rounding =
      addUp(mulUp(FloatFormat::of(N.Type).unit(), sqrtUp(Both.Hi)),
            sqrtUp(underflow(N.Type)));
  return std::min(Plain, addUp(sqrtUp(Squares), Rounding));
}

ErrorAnalysis::Wrap ErrorAnalysis::wrapOf(NodeId Id, unsigned Depth) const {
  const TapeEntry &S = Tape[Id];
  Wrap Plain{.Rest = S.Value.Error.Absolute};
  if (Depth == 0 || Plain.Rest == 0 || Plain.Rest == Infinity)
    return Plain;
  if (S.N.Kind >= Op::Floor && S.N.Kind <= Op::Rint)
    return {1, Plain.Rest, 0};
  auto Of = [&](unsigned I) { return wrapOf(S.N.Args[I], Depth - 1); };
  auto Value = [&](unsigned I) { return Tape[S.N.Args[I]].Value; };
  Wrap W;
  switch (S.N.Kind) {
  case Op::Neg:
  case Op::Convert:
    W = Of(0);
    break;
  case Op::Fmod: // It is its first operand less a multiple of its second.
    if (!Value(1).Error.isZero())
      return Plain;
    W = {Value(1).Exact, 0, addUp(Value(0).Error.Absolute, S.Local)};
    W.Count = divUp(addUp(Plain.Rest, W.Rest), W.Stride.mig());
    return W;
  case Op::Add:
  case Op::Sub:
  case Op::Mul: {
    unsigned I = Value(1).Error.Absolute > Value(0).Error.Absolute;
    W = Of(I);
    const Enclosure Other = Value(1 - I);
    double Off = Other.Error.Absolute;
    if (S.N.Kind == Op::Mul) {
      // a'b' - ab = (a' - a) b + a' (b' - b).
      W.Stride = W.Stride * Other.Exact;
      W.Rest = mulUp(W.Rest, Other.Exact.mag());
      Off = mulUp(Off, Value(I).Computed.mag());
    }
    W.Rest = addUp(W.Rest, Off);
    break;
  }
  default:
    return Plain;
  }
  W.Rest = addUp(W.Rest, S.Local);
  return W;
}

/// Bounds a node's error but for whole turns. Where rounding can move the point
/// at which a phase wraps round, a sine of it does not jump.
double ErrorAnalysis::phaseError(NodeId Id) const {
  Wrap W = wrapOf(Id);
  if (!W.Stride.isFinite())
    return Infinity;
  Interval Turn = PiRange * Interval(2);
  Interval Miss = W.Stride - Turn * std::round(W.Stride.mid() / Turn.Lo);
  return addUp(W.Rest, mulUp(W.Count, Miss.mag()));
}

/// Where f(0) = 0, f(t) / t is the slope of f somewhere between 0 and t.
void ErrorAnalysis::narrowSecant(TapeEntry &S) {
  const TapeEntry &Top = arg(S, 0);
  const TapeEntry &Call = Top.N.Kind == Op::Approx ? arg(Top, 0) : Top;
  if (Call.N.Kind != Op::Call || S.Value.fault())
    return;
  const FunctionInfo &Info = catalogue(Call.N.Function);
  const Node &Operand = arg(Call, 0).N;
  bool Widened = Operand.Kind == Op::Convert && Operand.Type == NumType::Real;
  const Enclosure &T = arg(S, 1).Value;
  Interval Reach = hull(hull(T.Exact, T.Computed), 0);
  if (Info.Small != Tiny::Operand || Reach.mag() > 0x1p-8 ||
      (Widened ? Operand.Args[0] : Call.N.Args[0]) != S.N.Args[1])
    return;
  Interval Slope = Info.Slope(Reach, *enclose(Call.N.Function, Reach));
  S.Value.Exact = intersect(S.Value.Exact, Slope);
  S.Value.Computed =
      intersect(S.Value.Computed,
                Slope * (Interval(1) + Interval::around(Top.LocalRelative)));
}

} // namespace snug
