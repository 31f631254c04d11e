// The rules for expressions in which one value occurs twice. Interval
// arithmetic takes the two for independent, which is the dependency problem,
// and subdivision would be slow to overcome it. ErrorAnalysis.h gives the
// notation.
//
// Trusted: these rules narrow enclosures and lower error bounds.
#include "analysis/functions/FunctionTable.h"
#include "analysis/functions/IntervalExtensions.h"
#include "analysis/roundoff/ErrorAnalysis.h"

#include <cassert>

namespace snug {
namespace {

/// The secant rule is used for |t| up to this. Every function that it applies
/// to is smooth there.
constexpr double SecantRadius = 0x1p-8;
/// No double is nearer than 2^-61 to a multiple of pi / 2 other than zero,
/// as a unit test shows by continued fractions. So the sine, the cosine and the
/// tangent of one that is at least SecantRadius are at least this in magnitude.
constexpr double LeastCircularValue = 0x1p-62;

/// Returns the smallest interval that holds zero and every number with the sign
/// of a member of X.
Interval signs(Interval X) {
  return {X.Lo < 0 ? -Infinity : 0, X.Hi > 0 ? Infinity : 0};
}

} // namespace

/// It uses min(a, c) <= a, b <= max(b, c), and b <= b + c for c >= 0. The last
/// holds as computed too, because rounding is monotone.
bool ErrorAnalysis::isAtMost(NodeId A, NodeId B, unsigned Depth) const {
  if (A == B || Depth == 0)
    return A == B;
  const Node &Low = Tape[A].N, &High = Tape[B].N;
  auto IsNonNegative = [&](NodeId Id) {
    return Tape[Id].Value.Exact.Lo >= 0 && Tape[Id].Value.Computed.Lo >= 0;
  };
  for (unsigned I = 0; I < 2; ++I)
    if ((Low.Kind == Op::Min && isAtMost(Low.Args[I], B, Depth - 1)) ||
        ((High.Kind == Op::Max ||
          (High.Kind == Op::Add && IsNonNegative(High.Args[1 - I]))) &&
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

/// A product such as (c t) t equals c t^2. Rounding never reverses a sign, so
/// the computed product is zero or has the sign of the computed c.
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

/// Bounds |sqrt a' - sqrt a| for a product a. Its root is a product too: of |t|
/// for each pair of equal factors t, and of sqrt t for each other factor.
double ErrorAnalysis::rootErrorOfProduct(NodeId Id, unsigned Depth) const {
  assert(Tape[Id].N.Kind == Op::Mul && "the node must be a product");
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
    // Each product errs by a relative u and an absolute eta. Doubling both
    // covers their growth in the other roundings.
    Roundings = addUp(Roundings, 2 * FloatFormat::of(N.Type).unit());
    Underflows = addUp(Underflows, 2 * underflow(N.Type));
  }
  std::ranges::sort(Factors);
  // For the root p of the factors so far, Size bounds |p| and |p'|, and Error
  // bounds |p' - p|. A further factor q adds by
  // |p'q' - pq| <= |p' - p| |q'| + |p| |q' - q|.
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

/// Bounds |sqrt a' - sqrt a|. The slope of the root is unbounded at zero, but a
/// Euclidean norm has slopes of at most 1 even there.
double ErrorAnalysis::rootError(NodeId Id, unsigned Depth) const {
  const Node &N = Tape[Id].N;
  const Enclosure &V = Tape[Id].Value;
  Interval Both = hull(V.Exact, V.Computed);
  if (V.fault() || Both.Lo < 0 || !Both.isFinite())
    return Infinity;
  // The difference is at most sqrt |a' - a|, and |a' - a| / (2 sqrt
  // min(a, a')).
  double Plain = std::min(sqrtUp(V.Error.Absolute),
                          divUp(V.Error.Absolute, 2 * sqrtDown(Both.Lo)));
  if (Depth == 0 || Plain == 0 || Both.Lo > Both.Hi / 2)
    return Plain;
  if (N.Kind == Op::Mul)
    return std::min(Plain, rootErrorOfProduct(Id, Depth - 1));
  if (N.Kind != Op::Add && N.Kind != Op::Min && N.Kind != Op::Max &&
      N.Kind != Op::Convert)
    return Plain;
  // sqrt(p + q) is the norm of (sqrt p, sqrt q), so by the triangle inequality
  // its error is at most the norm of their errors. That also bounds the error
  // of a minimum, a maximum or a conversion.
  double Squares = 0;
  for (NodeId Arg : N.operands()) {
    double Part = rootError(Arg, Depth - 1);
    Squares = addUp(Squares, mulUp(Part, Part));
  }
  // Rounding the operand t moves its root by at most u sqrt t + sqrt |eta|.
  double Rounding =
      addUp(mulUp(FloatFormat::of(N.Type).unit(), sqrtUp(Both.Hi)),
            sqrtUp(underflow(N.Type)));
  return std::min(Plain, addUp(sqrtUp(Squares), Rounding));
}

/// Separates a node's error into whole jumps, which come from a rounding to an
/// integer or from fmod, and a remainder.
ErrorAnalysis::Wrap ErrorAnalysis::wrapOf(NodeId Id, unsigned Depth) const {
  const TapeEntry &S = Tape[Id];
  Wrap Plain{.Rest = S.Value.Error.Absolute};
  if (Depth == 0 || Plain.Rest == 0 || Plain.Rest == Infinity)
    return Plain;
  if (S.N.Kind >= Op::Floor && S.N.Kind <= Op::Rint)
    return {.Stride = 1, .Count = Plain.Rest};
  auto Of = [&](unsigned I) { return wrapOf(S.N.Args[I], Depth - 1); };
  auto Value = [&](unsigned I) { return Tape[S.N.Args[I]].Value; };
  Wrap W;
  switch (S.N.Kind) {
  case Op::Neg:
  case Op::Convert:
    W = Of(0);
    break;
  case Op::Fmod: // fmod(a, b) = a - n b for an integer n.
    if (!Value(1).Error.isZero())
      return Plain;
    W = {.Stride = Value(1).Exact,
         .Rest = addUp(Value(0).Error.Absolute, S.Local)};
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

/// Bounds the distance from x' - x to a multiple of 2 pi. If a stride is within
/// Miss of such a multiple, that is at most Rest + Count |Miss|. So a sine does
/// not jump where rounding moves the point at which its phase wraps round.
double ErrorAnalysis::phaseError(NodeId Id) const {
  Wrap W = wrapOf(Id);
  if (!W.Stride.isFinite())
    return Infinity;
  Interval Turn = PiRange * Interval(2);
  Interval Miss = W.Stride - Turn * std::round(W.Stride.mid() / Turn.Lo);
  return addUp(W.Rest, mulUp(W.Count, Miss.mag()));
}

/// Returns the call that an entry is, or that it approximates.
const ErrorAnalysis::TapeEntry *
ErrorAnalysis::callUnder(const TapeEntry &S) const {
  const TapeEntry &Call = S.N.Kind == Op::Approx ? Tape[S.N.Args[0]] : S;
  return Call.N.Kind == Op::Call ? &Call : nullptr;
}

/// Returns an r with |x' - a'| <= r |x'| wherever x' is below the normal
/// floats, for a call f(a) of a float a with f(a) near a, or else infinity. Up
/// to SecantRadius, |f(a') - a'| <= |a'|^2, and with x' so small |a'| < 2^-124.
double ErrorAnalysis::distanceToOperand(const TapeEntry &S) const {
  const TapeEntry *Call = callUnder(S);
  if (!Call || S.Value.fault() || !(S.LocalRelative <= 0.25) ||
      catalogue(Call->N.Function).Small != Tiny::Operand)
    return Infinity;
  const TapeEntry *A = &Tape[Call->N.Args[0]];
  while (A->N.Kind == Op::Convert && A->N.Type != NumType::Float &&
         Tape[A->N.Args[0]].N.Type != NumType::Real)
    A = &Tape[A->N.Args[0]];
  if (A->N.Type != NumType::Float || A->Value.Computed.mag() > SecantRadius)
    return Infinity;
  double Off = addUp(S.LocalRelative, 0x1p-100);
  return divUp(Off, addDown(1, -Off));
}

/// A sine, a cosine or a tangent is not tiny, though its range holds zero. That
/// spares the search for each zero, to show that nothing underflows there.
void ErrorAnalysis::keepFromZero(TapeEntry &S, const ErrorBound &Own) {
  const TapeEntry *Call = callUnder(S);
  if (!Call || S.Value.fault())
    return;
  Shape Form = catalogue(Call->N.Function).Form;
  // The operand must be a number of a format.
  const TapeEntry *A = &Tape[Call->N.Args[0]];
  if (A->N.Type == NumType::Real && A->N.Kind == Op::Convert)
    A = &Tape[A->N.Args[0]];
  if ((Form == Shape::Wave || Form == Shape::Branches) &&
      A->N.Type != NumType::Real && A->Value.Computed.mig() >= SecantRadius &&
      Own.Relative <= 0.25 && Own.Underflow <= LeastCircularValue / 4)
    S.Least = LeastCircularValue / 2;
}

/// Whether x' is zero where x is, and elsewhere has the sign bit of x. A
/// product that underflows gradually is a zero of the right sign.
bool ErrorAnalysis::keepsSignBit(NodeId Id, unsigned Depth) const {
  const TapeEntry &S = Tape[Id];
  if (S.Value.fault() || S.Value.Error.keepsSign())
    return !S.Value.fault();
  Op Kind = S.N.Kind;
  return Depth > 0 && !Rules.FlushesSubnormals && S.Inputs != 0 &&
         (Kind == Op::Neg || Kind == Op::Mul || Kind == Op::Div ||
          Kind == Op::Convert) &&
         std::ranges::all_of(S.N.operands(), [&](NodeId Arg) {
           return Tape[Arg].Value.Exact.isFinite() &&
                  keepsSignBit(Arg, Depth - 1);
         });
}

/// Narrows a quotient f(t) / t. If f(0) = 0, the mean value theorem gives
/// f(t) / t = f'(s) for some s between 0 and t. The computed numerator is
/// within a factor 1 +- LocalRelative of f(t').
void ErrorAnalysis::narrowSecant(TapeEntry &S) {
  const TapeEntry &Top = arg(S, 0);
  if (!callUnder(Top) || S.Value.fault())
    return;
  const TapeEntry &Call = *callUnder(Top);
  const FunctionInfo &Info = catalogue(Call.N.Function);
  const Node &Operand = arg(Call, 0).N;
  bool Widened = Operand.Kind == Op::Convert && Operand.Type == NumType::Real;
  const Enclosure &T = arg(S, 1).Value;
  Interval Reach = hull(hull(T.Exact, T.Computed), 0);
  if (Info.Small != Tiny::Operand || Reach.mag() > SecantRadius ||
      (Widened ? Operand.Args[0] : Call.N.Args[0]) != S.N.Args[1])
    return;
  Interval Slope = Info.Slope(Reach, *enclose(Call.N.Function, Reach));
  S.Value.Exact = intersect(S.Value.Exact, Slope);
  S.Value.Computed =
      intersect(S.Value.Computed,
                Slope * (Interval(1) + Interval::around(Top.LocalRelative)));
}

} // namespace snug
