// Drop-in kernels for asin, acos, atan and atan2. An odd polynomial serves
// small operands, and these identities reduce the others to them:
//
//   asin a = pi / 2 - 2 asin sqrt((1 - a) / 2),  acos x = pi / 2 - asin x,
//   atan a = pi / 4 + atan((a - 1) / (a + 1)) = pi / 2 - atan(1 / a).
//
// Trusted: the identities and the lists of cases are proven by hand.
#include "synthesis/metalibm/libm/Schemes.h"

#include <numbers>

namespace snug::synthesis {
namespace {

/// This is tan(pi / 8), where the first identity for atan takes over.
constexpr double Octant = std::numbers::sqrt2 - 1;

/// An odd variant has the leading term apart, which rounds less.
Term oddFit(Draft &D, Fn F, double Radius, Term V, Term Z) {
  SeriesSpec Spec{.F = formulaFor(F),
                  .Domain = Interval::around(Radius * (1 + 0x1p-10)),
                  .Order = 1,
                  .Squared = true};
  if (D.Choice.Variant % 2) {
    Spec.Head = {Ball(0.0), Ball(1.0)};
    Spec.Order = 3;
  }
  SeriesFit &Fit = D.fit(Spec);
  if (Spec.Order == 1 || F == Fn::Asin)
    return D.oddSeries(Fit, V, Z);
  // The callers set the sign of a zero themselves.
  return D.approximates(D.fma(V * Z, D.polynomial(Z, Fit.P), V), Fit, V);
}

Term piTimes(Draft &D, double Factor) {
  return D.constant(ballPi() * Ball(Factor));
}

Obligation allOf(std::vector<Case> Cases) {
  return [Cases = std::move(Cases)](CaseProver &P) {
    return std::ranges::all_of(Cases,
                               [&](const Case &C) { return P.meets(C); });
  };
}

} // namespace

bool draftAsinOrAcos(Draft &D) {
  if (D.Choice.Variant > 1)
    return false;
  D.serve(0, {-1, 1});
  // For a <= 1/2 both minima are the second operand, and else the first. So the
  // exact z is the square of the exact s.
  Term X = D.operand(), A = abs(X), Rest = D.fma(A, -0.5, 0.5);
  Term S = lesser(sqrt(Rest), A), Z = lesser(Rest, A * A), Small = A <= 0.5;
  Interval Large(D.Format.next(0.5), 1), Range = D.functionRange();
  D.Method = "reflection, odd polynomial";
  if (D.Wanted.Function == Fn::Asin) {
    Term Near = oddFit(D, Fn::Asin, 0.5, S, Z);
    Term Far = D.fma(Near, -2, piTimes(D, 0.5));
    D.Values = {copysign(select(Small, Near, Far), X)};
    D.Prove = allOf({{.Root = Far, .Cuts = {given(A, Large)}, .Within = Range},
                     {.Root = Near,
                      .Cuts = {given(A, {0, 0.5})},
                      .Vanishing = formulaFor(Fn::Asin)}});
    return true;
  }
  // With p = asin(+-s), acos x is pi / 2 - p, or 2 p, or pi + 2 p.
  Term Value = D.fma(oddFit(D, Fn::Asin, 0.5, copysign(S, X), Z),
                     select(Small, D.number(-1), D.number(2)),
                     select(Small, piTimes(D, 0.5),
                            select(X < 0, piTimes(D, 1), D.number(0))));
  D.Values = {Value};
  std::vector<Case> Cases;
  for (Interval Part : {Interval(Large.Lo, D.Format.previous(1)), Interval(1),
                        -Large, Interval::around(0.5)})
    Cases.push_back({.Root = Value, .Cuts = {given(X, Part)}, .Within = Range});
  D.Prove = allOf(std::move(Cases));
  return true;
}

bool draftAtan(Draft &D) {
  if (D.Choice.Variant > 3)
    return false;
  Term X = D.operand(), A = abs(X), One = D.number(1), Zero = D.number(0);
  Interval Range = D.functionRange();
  double Max = D.Outer.max();
  D.Method = "reflection, odd polynomial";
  if (D.Choice.Variant < 2) {
    Term T = lesser(A, One) / greater(A, One);
    Term Near = oddFit(D, Fn::Atan, 1, T, T * T), Far = piTimes(D, 0.5) - Near;
    D.Values = {copysign(select(1 < A, Far, Near), X)};
    D.Prove =
        allOf({{.Root = Near,
                .Cuts = {given(A, {0, 1})},
                .Vanishing = formulaFor(Fn::Atan)},
               {.Root = Far, .Cuts = {given(A, {1, Max})}, .Within = Range}});
    return true;
  }
  double Low = D.Format.nearest(Octant), High = D.Format.nearest(1 / Octant);
  Term Middle = Low < A, Large = High < A, C = select(Middle, One, Zero);
  Term T =
      select(Large, D.number(-1), A - C) / select(Large, A, D.fma(C, A, One));
  Term Near = oddFit(D, Fn::Atan, Octant, T, T * T);
  Term Value =
      select(Large, piTimes(D, 0.5), select(Middle, piTimes(D, 0.25), Zero)) +
      Near;
  D.Values = {copysign(Value, X)};
  // Adding zero is exact, so the polynomial is the root of the first range.
  D.Prove = allOf(
      {{.Root = Value,
        .Cuts = {given(A, {Low, High}), given(Middle, 1), given(Large, 0)}},
       {.Root = Near,
        .Cuts = {given(A, {0, Low}), given(Middle, 0), given(Large, 0)},
        .Vanishing = formulaFor(Fn::Atan)},
       {.Root = Value,
        .Cuts = {given(A, {High, Max}), given(Large, 1)},
        .Within = Range}});
  return true;
}

bool draftAtan2(Draft &D) {
  if (D.Choice.Variant > 3)
    return false;
  Term Y = D.operand(0), X = D.operand(1), Zero = D.number(0);
  // The sum is out of range for two zeros, an infinity or a NaN. In range,
  // nothing below overflows, and only a negligible difference can be flushed.
  Interval Known =
      abs(D.Wanted.Operands[0].Range) + abs(D.Wanted.Operands[1].Range);
  D.require(abs(D.input(0)) + abs(D.input(1)),
            {std::ldexp(D.Outer.minNormal(), D.Outer.Precision + 12),
             D.Outer.max() / 2},
            D.Outer.outward(Known));
  if (D.Guard)
    D.Domain = "finite operands, not both tiny";
  Term Least = lesser(abs(Y), abs(X)), Most = greater(abs(X), abs(Y));
  bool Splits = D.Choice.Variant >= 2;
  double Limit = Splits ? 0.5 : 1, U = D.Format.unit();
  Term Middle = Most * Limit < Least;
  Term T = Splits ? (Least - select(Middle, Most, Zero)) /
                        (Most + select(Middle, Least, Zero))
                  : Least / Most;
  Term Near = oddFit(D, Fn::Atan, Limit, T, T * T);
  Term First = Splits ? select(Middle, piTimes(D, 0.25), Zero) + Near : Near;
  auto Steep = [&](Term Angle) { return piTimes(D, 0.5) - Angle; };
  auto Behind = [&](Term Angle) { return piTimes(D, 1) - Angle; };
  Term Second = select(abs(X) < abs(Y), Steep(First), First);
  D.Values = {copysign(select(X < 0, Behind(Second), Second), Y)};
  D.Method = "reduction to an octant, odd polynomial";

  // Halving is exact, so the test for the middle range is too.
  std::vector<Case> Cases;
  auto Add = [&](Term Angle, const std::vector<Cut> &Cuts, bool Vanishes) {
    Cases.push_back({.Root = Angle,
                     .Cuts = Cuts,
                     .Vanishing = Vanishes ? formulaFor(Fn::Atan) : nullptr});
    for (Term Root : {Steep(Angle), Behind(Angle), Behind(Steep(Angle))})
      Cases.push_back(
          {.Root = Root, .Cuts = Cuts, .Within = D.functionRange()});
  };
  // In the middle range, the difference is exact (Sterbenz, 1974), and the sum
  // rounds once. Their quotient is then within u / (1 - u) of the exact one,
  // relatively, which is at least -1/3.
  if (Splits)
    Add(First,
        {{.Node = T.Id,
          .Range = {-0.334, 0},
          .Error = {.Relative = U * (1 + 2 * U)},
          .Unrounded = true},
         given(Middle, 1)},
        false);
  Add(Near, {rounded(T, {0, Limit})}, true);
  D.Prove = [All = allOf(std::move(Cases))](CaseProver &P) {
    P.Slack = 0x1p-8;
    return All(P);
  };
  return true;
}

} // namespace snug::synthesis
