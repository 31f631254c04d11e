// Drop-in kernels for log1p, asinh, acosh and atanh. Each is the logarithm y of
// a quantity U, or half of it. The code takes only e from the computed U, with
// U near 2^e. It finds the series' variable from x itself, so the rounding
// errors of U do not reach the result. With d = y - e log 2 and E = 2^e,
//
//   tanh(d / 2) = (U - E) / (U + E)
//               = (sinh y - sinh(e log 2)) / (cosh y + cosh(e log 2)).
//
// These hold for any e, so e need not be the nearest. Where few bits are
// wanted, the code may instead compute t = U - 1 and go on as for log1p.
//
// Trusted: the identities and the lists of cases are proven by hand.
#include "synthesis/metalibm/libm/Schemes.h"

#include <numbers>

namespace snug::synthesis {
namespace {

/// The computed U is within this many u of the true one, relatively. It comes
/// from at most five roundings of positive terms.
constexpr double QuantityError = 8;
/// From this e on, one case stands for all. The variable is then a quotient or
/// a product whose terms are within 8 u E of their exact values, and whose
/// divisor is at least E / 2. Its error is below FarError u.
constexpr int FarExponent = 60;
constexpr double FarError = 64;

/// Encloses the operands, or their magnitudes, for which U lies in a range.
Interval operandsFor(Fn F, Interval U, FloatFormat Format) {
  // Each end is Offset plus a part that is enclosed well. The operand is a
  // double, so the sums may be rounded inward.
  double Offset = F == Fn::Log1p ? -1 : F == Fn::Atanh ? 1 : 0;
  auto Part = [&](Interval At) {
    if (F == Fn::Log1p)
      return At;
    if (F == Fn::Atanh)
      return Interval(-2) / (At + Interval(1));
    return (At + Interval(F == Fn::Asinh ? -1 : 1) / At) * Interval(0.5);
  };
  // U >= 1 for the other three, and there each rises with U.
  if (F != Fn::Log1p)
    U.Lo = std::max(U.Lo, 1.0);
  return Format.inward(
      {addUp(Offset, Part(U.Lo).Lo), addDown(Offset, Part(U.Hi).Hi)});
}

Interval domainOf(Fn F, FloatFormat Format) {
  // Below these limits, neither U nor a square overflows, and 2^-e is normal.
  double Root = std::ldexp(1.0, (Format.MaxExponent - 3) / 2);
  switch (F) {
  case Fn::Log1p:
    return {Format.next(-1), std::ldexp(1.0, Format.MaxExponent - 3)};
  case Fn::Asinh:
    return Interval::around(Root);
  case Fn::Acosh:
    return {1, Root};
  default:
    return Interval::around(Format.previous(1));
  }
}

/// The nodes that depend on e alone.
struct BinadeOf {
  Term Exponent, Power, Reciprocal;
  double Least = 0;

  BinadeOf(Draft &D, Term U)
      : Least(D.Format.nearest(1 / std::numbers::sqrt2)) {
    auto Part = [&](Op Kind, uint8_t Shift) {
      return Term{&D.G, D.G.add({.Kind = Kind,
                                 .Type = D.Type,
                                 .Shift = Shift,
                                 .Args = {U.Id, NoNode, NoNode},
                                 .Value = Least})};
    };
    Exponent = Part(Op::Exponent, 0);
    Power = Part(Op::Binade, 0);
    Reciprocal = Part(Op::Binade, 1);
  }
};

/// Returns the cases for one e. The result is zero at zero, or for acosh at 1.
std::vector<Case> casesAt(Fn F, Term Root, Term A, Interval Operands,
                          const BinadeOf &B, int E) {
  Case C{.Root = Root,
         .Cuts = {given(A, Operands), given(B.Exponent, E),
                  given(B.Power, std::ldexp(1.0, E)),
                  given(B.Reciprocal, std::ldexp(1.0, -E))}};
  if (E == 0 && F != Fn::Acosh)
    C.Vanishing = formulaFor(F);
  if (F != Fn::Acosh || !Operands.contains(1.0) || Operands.isPoint())
    return {C};
  std::vector<Case> Both{C, C};
  Both[0].Cuts[0].Range.Lo = FloatFormat::of(A.type()).next(1);
  Both[1].Cuts[0].Range = 1;
  return Both;
}

} // namespace

bool draftInverseHyperbolic(Draft &D) {
  Fn F = D.Wanted.Function;
  bool ByLog1p = F == Fn::Log1p || D.Choice.Variant >= LogarithmForms;
  if (D.Choice.Variant >= (F == Fn::Log1p ? 1 : 2) * LogarithmForms)
    return false;
  LogarithmSeries By{.Width = F == Fn::Atanh && !ByLog1p ? 1.0 : 2.0,
                     .Form = D.Choice.Variant % LogarithmForms,
                     .Negated = F == Fn::Log1p};
  if (!ByLog1p && !By.isQuotient())
    return false;
  bool IsOdd = F == Fn::Asinh || F == Fn::Atanh;
  Interval Served = D.serve(0, domainOf(F, D.Outer));
  Served = IsOdd ? abs(Served) : Served;
  Term X = D.operand(), A = IsOdd ? abs(X) : X;

  // W is cosh y for asinh, sinh y for acosh, and 1 - |x| for atanh.
  Term W = A, T = A, U = A;
  if (F == Fn::Asinh) {
    W = sqrt(D.fma(A, A, D.number(1)));
    T = A + (W - 1);
    U = A + W;
  } else if (F == Fn::Acosh) {
    W = sqrt(D.M.HasFma ? D.fma(A, A, D.number(-1)) : (A - 1) * (A + 1));
    T = (A - 1) + W;
    U = A + W;
  } else if (F == Fn::Atanh) {
    W = 1 - A;
    T = (A + A) / W;
    U = (1 + A) / W;
  }
  if (ByLog1p && F != Fn::Asinh && F != Fn::Acosh)
    U = 1 + T;
  BinadeOf B(D, U);

  Term V;
  if (ByLog1p) {
    Term Above = T - (B.Power - 1);
    V = By.isQuotient() ? Above / D.fma(Above, 0.5, B.Power)
                        : Above * B.Reciprocal;
  } else if (F == Fn::Atanh) {
    // With s = (E - 1) / 2, the quotient is (|x| - s W) / (1 + s W).
    Term S = D.fma(B.Power, 0.5, -0.5);
    V = D.fma(-S, W, A) / D.fma(S, W, D.number(1));
  } else {
    V = D.fma(F == Fn::Asinh ? A : W, 2, B.Reciprocal - B.Power) /
        D.fma(B.Power + B.Reciprocal, 0.5, F == Fn::Asinh ? W : A);
  }
  std::optional<Term> Log =
      logarithmOf(D, By.Negated ? 0 - B.Exponent : B.Exponent, V, By);
  if (!Log)
    return false;
  Term Value = F == Fn::Atanh && ByLog1p ? *Log * 0.5 : *Log;
  D.Values = {IsOdd ? copysign(Value, X) : Value};
  D.Method = By.isQuotient() ? "logarithmic reduction, quotient, odd polynomial"
                             : "logarithmic reduction, polynomial";

  D.Prove = [=, Format = D.Format, Outer = D.Outer](CaseProver &P) {
    Interval Mantissas =
        Interval(B.Least, 2 * B.Least) *
        (Interval(1) + Interval::around(QuantityError * Format.unit()));
    // The small exponents come first, as they are the likeliest to fail.
    for (int Size = 0; Size < FarExponent; ++Size)
      for (int E : {Size + 1, -Size}) {
        Interval Operands = intersect(
            Served,
            operandsFor(F, Mantissas * Interval(std::ldexp(1.0, E)), Outer));
        if (Operands.isEmpty() || (E < 0 && F != Fn::Log1p))
          continue;
        for (const Case &C : casesAt(F, Value, A, Operands, B, E))
          if (!P.meets(C))
            return false;
      }
    // The domain's margin holds the exact and the computed variable.
    return F == Fn::Atanh ||
           P.meets(
               {.Root = Value,
                .Cuts = {{.Node = V.Id,
                          .Range = By.domain(),
                          .Error = {.Absolute = FarError * Format.unit()}},
                         integers(B.Exponent,
                                  Interval(FarExponent, Outer.MaxExponent))}});
  };
  return true;
}

} // namespace snug::synthesis
