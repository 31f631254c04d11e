// The rules for libm calls and for kernels. The error has two parts:
//   x' - f(a) = (f(a') - f(a)) + (x' - f(a')).
// The mean value theorem bounds the first, with sharper rules where f' is
// unbounded or the error is relative. The second is assumed of libm, and is a
// kernel's contract. ErrorAnalysis.h gives the notation.
//
// Trusted: the error of every call and of every use of a kernel is bounded
// here.
#include "analysis/functions/FunctionTable.h"
#include "analysis/functions/IntervalExtensions.h"
#include "analysis/functions/Remainders.h"
#include "analysis/graph/Kernel.h"
#include "analysis/roundoff/ErrorAnalysis.h"

#include <cassert>

namespace snug {
namespace {

/// This is at least 1 / e.
constexpr double InverseEBound = 0.37;

/// Returns T / (1 - T), which for 0 <= T < 1 is at least both exp(T) - 1 and
/// -log(1 - T).
double expm1Bound(double T) {
  assert(!(T < 0) && "an error bound is never negative");
  return T < 1 ? divUp(T, addDown(1, -T)) : Infinity;
}

Interval logOfBase(const FunctionInfo &Info) {
  assert((Info.Base == 1 || Info.Base == 2 || Info.Base == 10) &&
         "the base must be e, 2 or 10");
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
  auto FaultOn = [&](Interval X) {
    bool Pole = Info.Domain.contains(X) && X.isFinite();
    return Fault{Pole ? Fault::Pole : Fault::Domain, S.Origin};
  };
  std::optional<Interval> Exact = enclose(F, A.Exact);
  store(Exact, V.Exact, V.ExactFault, FaultOn(A.Exact));
  store(A.Computed == A.Exact ? Exact : enclose(F, A.Computed), V.Computed,
        V.ComputedFault, FaultOn(A.Computed));
  if (V.fault())
    return;

  // f(a') - f(a) = f'(t) (a' - a) for some t in Both. If f may have a pole
  // there, the slope stays unbounded.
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
  propagateErrors(S);
  if (A.Error.isZero())
    return;

  ErrorBound &E = V.Error;
  double OperandError = A.Error.Absolute;
  double Relative = A.Error.relativeAt(A.Exact.mig());
  if (Info.Holder != 0)
    E.Absolute = std::min(E.Absolute, mulUp(Info.Holder, sqrtUp(OperandError)));
  // A sine or a cosine has period 2 pi, and a slope of at most 1.
  if (Info.Form == Shape::Wave && OperandError > 1)
    E.Absolute = std::min(E.Absolute, phaseError(S.N.Args[0]));
  if (Info.isExponential()) {
    // For the base c, |c^a' / c^a - 1| <= exp(|a' - a| log c) - 1.
    E.Relative = expm1Bound(mulUp(OperandError, logOfBase(Info).Hi));
  } else if (isRemainder(F) && remainderOf(F).Base == Fn::Exp) {
    // The value is a mean of exp(t a) / k! over 0 <= t <= 1, and each of those
    // has a relative error of at most exp(|a' - a|) - 1.
    E.Relative = expm1Bound(OperandError);
  } else if (Info.isLogarithm()) {
    // If |a' - a| <= r |a|, then |log a' - log a| <= -log(1 - r).
    E.Absolute =
        std::min(E.Absolute, divUp(expm1Bound(Relative), logOfBase(Info).Lo));
  } else if (F == Fn::Cbrt) {
    // |cbrt a' - cbrt a| <= 2 cbrt |a' - a| gives A and U, and
    // |cbrt(1 + r) - 1| <= |r| / (3 (1 - |r|)) gives R.
    auto Modulus = [](double X) { return mulUp(2, enclose(Fn::Cbrt, X)->Hi); };
    E = {std::min(E.Absolute, Modulus(OperandError)),
         divUp(expm1Bound(A.Error.Relative), 3), Modulus(A.Error.Underflow)};
  } else if (Interval Reach = hull(Both, 0);
             A.Error.Relative < 1 && Both.mag() <= 1 &&
             Both.mag() > 2 * Both.mig() && enclose(F, 0) == Interval(0)) {
    // If f(0) = 0, then |f(a)| >= |a| min |f'| over Reach. Also
    // |f(a') - f(a)| <= Steepest (Ra |a| + Ua), so R = Ra Steepest / min |f'|.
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
  auto FaultOn = [&](Interval X) {
    return Fault{X.Lo < 0 ? Fault::Domain : Fault::Pole, S.Origin};
  };
  store(enclosePow(A.Exact, B.Exact), V.Exact, V.ExactFault, FaultOn(A.Exact));
  store(enclosePow(A.Computed, B.Computed), V.Computed, V.ComputedFault,
        FaultOn(A.Computed));
  if (V.fault() || (A.Error.isZero() && B.Error.isZero()))
    return propagateErrors(S);

  Interval X = hull(A.Exact, A.Computed), Y = hull(B.Exact, B.Computed);
  std::optional<Interval> Log = enclose(Fn::Log, X);
  if (std::optional<Interval> Lower = enclosePow(X, Y - Interval(1))) {
    S.Slopes[0] = Y * *Lower;
    // The slope of x^y is y x^(y - 1) in x, and x^y log x in y. At an infinite
    // x, x^(y - 1) x is 0 times infinity, and would hide the jump from 0 to 1
    // at y = 0.
    if (Log && X.isFinite())
      S.Slopes[1] = *Lower * X * *Log;
    else if (std::optional<Interval> Power = enclosePow(X, Y); Log && Power)
      S.Slopes[1] = *Power * *Log;
  }
  // For 0 <= x <= 1 and y > 0, -1 / (e y) <= x^y log x <= 0.
  if (!Log && X.Lo == 0 && X.Hi <= 1 && Y.Lo > 0)
    S.Slopes[1] = {-divUp(InverseEBound, Y.Lo), 0};
  propagateErrors(S);

  ErrorBound &E = V.Error;
  // log |a'^b' / a^b| = b' log(a' / a) + (b' - b) log a. If that is at most T
  // in magnitude, the relative error is at most exp(T) - 1.
  if (B.Error.isZero() || Log)
    E.Relative = expm1Bound(
        addUp(mulUp(Y.mag(), expm1Bound(A.Error.relativeAt(A.Exact.mig()))),
              B.Error.isZero() ? 0 : mulUp(B.Error.Absolute, Log->mag())));
  if (Y.isPoint() && Y.Lo == 0)
    E = ErrorBound::none();
  // For 0 < y <= 1, x^y is subadditive, so |a'^y - a^y| <= |a' - a|^y.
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
  // If y keeps its sign, the way from (x, y) to (x', y') does not cross the
  // cut.
  if (Smooth || (encloseHypot(X, Y).Lo > 0 && keepsSignBit(S.N.Args[0]))) {
    // The gradient of atan2(y, x) is (x, -y) / (x^2 + y^2). Dividing twice by
    // the radius keeps the square of a tiny one from underflowing.
    Interval Radius = encloseHypot(X, Y);
    S.Slopes = {intersect(X / Radius, {-1, 1}) / Radius,
                intersect(-Y / Radius, {-1, 1}) / Radius, 0};
  }
  propagateErrors(S);
  // For x > 0 the angle is atan(y / x), and |atan(q (1 + r)) - atan
  // q| <= |r| |atan q| for r >= -1, by concavity. So the relative bound of a
  // quotient holds for it.
  if (Smooth && X.Lo > 0 && A.Error.Relative < 1) {
    double Drift = expm1Bound(B.Error.relativeAt(B.Exact.Lo));
    S.Value.Error.Relative =
        addUp(mulUp(A.Error.Relative, addUp(1, Drift)), Drift);
    S.Value.Error.Underflow = divUp(A.Error.Underflow, X.Lo);
  } else if (A.Error.keepsSign() && B.Error.keepsSign() && X.isFinite() &&
             Y.isFinite() && !Rules.Plain) {
    // The point stays in its quadrant, or on its axis, and log |y / x| moves by
    // at most Turn. The slope of the angle t in that logarithm is sin t cos t,
    // which is at most 1/2 and at most |t|.
    double Turn =
        addUp(expm1Bound(A.Error.Relative), expm1Bound(B.Error.Relative));
    ErrorBound &E = S.Value.Error;
    E = {std::min(E.Absolute, mulUp(Turn, 0.5)), expm1Bound(Turn), 0};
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
  propagateErrors(S);
  // By the triangle inequality, the error is at most hypot(a' - a, b' - b),
  // which is at most max(Ra, Rb) hypot(a, b) + Ua + Ub.
  S.Value.Error.Relative = std::max(A.Error.Relative, B.Error.Relative);
  S.Value.Error.Underflow = addUp(A.Error.Underflow, B.Error.Underflow);
}

/// Returns the assumed bound on |x' - f(a')|, where Computed encloses f(a'). An
/// error of k ulps is at most 2 k u |f(a')| in the normal range. The other
/// terms cover underflow and the known faults of glibc.
ErrorBound ErrorAnalysis::libmError(TapeEntry &S) {
  assert(S.N.Type != NumType::Real && "a Real call does not go to libm");
  const Enclosure &V = S.Value;
  FloatFormat F = FloatFormat::of(S.N.Type);
  double HalfUlps = mulUp(2, Rules.ulps(S.N.Function, S.N.Type));
  ErrorBound By{mulUp(HalfUlps, F.roundoff(V.Computed.mag())),
                mulUp(HalfUlps, F.unit()), 0};
  const FunctionInfo &Info = catalogue(S.N.Function);
  if (V.Computed.mig() < 2 * F.minNormal() && V.Computed.mag() > 0 &&
      (Info.Small == Tiny::Underflows ||
       (Info.Small == Tiny::Operand && Rules.FlushesSubnormals))) {
    By.Underflow = mulUp(HalfUlps, F.roundoff(F.minSubnormal()));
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
  if (double Lost =
          cancellationError(S.N, HalfUlps / 2, arg(S, 0).Value.Computed);
      Lost > 0)
    Add(0, Lost);
  // With flushing, glibc's cbrtf answers a subnormal with the root of another
  // subnormal, of either sign. So it errs by at most twice the root of the
  // least normal number.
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
  ErrorBound Own = libmError(S);
  addLocalError(S, Own);
  keepFromZero(S, Own);
  // libm is assumed to stay inside the function's range, rounded outward.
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
  S.UlpExponent = roundedUlpExponent(S);
}

/// The formula's Real nodes have bounded f(a') - f(a) already. The kernel's
/// contract bounds x' - f(a'), provided that a' lies in the kernel's domain.
/// That the contract is about this formula is assumed here, not checked.
void ErrorAnalysis::approximation(TapeEntry &S) {
  const Kernel &K = *G.kernel(S.N.Index);
  assert(S.N.operands().size() <= K.Code.inputs().size() + 1 &&
         "each operand needs a domain");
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
  addLocalError(S, Guarantee.Error);
  keepFromZero(S, Guarantee.Error);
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

/// The node computes x' = a', and |x - a| <= E |b|. So x' - x is a' - a plus a
/// local error of at most E |b|.
void ErrorAnalysis::methodError(TapeEntry &S) {
  const std::vector<double> &Ends = G.table(S.N.Index);
  Enclosure &V = S.Value;
  if (!V.ExactFault &&
      !Interval(Ends[0], Ends[1]).contains(arg(S, 2).Value.Exact))
    V.ExactFault = {Fault::OutsideKernel, S.Origin};
  copy(S, 0);
  S.Local = mulUp(S.N.Value, arg(S, 1).Value.Exact.mag());
  if (S.Local == 0)
    return;
  V.Exact = V.Exact + Interval::around(S.Local);
  S.Form = S.Form + AffineForm(Interval::around(S.Local));
  V.Error = {.Absolute = addUp(V.Error.Absolute, S.Local)};
}

} // namespace snug
