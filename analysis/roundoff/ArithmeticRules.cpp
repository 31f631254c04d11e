// The rules for arithmetic. Each encloses the result on the exact and on the
// computed operands, bounds the error that the operands pass on, and then calls
// round() if the operation rounds. ErrorAnalysis.h gives the notation.
//
// Trusted: the error that each arithmetic operation passes on is bounded here.
#include "analysis/roundoff/ErrorAnalysis.h"

#include <cassert>
#include <utility>

namespace snug {
namespace {

bool haveSameSign(Interval A, Interval B) {
  return (A.Lo >= 0 && B.Lo >= 0) || (A.Hi <= 0 && B.Hi <= 0);
}

double toInteger(Op Kind, double X) {
  switch (Kind) {
  case Op::Floor:
    return std::floor(X);
  case Op::Ceil:
    return std::ceil(X);
  case Op::Trunc:
    return std::trunc(X);
  case Op::Round:
    return std::round(X);
  default:
    return std::nearbyint(X);
  }
}

Interval toInteger(Op Kind, Interval X) {
  return {toInteger(Kind, X.Lo), toInteger(Kind, X.Hi)};
}

} // namespace

/// Sets A = Local + the sum of |Slopes[i]| A[i] over the operands, and claims
/// no relative bound.
void ErrorAnalysis::propagateErrors(TapeEntry &S) {
  double Total = S.Local;
  bool Exact = Total == 0;
  for (unsigned I = 0; I < S.N.operands().size(); ++I) {
    double Error = arg(S, I).Value.Error.Absolute;
    Total = addUp(Total, mulUp(S.Slopes[I].mag(), Error));
    Exact &= Error == 0;
  }
  S.Value.Error = Exact ? ErrorBound::none() : ErrorBound{.Absolute = Total};
}

/// Gives a node the value and the error of one operand, or of its negation.
void ErrorAnalysis::copy(TapeEntry &S, unsigned From, bool Negate) {
  assert(From < S.N.operands().size() && "the operand must exist");
  const TapeEntry &A = arg(S, From);
  S.Value.Exact = Negate ? -A.Value.Exact : A.Value.Exact;
  S.Value.Computed = Negate ? -A.Value.Computed : A.Value.Computed;
  S.Value.Error = A.Value.Error;
  S.Form = Negate ? -A.Form : A.Form;
  S.UlpExponent = A.UlpExponent;
  S.Slopes = {0, 0, 0};
  S.Slopes[From] = Negate ? -1 : 1;
}

void ErrorAnalysis::add(TapeEntry &S) {
  const TapeEntry &First = arg(S, 0), &Second = arg(S, 1);
  const Enclosure &A = First.Value, &B = Second.Value;
  Enclosure &V = S.Value;
  bool Minus = S.N.Kind == Op::Sub;
  Interval Exact = Minus ? -B.Exact : B.Exact;
  Interval Computed = Minus ? -B.Computed : B.Computed;
  if (!V.ComputedFault &&
      ((A.Computed.Hi == Infinity && Computed.Lo == -Infinity) ||
       (A.Computed.Lo == -Infinity && Computed.Hi == Infinity)))
    V.ComputedFault = {Fault::NotANumber, S.Origin};
  V.Exact = A.Exact + Exact;
  V.Computed = A.Computed + Computed;
  // If a <= b and a' <= b', as in x - max(x, y), both differences are <= 0. An
  // unrounded product need not keep that order.
  if (Minus && !V.fault() && !First.Fusable && !Second.Fusable &&
      isAtMost(S.N.Args[0], S.N.Args[1])) {
    V.Exact.Hi = std::min(V.Exact.Hi, 0.0);
    V.Computed.Hi = std::min(V.Computed.Hi, 0.0);
  }
  S.Form = First.Form + (Minus ? -Second.Form : Second.Form);
  S.UlpExponent = std::min(First.UlpExponent, Second.UlpExponent);
  S.Slopes = {1, Minus ? -1 : 1, 0};
  propagateErrors(S);
  // If a and b have one sign, Ra |a| + Rb |b| <= max(Ra, Rb) |a + b|.
  if (haveSameSign(A.Exact, Exact)) {
    V.Error.Relative = std::max(A.Error.Relative, B.Error.Relative);
    V.Error.Underflow = addUp(A.Error.Underflow, B.Error.Underflow);
  }
  round(S);
}

void ErrorAnalysis::multiply(TapeEntry &S) {
  const TapeEntry &First = arg(S, 0), &Second = arg(S, 1);
  const Enclosure &A = First.Value, &B = Second.Value;
  Enclosure &V = S.Value;
  bool Square = &First == &Second;
  if (!V.ComputedFault && !Square &&
      ((!A.Computed.isFinite() && B.Computed.contains(0.0)) ||
       (!B.Computed.isFinite() && A.Computed.contains(0.0))))
    V.ComputedFault = {Fault::NotANumber, S.Origin};
  V.Exact = Square ? square(A.Exact) : A.Exact * B.Exact;
  V.Computed = Square ? square(A.Computed) : A.Computed * B.Computed;
  if (!Square && !Rules.Plain)
    narrowSquare(S);
  S.Form = First.Form * Second.Form;
  S.UlpExponent =
      std::clamp(roundedUlpExponent(First) + roundedUlpExponent(Second),
                 UnknownUlpExponent, UlpExponentOfZero);
  // a'b' - ab = (a' - a) b' + a (b' - b). With |b'| <= (1 + Rb) |b| + Ub, that
  // is at most (Ra + Rb (1 + Ra)) |ab| + Ua |b'| + Ub (1 + Ra) |a|.
  S.Slopes = {B.Computed, A.Exact, 0};
  propagateErrors(S);
  if (A.Error.Relative < Infinity && B.Error.Relative < Infinity) {
    double Growth = addUp(1, A.Error.Relative);
    V.Error.Relative = addUp(A.Error.Relative, mulUp(B.Error.Relative, Growth));
    V.Error.Underflow =
        addUp(mulUp(A.Error.Underflow, B.Computed.mag()),
              mulUp(B.Error.Underflow, mulUp(A.Exact.mag(), Growth)));
  }
  round(S);
}

void ErrorAnalysis::divide(TapeEntry &S) {
  const TapeEntry &First = arg(S, 0), &Second = arg(S, 1);
  const Enclosure &A = First.Value, &B = Second.Value;
  Enclosure &V = S.Value;
  if (!V.ExactFault && B.Exact.contains(0.0))
    V.ExactFault = {Fault::Pole, S.Origin};
  if (!V.ComputedFault && B.Computed.contains(0.0))
    V.ComputedFault = {Fault::Pole, S.Origin};
  if (!V.ComputedFault && !A.Computed.isFinite() && !B.Computed.isFinite())
    V.ComputedFault = {Fault::NotANumber, S.Origin};
  V.Exact = A.Exact / B.Exact;
  V.Computed = A.Computed / B.Computed;
  // 0 <= a <= b gives a / b <= 1.
  if (A.Exact.Lo >= 0 && A.Computed.Lo >= 0 && !Rules.FlushesSubnormals &&
      isAtMost(S.N.Args[0], S.N.Args[1])) {
    V.Exact.Hi = std::min(V.Exact.Hi, 1.0);
    V.Computed.Hi = std::min(V.Computed.Hi, 1.0);
  }
  narrowSecant(S);
  // The quotient is a factor of its own slope, so its limit is applied first.
  if (Interval Limited = intersect(V.Exact, S.ExactLimit.Range);
      !V.fault() && !Limited.isEmpty())
    V.Exact = Limited;
  if (!V.ExactFault && B.Exact.isFinite()) {
    double At = B.Exact.mid();
    S.Form = First.Form * Second.Form.map(At, Interval(1) / At,
                                          Interval(-1) / square(B.Exact));
  }
  if (B.Computed.isPoint() && isPowerOfTwo(B.Computed.Lo))
    S.UlpExponent = roundedUlpExponent(First) - std::ilogb(B.Computed.Lo);

  // a'/b' - a/b = (a' - a) / b' - (a / b) (b' - b) / b'.
  S.Slopes = {Interval(1) / B.Computed, -V.Exact / B.Computed, 0};
  double Least = B.Computed.mig();
  // Drift bounds |b' - b| / |b'|, so 1 + Drift bounds |b / b'|. If
  // |b' - b| <= R |b| with R < 1, then |b'| >= (1 - R) |b|, and R / (1 - R) is
  // such a bound.
  double Drift = divUp(B.Error.Absolute, Least);
  if (double R = B.Error.relativeAt(B.Exact.mig()); R < 1)
    Drift = std::min(Drift, divUp(R, addDown(1, -R)));
  // The error is at most |a' - a| / |b'| + |a / b| Drift, and the first term is
  // at most Ra (1 + Drift) |a / b| + Ua / |b'|.
  V.Error = {.Absolute = addUp(divUp(A.Error.Absolute, Least),
                               mulUp(V.Exact.mag(), Drift)),
             .Relative = addUp(mulUp(A.Error.Relative, addUp(1, Drift)), Drift),
             .Underflow = divUp(A.Error.Underflow, Least)};
  round(S);
}

void ErrorAnalysis::squareRoot(TapeEntry &S) {
  const Enclosure &A = arg(S, 0).Value;
  Enclosure &V = S.Value;
  if (!V.ExactFault && A.Exact.Lo < 0)
    V.ExactFault = {Fault::Domain, S.Origin};
  if (!V.ComputedFault && A.Computed.Lo < 0)
    V.ComputedFault = {Fault::Domain, S.Origin};
  V.Exact = sqrt(A.Exact);
  V.Computed = sqrt(A.Computed);
  if (A.Exact.Lo > 0 && A.Exact.isFinite()) {
    double At = A.Exact.mid();
    S.Form =
        arg(S, 0).Form.map(At, sqrt(Interval(At)), Interval(0.5) / V.Exact);
  }
  // sqrt a' - sqrt a = (a' - a) / (sqrt a' + sqrt a), which is at most
  // sqrt |a' - a| in magnitude. The first form gives
  // R = Ra / (1 + sqrt(1 - Ra)), and the second gives U = sqrt Ua.
  Interval Sum = V.Exact + V.Computed;
  S.Slopes[0] = Interval(1) / Sum;
  propagateErrors(S);
  V.Error.Absolute = std::min(V.Error.Absolute, rootError(S.N.Args[0]));
  if (double R = A.Error.Relative; R < 1) {
    V.Error.Relative = divUp(R, addDown(1, sqrtDown(addDown(1, -R))));
    V.Error.Underflow = sqrtUp(A.Error.Underflow);
  }
  // No nonzero root is subnormal, so rounding has no eta. Setting UlpExponent
  // to that of the least subnormal tells round() so. It is true only of the
  // rounded root, but is too low to make any nonzero root count as exact.
  bool Flushes = std::exchange(Rules.FlushesSubnormals, false);
  if (S.N.Type != NumType::Real) {
    FloatFormat F = FloatFormat::of(S.N.Type);
    S.UlpExponent = F.MinExponent - F.Precision + 1;
  }
  round(S);
  Rules.FlushesSubnormals = Flushes;
}

/// ||a'| - |a|| <= |a' - a|, so the operand's error bound holds for the result.
void ErrorAnalysis::absolute(TapeEntry &S) {
  const Enclosure &A = arg(S, 0).Value;
  Interval Both = hull(A.Exact, A.Computed);
  copy(S, 0, Both.Hi <= 0);
  S.UlpExponent = roundedUlpExponent(arg(S, 0));
  if (Both.Lo < 0 && Both.Hi > 0) {
    S.Value.Exact = abs(A.Exact);
    S.Value.Computed = abs(A.Computed);
    S.Form = {};
    S.Slopes[0] = {-1, 1};
  }
}

/// A minimum or a maximum moves by a weighted mean of its operands' errors, so
/// its slopes lie in [0, 1].
void ErrorAnalysis::extreme(TapeEntry &S) {
  const Enclosure &A = arg(S, 0).Value, &B = arg(S, 1).Value;
  bool Least = S.N.Kind == Op::Min;
  auto Below = [](const Enclosure &X, const Enclosure &Y) {
    return X.Exact.Hi <= Y.Exact.Lo && X.Computed.Hi <= Y.Computed.Lo;
  };
  auto Pick = [&](Interval X, Interval Y) {
    return Least ? Interval(std::min(X.Lo, Y.Lo), std::min(X.Hi, Y.Hi))
                 : Interval(std::max(X.Lo, Y.Lo), std::max(X.Hi, Y.Hi));
  };
  if (Below(A, B) || Below(B, A)) {
    copy(S, Below(A, B) == Least ? 0 : 1);
  } else {
    S.Value.Exact = Pick(A.Exact, B.Exact);
    S.Value.Computed = Pick(A.Computed, B.Computed);
    S.Slopes = {Interval(0, 1), Interval(0, 1), 0};
    // Each computed operand lies between t - e(t) and t + e(t), for its exact
    // value t and the joined bound e. For R < 1 both grow with t, so they
    // commute with min and max, and e bounds the result's error too.
    S.Value.Error = join(A.Error, B.Error);
    if (S.Value.Error.Relative >= 1)
      S.Value.Error.Relative = Infinity;
  }
  S.UlpExponent =
      std::min(roundedUlpExponent(arg(S, 0)), roundedUlpExponent(arg(S, 1)));
}

void ErrorAnalysis::copySign(TapeEntry &S) {
  const Enclosure &Sign = arg(S, 1).Value;
  absolute(S);
  Enclosure &V = S.Value;
  Interval Both = hull(Sign.Exact, Sign.Computed);
  if (Both.Lo > 0 || arg(S, 1).SignClear)
    return;
  if (Both.Hi < 0) {
    V.Exact = -V.Exact;
    V.Computed = -V.Computed;
    S.Form = -S.Form;
    S.Slopes[0] = -S.Slopes[0];
    return;
  }
  // A zero may have either sign.
  V.Exact = Interval::around(V.Exact.Hi);
  V.Computed = Interval::around(V.Computed.Hi);
  S.Form = {};
  S.Slopes[0] = {-1, 1};
  // If b and b' may differ in sign, the error grows by at most 2 |a|.
  if (!keepsSignBit(S.N.Args[1])) {
    S.Local = mulUp(2, V.Exact.Hi);
    V.Error = {.Absolute = addUp(V.Error.Absolute, S.Local)};
  }
}

void ErrorAnalysis::toInteger(TapeEntry &S) {
  const TapeEntry &Operand = arg(S, 0);
  const Enclosure &A = Operand.Value;
  Enclosure &V = S.Value;
  Op Kind = S.N.Kind;
  V.Exact = snug::toInteger(Kind, A.Exact);
  V.Computed = snug::toInteger(Kind, A.Computed);
  // Step encloses x - a.
  Interval Step{-0.5, 0.5};
  if (Kind == Op::Floor || (Kind == Op::Trunc && A.Exact.Lo >= 0))
    Step = {-1, 0};
  else if (Kind == Op::Ceil || (Kind == Op::Trunc && A.Exact.Hi <= 0))
    Step = {0, 1};
  else if (Kind == Op::Trunc)
    Step = {-1, 1};
  S.Form =
      V.Exact.isPoint() ? AffineForm(V.Exact) : Operand.Form + AffineForm(Step);
  S.UlpExponent = 0;
  // Two numbers at most e apart round to integers at most floor(e) + 1 apart.
  if (!A.Error.isZero())
    S.Local = std::min(addUp(std::floor(A.Error.Absolute), 1),
                       (V.Computed - V.Exact).mag());
  S.Slopes = {0, 0, 0};
  propagateErrors(S);
}

void ErrorAnalysis::remainder(TapeEntry &S) {
  const Enclosure &A = arg(S, 0).Value, &B = arg(S, 1).Value;
  Enclosure &V = S.Value;
  if (!V.ExactFault && B.Exact.contains(0.0))
    V.ExactFault = {Fault::Pole, S.Origin};
  if (!V.ComputedFault && !A.Computed.isFinite())
    V.ComputedFault = {Fault::NotANumber, S.Origin};
  if (!V.ComputedFault && B.Computed.contains(0.0))
    V.ComputedFault = {Fault::Pole, S.Origin};
  // The result has the sign of a, is no larger in magnitude than either
  // operand, and is exact.
  auto Range = [](Interval X, Interval Y) {
    return intersect(hull(X, 0), Interval::around(Y.mag()));
  };
  V.Exact = Range(A.Exact, B.Exact);
  V.Computed = Range(A.Computed, B.Computed);
  Interval Quotient = snug::toInteger(Op::Trunc, hull(A.Exact, A.Computed) /
                                                     hull(B.Exact, B.Computed));
  // If n = trunc(a / b) is one integer for all exact and computed operands, the
  // result is a - n b. Otherwise it may jump, and the slopes stay unbounded.
  if (!V.fault() && Quotient.isPoint() && Quotient.isFinite()) {
    V.Exact = intersect(V.Exact, A.Exact - Quotient * B.Exact);
    V.Computed = intersect(V.Computed, A.Computed - Quotient * B.Computed);
    S.Form = arg(S, 0).Form + AffineForm(-Quotient) * arg(S, 1).Form;
    S.Slopes = {1, -Quotient, 0};
  }
  propagateErrors(S);
  if (Rules.FlushesSubnormals && S.N.Type != NumType::Real) {
    double Lost = underflow(S.N.Type);
    addLocalError(S, {.Absolute = Lost, .Relative = 0, .Underflow = Lost});
    Flushed = true;
  }
}

} // namespace snug
