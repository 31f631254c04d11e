// Drop-in kernels that are one polynomial: for an operand that is known to be
// small, and for a function that levels off at 1.
//
// Trusted: the lists of cases are proven by hand.
#include "analysis/functions/FunctionTable.h"
#include "analysis/functions/Interpreter.h"
#include "synthesis/metalibm/libm/Schemes.h"

namespace snug::synthesis {
namespace {

/// No single polynomial is tried beyond this magnitude.
constexpr double SmallOperandLimit = 1.6;
/// A fit is raised at its end in at most so many steps.
constexpr unsigned LiftSteps = 6;

SeriesSpec oddSpec(Fn F, Interval Domain, bool LeadingTerm) {
  SeriesSpec Spec{
      .F = formulaFor(F), .Domain = Domain, .Order = 1, .Squared = true};
  if (LeadingTerm) {
    Spec.Head = {Ball(0.0), Ball(1.0)};
    Spec.Order = 3;
  }
  return Spec;
}

} // namespace

Term reachingOne(Draft &D, Fn F, Term V, Interval Domain, double End,
                 bool LeadingTerm) {
  SeriesSpec Spec = oddSpec(F, Domain, LeadingTerm);
  double Short = (Ball(1.0) / Spec.F->value(Ball(End)) - Ball(1.0)).nearest();
  double Step =
      std::max(D.Format.unit() / 2, D.tolerance() * D.Choice.Share / 48);
  double Used = D.UsedShare;
  for (unsigned Lift = 0; Lift < LiftSteps && !D.Failed; ++Lift) {
    D.UsedShare = Used;
    Spec.Through = {End, Short + Lift * Step};
    Term Value = D.oddSeries(D.fit(Spec), V, V * V);
    Fragment AtEnd = isolate(D.G, Value.Id, std::array{given(V, End)});
    if (interpret(AtEnd.G, AtEnd.Root, {}) >= 1)
      return Value;
  }
  D.Failed = true;
  return V;
}

bool draftSmallOperand(Draft &D) {
  Fn F = D.Wanted.Function;
  const FunctionInfo &Info = catalogue(F);
  Interval Known = D.Wanted.Operands[0].Range;
  Interval Domain = Interval::around(Known.mag());
  // Other bases have anchors away from zero, which a polynomial would miss.
  if (!(Known.mag() <= SmallOperandLimit) || Info.Form == Shape::Binary ||
      D.Wanted.Form != CallForm::Single || D.Choice.Variant > 1 ||
      !Info.Domain.contains(Domain * Interval(1.25)) || Info.Base > 1)
    return false;
  Term X = D.operand(), Z = X * X, Value;
  bool LeadingTerm = D.Choice.Variant == 1, Clamps = false;
  double AtZero = Info.Double(0);
  if (Info.Symmetry == Parity::Odd) {
    if (F == Fn::Cbrt || (LeadingTerm && F == Fn::Erf))
      return false;
    double Peak = D.Format.nearest(PiRange.Lo / 2);
    Clamps = F == Fn::Sin && Domain.contains(Peak);
    Value = Clamps ? reachingOne(D, F, X, Domain, Peak, LeadingTerm)
                   : D.oddSeries(D.fit(oddSpec(F, Domain, LeadingTerm)), X, Z);
  } else if (AtZero == 0 && LeadingTerm) {
    SeriesFit &Fit = D.fit({.F = formulaFor(F),
                            .Domain = Domain,
                            .Head = {Ball(0.0), Ball(1.0)},
                            .Order = 2});
    Value = D.approximates(D.linearPlus(X, D.polynomial(X, Fit.P), Fit.P[0]),
                           Fit, X);
  } else if (AtZero == 1 && LeadingTerm) {
    bool Even = Info.Symmetry == Parity::Even;
    SeriesFit &Fit = D.fit({.F = formulaFor(F),
                            .Domain = Domain,
                            .Head = {Ball(1.0)},
                            .Order = Even ? 2U : 1U,
                            .Squared = Even});
    Term V = Even ? Z : X;
    Value =
        D.approximates(D.fma(V, D.polynomial(V, Fit.P), D.number(1)), Fit, X);
  } else {
    return false;
  }
  D.Values = {Clamps ? greater(lesser(Value, D.number(1)), D.number(-1))
                     : Value};
  D.Method = "polynomial";
  Case Whole{.Root = Value,
             .Cuts = {given(X, Domain)},
             .Within = Clamps ? Interval() : D.functionRange(),
             .Vanishing = AtZero == 0 ? formulaFor(F) : nullptr};
  D.Prove = [Whole](CaseProver &P) { return P.meets(Whole); };
  return true;
}

bool draftSaturated(Draft &D) {
  // The polynomial's terms cancel, so it suits only few bits.
  if (D.Choice.Variant > 1 || D.Goal.Error < 0x1p8)
    return false;
  Fn F = D.Wanted.Function;
  FormulaPtr True = formulaFor(F);
  // F rises to 1. Beyond End the result is 1, with a relative error of at most
  // 1 / F(End) - 1.
  auto Shortfall = [&](double At) {
    return (Ball(1.0) / True->value(Ball(At)) - Ball(1.0)).range().Hi;
  };
  double End = 1;
  while (Shortfall(End) > D.tolerance() * (D.Choice.Variant ? 0.3 : 0.6))
    End += 0x1p-4;
  Term X = D.operand(), A = lesser(abs(X), D.number(End));
  Term Value =
      reachingOne(D, F, A, Interval::around(End * (1 + 0x1p-12)), End, false);
  D.Values = {copysign(lesser(Value, D.number(1)), X)};
  D.Method = "saturation, odd polynomial";
  D.Prove = [=,
             Beyond = divUp(Shortfall(End), D.Format.unit())](CaseProver &P) {
    return P.meets(Beyond) && P.meets({.Root = Value,
                                       .Cuts = {given(A, {0, End})},
                                       .Vanishing = True});
  };
  return true;
}

} // namespace snug::synthesis
