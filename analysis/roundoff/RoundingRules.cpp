// The evaluator's rules for where errors arise: inputs and roundings.
#include "analysis/roundoff/ErrorAnalysis.h"

namespace snug {
namespace {

/// The exponent of the lowest set bit of X.
int grainOf(double X) {
  if (X == 0 || std::isinf(X))
    return 2000;
  int Exponent = 0;
  auto Digits =
      static_cast<uint64_t>(std::abs(std::frexp(X, &Exponent)) * 0x1p53);
  return Exponent - 53 + std::countr_zero(Digits);
}

bool mayBeSubnormal(Interval X, int UlpExponent, FloatFormat F) {
  return X.mig() < F.minNormal() && X.mag() > 0 && UlpExponent < F.MinExponent;
}

} // namespace

/// The most that a result below the normal numbers can lose.
double ErrorAnalysis::underflow(NumType Type) const {
  FloatFormat F = FloatFormat::of(Type);
  return Rules.FlushesSubnormals ? F.minNormal() : F.roundoff(F.minSubnormal());
}

bool ErrorAnalysis::mayBeFlushed(const TapeEntry &S) const {
  return Rules.FlushesSubnormals && S.N.Type != NumType::Real &&
         mayBeSubnormal(S.Value.Computed, S.UlpExponent,
                        FloatFormat::of(S.N.Type));
}

int ErrorAnalysis::roundedGrain(const TapeEntry &S) const {
  if (S.N.Type == NumType::Real)
    return S.UlpExponent;
  // Rounding keeps a multiple of a power of two one, and gives at least the
  // spacing of the format at the least magnitude.
  FloatFormat F = FloatFormat::of(S.N.Type);
  double Least = F.down(std::min(S.Value.Computed.mig(), F.max()));
  return std::max(S.UlpExponent, std::ilogb(F.ulp(Least)));
}

void ErrorAnalysis::load(TapeEntry &S, Interval Range) {
  Enclosure &V = S.Value;
  FloatFormat F = FloatFormat::of(S.N.Type);
  V.Exact = V.Computed = Range;
  V.Error = ErrorBound::none();
  S.Form = Range;
  if (S.N.Kind != Op::Input || isExact(S.Slot)) {
    if (Range.isPoint())
      S.UlpExponent = grainOf(Range.Lo);
  } else {
    const Input &In = input(S.Slot);
    if (In.Derived) {
      V.Error = *In.Derived;
    } else {
      V.Error = {Infinity, In.RelativeError, In.Error};
      V.Error.Absolute = V.Error.at(Range.mag());
      if (Rules.RoundedInputs)
        V.Error = V.Error.then({F.roundoff(V.Error.around(Range).mag()),
                                F.unit(), underflow(S.N.Type)});
    }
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
  S.UlpExponent = roundedGrain(S);
  coverFlushing(S);
}

/// A subnormal value that no rounding of ours made may still be read as zero.
void ErrorAnalysis::coverFlushing(TapeEntry &S) {
  if (!mayBeFlushed(S))
    return;
  Enclosure &V = S.Value;
  double Lost =
      std::min(FloatFormat::of(S.N.Type).minNormal(), V.Computed.mag());
  V.Computed = hull(V.Computed, 0);
  V.Error = V.Error.then({Lost, 0, Lost});
  S.Local = addUp(S.Local, Lost);
  S.LocalRelative = Infinity;
  Flushed = true;
}

/// Moves the computed value by up to By, onto a number of its type.
void ErrorAnalysis::perturb(TapeEntry &S, const ErrorBound &By) {
  Enclosure &V = S.Value;
  ErrorBound Tight{By.at(V.Computed.mag()), By.Relative, By.Underflow};
  V.Computed = Tight.around(V.Computed);
  V.Error = V.Error.then(Tight);
  S.Local = addUp(S.Local, Tight.Absolute);
  S.LocalRelative = By.Underflow == 0 ? By.Relative : Infinity;
  S.UlpExponent = AnyGrain;
}

/// Where subnormals compare as zero, a minimum or the like may choose the wrong
/// one of two. Arithmetic reads either as zero, so it shows only in the result.
void ErrorAnalysis::coverMisordering() {
  TapeEntry &S = Tape[Root];
  double Lost = FloatFormat::of(S.N.Type).minNormal();
  if (Flushed && Orders && S.Value.Computed.mig() < Lost)
    S.Value.Error = S.Value.Error.then({Lost, 0, Lost});
}

/// On entry the node holds the unrounded result on the computed operands.
void ErrorAnalysis::round(TapeEntry &S) {
  Enclosure &V = S.Value;
  if (S.N.Type == NumType::Real)
    return;
  FloatFormat F = FloatFormat::of(S.N.Type);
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
    S.UlpExponent = std::max(S.UlpExponent, grainOf(Size));

  // A value with no more digits than the format has, none of them below the
  // subnormals, is not rounded. Sterbenz's lemma is a case of this. Neither is
  // a number of the format that has only been scaled by a power of two.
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
  if (S.N.Kind == Op::Convert)
    Fits |= IsShort(arg(S, 0));
  if (S.N.Kind == Op::Mul || S.N.Kind == Op::Div)
    Fits |= IsScale(1) || (S.N.Kind == Op::Mul && IsScale(0));
  if (S.N.Kind == Op::Add || S.N.Kind == Op::Sub)
    for (unsigned I = 0; I < 2; ++I)
      Fits |= arg(S, I).Value.Computed == Interval(0) && !arg(S, 1 - I).Fusable;

  ErrorBound By =
      Fits ? ErrorBound::none() : ErrorBound{F.roundoff(Size), F.unit(), 0};
  // The nearest number is no farther than an operand, which is one too.
  if (!Rules.Plain && (S.N.Kind == Op::Add || S.N.Kind == Op::Sub))
    for (unsigned I = 0; I < 2; ++I)
      if (!arg(S, I).Fusable)
        By.Absolute = std::min(By.Absolute, arg(S, 1 - I).Value.Computed.mag());
  // A real constant is rounded from a ball, whose centre may miss a zero.
  if (S.N.Kind == Op::Convert && S.Inputs == 0 && Before.mig() == 0 && !Fits)
    By.Relative = Infinity;
  bool Flushes =
      Rules.FlushesSubnormals && mayBeSubnormal(Before, S.UlpExponent, F);
  if (Underflows || Flushes) {
    By.Underflow = underflow(S.N.Type);
    By.Absolute = std::max(By.Absolute, By.Underflow);
  }
  if (Underflows && !Flushes && Rules.AvoidsFloors && S.N.Kind == Op::Mul)
    for (unsigned I = 0; I < 2; ++I) {
      // Likewise for a b with |b| near 1: the error is at most |a| ||b| - 1|.
      Interval Factor = abs(arg(S, I).Value.Computed);
      double Off = (Factor - Interval(1)).mag();
      if (Off < 0.25)
        By = {By.Absolute, std::max(F.unit(), divUp(Off, Factor.Lo)), 0};
    }

  // Rounding is monotone.
  V.Computed = {F.nearest(Before.Lo), F.nearest(Before.Hi)};
  if (S.Fusable)
    V.Computed = hull(V.Computed, Before);
  if (Flushes)
    V.Computed = hull(V.Computed, 0);
  if (!V.Computed.isFinite() &&
      !(Fits && S.N.Kind == Op::Convert && IsShort(arg(S, 0))))
    By = {};
  V.Error = V.Error.then(By);
  S.Local = addUp(S.Local, By.Absolute);
  Flushed |= Flushes;
  if (!S.Fusable)
    S.UlpExponent = roundedGrain(S);
}

} // namespace snug
