// The evaluator's rules for libm calls and for approximations.
#include "analysis/functions/FunctionTable.h"
#include "analysis/functions/IntervalExtensions.h"
#include "analysis/graph/Kernel.h"
#include "analysis/roundoff/ErrorAnalysis.h"

namespace snug {
namespace {

/// Bounds both exp(T) - 1 and -log(1 - T), for T >= 0.
double compound(double T) {
  return T < 1 ? divUp(T, addDown(1, -T)) : Infinity;
}

Interval logOfBase(const FunctionInfo &Info) {
  return Info.Base == 1 ? 1 : Info.Base == 2 ? Ln2Range : Ln10Range;
}

/// Sets Range to Value if there is one, and the fault if not.
void store(const std::optional<Interval> &Value, Interval &Range, Fault &Slot,
           Fault Otherwise) {
  if (Value)
    Range = *Value;
  else if (!Slot)
    Slot = Otherwise;
}

} // namespace

void ErrorAnalysis::unaryCall(TapeEntry &S) {
  Fn F = S.N.Function;
  const FunctionInfo &Info = catalogue(F);
  const Enclosure &A = arg(S, 0).Value;
  Enclosure &V = S.Value;
  auto Blame = [&](Interval X) {
    bool Pole = Info.Domain.contains(X) && X.isFinite();
    return Fault{Pole ? Fault::Pole : Fault::Domain, S.Origin};
  };
  std::optional<Interval> Exact = enclose(F, A.Exact);
  store(Exact, V.Exact, V.ExactFault, Blame(A.Exact));
  store(A.Computed == A.Exact ? Exact : enclose(F, A.Computed), V.Computed,
        V.ComputedFault, Blame(A.Computed));
  if (V.fault())
    return;

  Interval Both = hull(A.Exact, A.Computed);
  std::optional<Interval> Between = Both == A.Exact      ? Exact
                                    : Both == A.Computed ? V.Computed
                                                         : enclose(F, Both);
  if (Between && !Both.isPoint()) {
    S.Slopes[0] = Info.Slope(Both, *Between);
    if (A.Exact.isFinite() && !A.Exact.isPoint()) {
      double At = A.Exact.mid();
      S.Form = arg(S, 0).Form.map(At, *enclose(F, At), S.Slopes[0]);
    }
  }
  addSlopes(S);
  if (A.Error.isZero())
    return;

  ErrorBound &E = V.Error;
  double Moved = A.Error.Absolute;
  double Relative = A.Error.relativeAt(A.Exact.mig());
  if (Info.Holder != 0)
    E.Absolute = std::min(E.Absolute, mulUp(Info.Holder, sqrtUp(Moved)));
  if (Info.Form == Shape::Wave && Moved > 1)
    E.Absolute = std::min(E.Absolute, phaseError(S.N.Args[0]));
  if (Info.isExponential()) {
    E.Relative = compound(mulUp(Moved, logOfBase(Info).Hi));
  } else if (Info.isLogarithm()) {
    E.Absolute =
        std::min(E.Absolute, divUp(compound(Relative), logOfBase(Info).Lo));
  } else if (F == Fn::Cbrt) {
    // |cbrt a - cbrt b| <= 2 cbrt |a - b|, and |cbrt(1 + r) - 1| <= |r| / 3
    // (1 - |r|).
    auto Modulus = [](double X) { return mulUp(2, enclose(Fn::Cbrt, X)->Hi); };
    E = {std::min(E.Absolute, Modulus(Moved)),
         divUp(compound(A.Error.Relative), 3), Modulus(A.Error.Underflow)};
  } else if (Interval Reach = hull(Both, 0);
             A.Error.Relative < 1 && Both.mag() <= 1 &&
             Both.mag() > 2 * Both.mig() && enclose(F, 0) == Interval(0)) {
    // Where f(0) = 0, |f(x)| is at least |x| times the least slope from 0 to x.
    if (std::optional<Interval> Values = enclose(F, Reach)) {
      double Steepest = S.Slopes[0].mag();
      double Ratio = divUp(Steepest, Info.Slope(Reach, *Values).mig());
      if (Ratio < Infinity) {
        E.Relative = mulUp(A.Error.Relative, Ratio);
        E.Underflow = mulUp(A.Error.Underflow, Steepest);
      }
    }
  }
}

void ErrorAnalysis::power(TapeEntry &S) {
  const Enclosure &A = arg(S, 0).Value, &B = arg(S, 1).Value;
  Enclosure &V = S.Value;
  auto Blame = [&](Interval X) {
    return Fault{X.Lo < 0 ? Fault::Domain : Fault::Pole, S.Origin};
  };
  store(enclosePow(A.Exact, B.Exact), V.Exact, V.ExactFault, Blame(A.Exact));
  store(enclosePow(A.Computed, B.Computed), V.Computed, V.ComputedFault,
        Blame(A.Computed));
  if (V.fault() || (A.Error.isZero() && B.Error.isZero()))
    return addSlopes(S);

  Interval X = hull(A.Exact, A.Computed), Y = hull(B.Exact, B.Computed);
  std::optional<Interval> Log = enclose(Fn::Log, X);
  if (std::optional<Interval> Lower = enclosePow(X, Y - Interval(1))) {
    S.Slopes[0] = Y * *Lower;
    // The slope in y is x^y log x. At an infinite x, x^(y - 1) x is 0 times
    // infinity, and would hide the jump from 0 to 1 at y = 0.
    if (Log && X.isFinite())
      S.Slopes[1] = *Lower * X * *Log;
    else if (std::optional<Interval> Power = enclosePow(X, Y); Log && Power)
      S.Slopes[1] = *Power * *Log;
  }
  // For x <= 1 and y > 0, |x^y log x| is at most 1 / (e y).
  if (!Log && X.Lo == 0 && X.Hi <= 1 && Y.Lo > 0)
    S.Slopes[1] = {-divUp(0.37, Y.Lo), 0};
  addSlopes(S);

  ErrorBound &E = V.Error;
  // log |a'^b' / a^b| = b' log(a' / a) + (b' - b) log a.
  if (B.Error.isZero() || Log)
    E.Relative = compound(
        addUp(mulUp(Y.mag(), compound(A.Error.relativeAt(A.Exact.mig()))),
              B.Error.isZero() ? 0 : mulUp(B.Error.Absolute, Log->mag())));
  if (Y.isPoint() && Y.Lo == 0)
    E = ErrorBound::none();
  // x^y is subadditive for 0 < y <= 1.
  if (Y.Lo > 0 && Y.Hi <= 1 && X.Lo >= 0)
    E.Absolute =
        std::min(E.Absolute, addUp(enclosePow(A.Error.Absolute, Y)->Hi,
                                   mulUp(S.Slopes[1].mag(), B.Error.Absolute)));
}

void ErrorAnalysis::angle(TapeEntry &S) {
  const Enclosure &A = arg(S, 0).Value, &B = arg(S, 1).Value;
  bool Clear = arg(S, 0).SignClear;
  S.Value.Exact = encloseAtan2(A.Exact, B.Exact, Clear);
  S.Value.Computed = encloseAtan2(A.Computed, B.Computed, Clear);
  Interval Y = hull(A.Exact, A.Computed), X = hull(B.Exact, B.Computed);
  bool Smooth = !atan2Jumps(Y, X, Clear);
  if (Smooth) {
    // Dividing twice keeps the square of a tiny radius from vanishing.
    Interval Radius = encloseHypot(X, Y);
    S.Slopes = {intersect(X / Radius, {-1, 1}) / Radius,
                intersect(-Y / Radius, {-1, 1}) / Radius, 0};
  }
  addSlopes(S);
  // Scaling y / x by 1 + r scales atan(y / x) by no more, in the right half.
  if (Smooth && X.Lo > 0 && A.Error.Relative < 1) {
    double Drift = compound(B.Error.relativeAt(B.Exact.Lo));
    S.Value.Error.Relative =
        addUp(mulUp(A.Error.Relative, addUp(1, Drift)), Drift);
    S.Value.Error.Underflow = divUp(A.Error.Underflow, X.Lo);
  }
}

void ErrorAnalysis::hypotenuse(TapeEntry &S) {
  const Enclosure &A = arg(S, 0).Value, &B = arg(S, 1).Value;
  S.Value.Exact = encloseHypot(A.Exact, B.Exact);
  S.Value.Computed = encloseHypot(A.Computed, B.Computed);
  Interval X = hull(A.Exact, A.Computed), Y = hull(B.Exact, B.Computed);
  Interval Radius = encloseHypot(X, Y);
  S.Slopes = {intersect(X / Radius, {-1, 1}), intersect(Y / Radius, {-1, 1}),
              0};
  addSlopes(S);
  // By the triangle inequality.
  S.Value.Error.Relative = std::max(A.Error.Relative, B.Error.Relative);
  S.Value.Error.Underflow = addUp(A.Error.Underflow, B.Error.Underflow);
}

/// How far libm's result may be from the true value at the computed operands,
/// which the step holds.
ErrorBound ErrorAnalysis::libmError(TapeEntry &S) {
  const Enclosure &V = S.Value;
  FloatFormat F = FloatFormat::of(S.N.Type);
  double Halves = mulUp(2, Rules.ulps(S.N.Function, S.N.Type));
  ErrorBound By{mulUp(Halves, F.roundoff(V.Computed.mag())),
                mulUp(Halves, F.unit()), 0};
  const FunctionInfo &Info = catalogue(S.N.Function);
  if (V.Computed.mig() < 2 * F.minNormal() && V.Computed.mag() > 0 &&
      (Info.Small == Tiny::Underflows ||
       (Info.Small == Tiny::Operand && Rules.FlushesSubnormals))) {
    By.Underflow = mulUp(Halves, F.roundoff(F.minSubnormal()));
    if (Rules.FlushesSubnormals) {
      By.Underflow = addUp(By.Underflow, 2 * F.minNormal());
      By.Absolute = addUp(By.Absolute, By.Underflow);
      Flushed = true;
    }
  }
  auto Add = [&](double Relative, double Underflow) {
    By = {
        addUp(By.Absolute, addUp(mulUp(Relative, V.Computed.mag()), Underflow)),
        addUp(By.Relative, Relative), addUp(By.Underflow, Underflow)};
  };
  // An error d in the reduced angle moves a sine or a cosine by at most d, and
  // a tangent t by about d (1 + t^2). Twice that covers the change of the
  // slope, since |d t| < 2^-28 at every double.
  if (isReducedLoosely(S.N, arg(S, 0).Value.Computed))
    Add(Info.Form == Shape::Branches
            ? mulUp(2 * LargeAngleError, V.Computed.mag())
            : 0,
        (Info.Form == Shape::Branches ? 2 : 1) * LargeAngleError);
  // With flushing, glibc's cbrtf gives for a subnormal the root of some other,
  // of either sign. No such root is larger than that of the least normal
  // number.
  if (S.N.Function == Fn::Cbrt && mayBeFlushed(arg(S, 0)))
    Add(0, 2 * enclose(Fn::Cbrt, F.minNormal())->Hi);
  return By;
}

void ErrorAnalysis::call(TapeEntry &S) {
  switch (S.N.Function) {
  case Fn::Pow:
    power(S);
    break;
  case Fn::Atan2:
    angle(S);
    break;
  case Fn::Hypot:
    hypotenuse(S);
    break;
  default:
    unaryCall(S);
  }
  Enclosure &V = S.Value;
  if (S.N.Type == NumType::Real || V.ComputedFault)
    return;
  FloatFormat F = FloatFormat::of(S.N.Type);
  const FunctionInfo &Info = catalogue(S.N.Function);
  // Where subnormals compare as zero, glibc's atan2 tests the bits of y and
  // then its value. For x < 0 it may give the wrong sign, and for a tiny x a
  // NaN.
  if (S.N.Function == Fn::Atan2 && mayBeFlushed(arg(S, 0)) &&
      arg(S, 1).Value.Computed.Lo < F.minNormal()) {
    V.ComputedFault = {Fault::Subnormal, S.Origin};
    return;
  }
  perturb(S, libmError(S));
  // libm is taken to stay inside the function's range, rounded outward.
  V.Computed = intersect(V.Computed, F.outward(Info.Range));
  if (S.N.Function == Fn::Pow && arg(S, 0).Value.Computed.Lo >= 0)
    V.Computed.Lo = std::max(V.Computed.Lo, 0.0);
  // The result is a number of the format, so the ends move inward; but a value
  // past the largest number may have become infinite.
  Interval Numbers = F.inward(V.Computed);
  if (V.Computed.mag() > F.max() || Numbers.isEmpty())
    Numbers = F.outward(V.Computed);
  V.Computed = Numbers;
  if (!Numbers.isFinite()) {
    V.Error = {};
    S.Local = Infinity;
  }
  S.UlpExponent = roundedGrain(S);
}

/// The formula's Real nodes carry the operands' errors as far as the formula's
/// value on the computed operands. The kernel's contract does the rest.
void ErrorAnalysis::approximation(TapeEntry &S) {
  const Kernel &K = *G.kernel(S.N.Index);
  const Contract &Guarantee = K.Guarantee;
  Enclosure &V = S.Value;
  copy(S, 0);
  V.ExactFault = arg(S, 0).Value.ExactFault;
  bool ExactOperands = true, ExactInside = true;
  for (unsigned I = 1; I < S.N.operands().size(); ++I) {
    const Enclosure &A = arg(S, I).Value;
    Interval Domain = K.Code.inputs()[I - 1].Range;
    if (!V.ComputedFault)
      V.ComputedFault = A.ComputedFault;
    // The kernel reads the rounded value of a product.
    FloatFormat F = FloatFormat::of(arg(S, I).N.Type);
    if (!V.ComputedFault &&
        !Domain.contains(
            Interval(F.nearest(A.Computed.Lo), F.nearest(A.Computed.Hi))))
      V.ComputedFault = {Fault::OutsideKernel, S.Origin};
    ExactOperands &= A.Error.isZero();
    ExactInside &= !A.ExactFault && Domain.contains(A.Exact);
  }
  // A contract is about numbers of the format. Only if the exact operands are
  // such numbers does it show that the formula has a value there.
  if (ExactInside && ExactOperands) {
    V.ExactFault = {};
    V.Exact = intersect(V.Exact, Guarantee.Exact);
    V.Error = ErrorBound::none();
  }
  if (V.ComputedFault)
    return;
  V.Computed = intersect(V.Computed, Guarantee.Exact);
  if (V.Computed.isEmpty()) {
    Empty = true;
    return;
  }
  perturb(S, Guarantee.Error);
  FloatFormat F = FloatFormat::of(S.N.Type);
  if (V.Computed.mag() > F.max())
    V.Computed = F.outward(V.Computed);
  V.Computed = intersect(V.Computed, Guarantee.Computed);
  if (!V.Computed.isFinite()) {
    V.Error = {};
    S.Local = Infinity;
  }
  coverFlushing(S);
}

} // namespace snug
