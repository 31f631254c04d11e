// The rules for where errors arise: at inputs, and in rounding.
//
// Rounding to nearest follows the standard model (Higham, 2002, chapter 2):
//   round(t) = t (1 + delta) + eta, with |delta| <= u,
// where eta is zero unless the result is subnormal. The error is also at most
// half an ulp. The analysis tracks a power of two that divides each value, and
// so finds the operations that do not round at all. ErrorAnalysis.h gives the
// notation.
//
// Trusted: the error of every rounded operation is bounded here.
#include "analysis/roundoff/ErrorAnalysis.h"

namespace snug {

/// Returns the largest g for which X is a multiple of 2^g.
int ErrorAnalysis::lowestBitExponent(double X) {
  return X == 0 || std::isinf(X) ? UlpExponentOfZero : lowestBit(X);
}

namespace {

/// A factor counts as near an integer within this distance.
constexpr double NearInteger = 0.25;

/// Whether X may hold a nonzero multiple of 2^UlpExponent that is subnormal.
bool mayBeSubnormal(Interval X, int UlpExponent, FloatFormat F) {
  return X.mig() < F.minNormal() && X.mag() > 0 && UlpExponent < F.MinExponent;
}

} // namespace

/// Bounds |eta|: by half the least subnormal number, or with flushing by the
/// least normal one.
double ErrorAnalysis::underflow(NumType Type) const {
  FloatFormat F = FloatFormat::of(Type);
  return Rules.FlushesSubnormals ? F.minNormal() : F.roundoff(F.minSubnormal());
}

bool ErrorAnalysis::mayBeFlushed(const TapeEntry &S) const {
  return Rules.FlushesSubnormals && S.N.Type != NumType::Real &&
         mayBeSubnormal(S.Value.Computed, S.UlpExponent,
                        FloatFormat::of(S.N.Type));
}

/// Returns a g for which the rounded value of S is a multiple of 2^g.
int ErrorAnalysis::roundedUlpExponent(const TapeEntry &S) const {
  if (S.N.Type == NumType::Real)
    return S.UlpExponent;
  // If t is a multiple of 2^g, so is round(t). round(t) is also a multiple of
  // the ulp of the least |t| in the range. The larger exponent is returned.
  FloatFormat F = FloatFormat::of(S.N.Type);
  double Least =
      F.down(std::min(std::max(S.Value.Computed.mig(), S.Least), F.max()));
  return std::max(S.UlpExponent, std::ilogb(F.ulp(Least)));
}

/// Starts a constant or an input whose exact value lies in Range.
void ErrorAnalysis::load(TapeEntry &S, Interval Range) {
  Enclosure &V = S.Value;
  FloatFormat F = FloatFormat::of(S.N.Type);
  V.Exact = V.Computed = Range;
  V.Error = ErrorBound::none();
  S.Form = Range;
  if (S.N.Kind != Op::Input || isExact(S.Slot)) {
    if (Range.isPoint())
      S.UlpExponent = lowestBitExponent(Range.Lo);
  } else {
    const Input &In = input(S.Slot);
    if (In.Derived) {
      V.Error = *In.Derived;
    } else {
      V.Error = {.Relative = In.RelativeError, .Underflow = In.Error};
      V.Error.Absolute = V.Error.at(Range.mag());
      if (Rules.RoundedInputs)
        V.Error = V.Error.then({F.roundoff(V.Error.around(Range).mag()),
                                F.unit(), underflow(S.N.Type)});
    }
    // The declared range holds the value received, too.
    V.Computed = intersect(V.Error.around(Range), F.outward(In.Range));
    S.Local = V.Error.at(Range.mag());
  }
  if (S.N.Kind == Op::Input) {
    // A sum of which nothing is known may have had a term with no value.
    if (const Input &In = input(S.Slot);
        In.Derived ? In.Derived->at(1) == Infinity && In.Range == Interval()
                   : In.Accumulates.has_value())
      V.ExactFault = V.ComputedFault = {Fault::NotANumber, S.Origin};
    S.Form = AffineForm::symbol(Range, S.Slot);
    if (S.N.Type == NumType::Bool || input(S.Slot).Integer)
      S.UlpExponent = std::max(S.UlpExponent, 0);
  }
  S.UlpExponent = roundedUlpExponent(S);
  coverFlushing(S);
}

/// A subnormal x' that no rounding made, such as an input, may still be read as
/// zero. That moves it by at most min(|x'|, least normal number).
void ErrorAnalysis::coverFlushing(TapeEntry &S) {
  if (Rules.AsWritten || !mayBeFlushed(S))
    return;
  Enclosure &V = S.Value;
  double Lost =
      std::min(FloatFormat::of(S.N.Type).minNormal(), V.Computed.mag());
  V.Computed = hull(V.Computed, 0);
  V.Error = V.Error.then({.Absolute = Lost, .Relative = 0, .Underflow = Lost});
  S.Local = addUp(S.Local, Lost);
  S.LocalRelative = Infinity;
  Flushed = true;
}

/// Moves the computed value by up to By, whose relative part refers to that
/// value.
void ErrorAnalysis::addLocalError(TapeEntry &S, const ErrorBound &By) {
  Enclosure &V = S.Value;
  ErrorBound Tight{By.at(V.Computed.mag()), By.Relative, By.Underflow};
  V.Computed = Tight.around(V.Computed);
  V.Error = V.Error.then(Tight);
  S.Local = addUp(S.Local, Tight.Absolute);
  S.LocalRelative = By.Underflow == 0 ? By.Relative : Infinity;
  S.UlpExponent = UnknownUlpExponent;
}

/// Where subnormals compare as zero, a minimum, a maximum or an absolute value
/// may choose the wrong one of two. Arithmetic reads either as zero, so only
/// the root can show it, and is charged a further least normal number.
void ErrorAnalysis::coverMisordering() {
  TapeEntry &S = Tape[Root];
  double Lost = FloatFormat::of(S.N.Type).minNormal();
  if (Flushed && HasMinOrMax && S.Value.Computed.mig() < Lost)
    S.Value.Error = S.Value.Error.then(
        {.Absolute = Lost, .Relative = 0, .Underflow = Lost});
}

/// Rounds a node to its type. On entry, Computed encloses the unrounded result
/// t of the operation on the computed operands, and Error bounds t - x.
void ErrorAnalysis::round(TapeEntry &S) {
  Enclosure &V = S.Value;
  if (S.N.Type == NumType::Real)
    return;
  FloatFormat F = FloatFormat::of(S.N.Type);
  // t is within Error of x, which may narrow its range and so its ulp.
  if (!V.fault()) {
    Interval Exact = intersect(V.Exact, S.Form.range());
    if (!Exact.isEmpty())
      if (Interval Near = intersect(V.Computed, V.Error.around(Exact));
          !Near.isEmpty())
        V.Computed = Near;
  }
  Interval Before = V.Computed;
  double Size = Before.mag();
  if (Before.isPoint())
    S.UlpExponent = std::max(S.UlpExponent, lowestBitExponent(Size));

  // If t = m 2^g with |m| <= 2^Precision, and 2^g is at least the least
  // subnormal, then t is a number of the format and is not rounded. Sterbenz's
  // lemma (Sterbenz, 1974) is the case of a - b with b / 2 <= a <= 2 b. Fits
  // says that t has few enough digits, and Underflows that 2^g may be too
  // small.
  bool Underflows = S.UlpExponent < F.MinExponent - F.Precision + 1 &&
                    mayBeSubnormal(Before, S.UlpExponent, F);
  bool Fits = Size <= std::ldexp(1.0, S.UlpExponent + F.Precision);
  auto IsShort = [&](const TapeEntry &A) {
    return A.N.Type == S.N.Type || A.N.Type == NumType::Float ||
           A.N.Type == NumType::Bool;
  };
  auto IsScale = [&](unsigned I) {
    const Interval &X = arg(S, I).Value.Computed;
    return X.isPoint() && isPowerOfTwo(X.Lo);
  };
  // A number of the format also keeps its digits if it is widened, scaled by a
  // power of two, or added to zero.
  if (S.N.Kind == Op::Convert)
    Fits |= IsShort(arg(S, 0));
  if (S.N.Kind == Op::Mul || S.N.Kind == Op::Div)
    Fits |= IsScale(1) || (S.N.Kind == Op::Mul && IsScale(0));
  if (S.N.Kind == Op::Add || S.N.Kind == Op::Sub)
    for (unsigned I = 0; I < 2; ++I)
      Fits |= arg(S, I).Value.Computed == Interval(0) && !arg(S, 1 - I).Fusable;

  ErrorBound By =
      Fits ? ErrorBound::none()
           : ErrorBound{.Absolute = F.roundoff(Size), .Relative = F.unit()};
  // If a' is a number of the format, the nearest one to a' + b' is no farther
  // than a' is, so |round(t) - t| <= |b'|.
  if (!Rules.Plain && (S.N.Kind == Op::Add || S.N.Kind == Op::Sub))
    for (unsigned I = 0; I < 2; ++I)
      if (!arg(S, I).Fusable)
        By.Absolute = std::min(By.Absolute, arg(S, 1 - I).Value.Computed.mag());
  // A Real constant is rounded from the midpoint of a ball, which may be
  // nonzero where the constant is zero. No relative bound holds then.
  if (S.N.Kind == Op::Convert && S.Inputs == 0 && Before.mig() == 0 && !Fits)
    By.Relative = Infinity;
  bool Flushes =
      Rules.FlushesSubnormals && mayBeSubnormal(Before, S.UlpExponent, F);
  if (Underflows || Flushes) {
    By.Underflow = underflow(S.N.Type);
    By.Absolute = std::max(By.Absolute, By.Underflow);
  }
  if (Underflows && !Flushes && Rules.AvoidsUnderflowTerm &&
      S.N.Kind == Op::Mul)
    for (unsigned I = 0; I < 2; ++I) {
      // Let t = a' b' be subnormal, with |b'| near an integer n >= 1. Then n a'
      // is a multiple of the least subnormal number and below twice the least
      // normal one, so it is a number. It or its negation is within
      // |a'| ||b'| - n| of t, so |round(t) - t| <= |t| ||b'| - n| / |b'|.
      Interval Factor = abs(arg(S, I).Value.Computed);
      double Off = (Factor - std::max(std::round(Factor.Lo), 1.0)).mag();
      if (Off < NearInteger)
        By = {By.Absolute, std::max(F.unit(), divUp(Off, Factor.Lo)), 0};
    }
  // A float is at least as far from t as round(t) is.
  if (Underflows && !Flushes && Rules.AvoidsUnderflowTerm &&
      S.N.Kind == Op::Convert && S.N.Type == NumType::Float)
    if (double Off = distanceToOperand(arg(S, 0)); Off < Infinity)
      By = {By.Absolute, std::max(F.unit(), Off), 0};

  // Rounding is monotone, so the rounded endpoints enclose round(t).
  V.Computed = {F.nearest(Before.Lo), F.nearest(Before.Hi)};
  if (S.Fusable)
    V.Computed = hull(V.Computed, Before);
  if (Flushes)
    V.Computed = hull(V.Computed, 0);
  // An overflow has no error bound. Widening an infinity is not an overflow.
  if (!V.Computed.isFinite() &&
      !(Fits && S.N.Kind == Op::Convert && IsShort(arg(S, 0))))
    By = {};
  V.Error = V.Error.then(By);
  S.Local = addUp(S.Local, By.Absolute);
  Flushed |= Flushes && !Rules.AsWritten;
  if (!S.Fusable)
    S.UlpExponent = roundedUlpExponent(S);
}

} // namespace snug
