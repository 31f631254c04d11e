// Drop-in kernels for exp, exp2, exp10 and pow with a constant base, and for
// expm1. With N entries in a table (Tang, 1989) and h = log 2 / (N log b),
//
//   b^(k h + r) = 2^floor(k / N) * 2^((k mod N) / N) * b^r.
//
// The guard keeps the result among the normal numbers. The power of two then
// changes no error in ulps, and the cases leave it out.
//
// Trusted: the identities and the lists of cases are proven by hand.
#include "analysis/functions/FunctionTable.h"
#include "synthesis/metalibm/libm/Expm1Core.h"

namespace snug::synthesis {

std::optional<Reduction> reduceFor(Draft &D, Term X, Interval Domain,
                                   const Ball &Step, double Allowed,
                                   double Most) {
  for (unsigned Parts = 1; Parts <= MostStepParts; ++Parts) {
    std::optional<Reduction> R = reduce(
        X, Domain, {.Step = Step, .Parts = Parts, .SameSigns = true}, D.M);
    if (R && reducedOperand(*R, D.M.HasFma, Most).Neglected <= Allowed)
      return R;
  }
  return std::nullopt;
}

ExponentialCore exponentialCore(Draft &D, double Base, Term Key, Term R,
                                double Radius, ExponentialForm Form,
                                double Scale) {
  auto [Entries, Linear, TwoParts] = Form;
  SeriesFit &Fit =
      D.fit({.F = makeFormula([Base](Term V) {
               return (Base == 1 ? V : V * V.constant(Base).call(Fn::Log))
                   .call(Fn::Exp);
             }),
             .Domain = Interval::around(Radius),
             .Head = std::vector<Ball>(Linear ? 2 : 1, Ball(1.0)),
             .Order = Linear ? 2U : 1U},
            Scale);
  Term P = D.polynomial(R, Fit.P), One = D.number(1);
  Term Tail = Linear ? D.fma(R * R, P, R) : R * P;
  ExponentialCore Core{
      .Value = {}, .High = {}, .Low = {}, .Key = Key, .Entries = Entries};
  if (Entries == 1) {
    Core.Value = D.approximates(Linear ? One + Tail : D.fma(R, P, One), Fit, R);
    return Core;
  }
  const std::vector<Ball> &Powers =
      D.Fits.table("exp2", Entries, [&](unsigned J) {
        return powerOfTwo(double(J) / Form.Entries);
      });
  Term Entry = D.lookup(Key, Powers);
  if (!TwoParts) {
    Core.Value = D.approximates(D.fma(Entry * R, P, Entry), Fit, R);
    D.Failed |= Linear;
    return Core;
  }
  // An entry is T = High + Rest, and T (1 + q) = High + (T q + Rest). Only the
  // last sum has a rounding of any size, so exact results come out exactly.
  std::vector<Ball> Rests;
  Rests.reserve(Entries);
  for (const Ball &T : Powers)
    Rests.push_back(T - Ball(T.nearest(D.Type)));
  Core.High = {&D.G, D.G[Entry.Id].Args[0]};
  Core.Low = D.fma(Entry, D.approximates(Tail, Fit, R, exactSum(One, Tail)),
                   D.lookup(Key, Rests));
  Core.Value = Core.High + Core.Low;
  return Core;
}

bool ExponentialCore::prove(CaseProver &P, Term Root,
                            const Cut &Reduced) const {
  double Zero = roundingConstant(FloatFormat::of(Key.type()));
  for (unsigned J = 0; J < Entries; ++J)
    if (!P.meets({.Root = Root, .Cuts = {Reduced, given(Key, Zero + J)}}))
      return false;
  return true;
}

bool draftExponential(Draft &D) {
  bool IsPow = D.Wanted.Function == Fn::Pow;
  const OperandFacts &First = D.Wanted.Operands[0];
  double Base = IsPow ? First.Range.Lo : catalogue(D.Wanted.Function).Base;
  if (IsPow &&
      (!First.isConstant() || !(Base > 0) || Base == 1 || Base == Infinity))
    return false;
  constexpr ExponentialForm Forms[] = {{1},
                                       {1, true},
                                       {8},
                                       {16},
                                       {32},
                                       {128},
                                       {8, false, true},
                                       {8, true, true},
                                       {32, false, true},
                                       {32, true, true},
                                       {128, false, true},
                                       {128, true, true}};
  if (D.Choice.Variant >= std::size(Forms))
    return false;
  ExponentialForm Form = Forms[D.Choice.Variant];
  if (Form.Linear && Base != 1)
    return false;
  unsigned Entries = Form.Entries;
  // Where the ratio of two logarithms is exact, Arb would not see that it is.
  Ball Log2 = Base == 1            ? Ball(1.0) / ballLog(Ball(2.0))
              : isPowerOfTwo(Base) ? Ball(double(std::ilogb(Base)))
                                   : ballLog(Ball(Base)) / ballLog(Ball(2.0));
  double Rate = Log2.range().mag();
  Interval Domain =
      D.serve(IsPow, Interval::around(divDown(exponentLimit(D), Rate)));
  std::optional<Reduction> R = reduceFor(
      D, D.operand(IsPow), Domain, Ball(1.0) / (Log2 * Ball(double(Entries))),
      D.tolerance() * D.Choice.Share / (4 * Rate));
  if (!R || !D.allowsTable(Entries))
    return false;
  ExponentialCore Core =
      exponentialCore(D, Base, R->Key, R->Reduced, R->Range.mag(), Form);
  D.Values = {Core.scaled(Core.Value)};
  D.Method = Entries > 1 ? "exponential reduction, table of " +
                               std::to_string(Entries) + ", polynomial"
                         : "exponential reduction, polynomial";
  D.Prove = [Core, R = *R, Fused = D.M.HasFma](CaseProver &P) {
    return Core.prove(P, Core.Value, reducedOperand(R, Fused).Value);
  };
  return true;
}

std::optional<Expm1Core> expm1Core(Draft &D, Term X, Interval Domain,
                                   double Most, bool SignedZero) {
  std::optional<Reduction> R =
      reduceFor(D, X, Domain, ballLog(Ball(2.0)), D.tolerance() / 16, Most);
  if (!R)
    return std::nullopt;
  SeriesFit &Fit = D.fit({.F = formulaFor(Fn::Expm1),
                          .Domain = R->Range,
                          .Head = {Ball(0.0), Ball(1.0)},
                          .Order = 2});
  Term V = R->Reduced, P = D.polynomial(V, Fit.P);
  Term Q = D.approximates(
      SignedZero ? D.linearPlus(V, P, Fit.P[0]) : D.fma(V * V, P, V), Fit, V);
  Term Power = D.number(1).bitwise(Op::Scale, R->Key, 0);
  // Negating 1 - 2^k gives -0 for k = 0, which keeps the sign of a zero.
  Term Less = -(1 - Power);
  return Expm1Core{.R = *R,
                   .Fused = D.M.HasFma,
                   .Power = Power,
                   .Less = Less,
                   .Value = D.fma(Power, Q, Less)};
}

bool draftExpm1(Draft &D) {
  if (D.Choice.Variant != 0)
    return false;
  Interval Domain =
      D.serve(0, Interval::around(exponentLimit(D) * Ln2Range.Lo));
  std::optional<Expm1Core> Core =
      expm1Core(D, D.operand(), Domain, Infinity, true);
  if (!Core)
    return false;
  D.Values = {Core->Value};
  D.Method = "exponential reduction, polynomial";
  D.Prove = [C = *Core](CaseProver &P) {
    constexpr int Near = 4;
    double Small = std::ldexp(1.0, -Near);
    for (int K : {1, -1, 0, 2, -2, 3, -3})
      if (!P.meets(C.forQuotient(C.Value, K, formulaFor(Fn::Expm1))))
        return false;
    // For k >= Near, the case is the code divided by 2^k. For k <= -Near the
    // result is at least -1: 2^k - 1 is exact unless it rounds to -1, and then
    // |2^k q| < u / 4 is lost in rounding.
    Cut Reduced = reducedOperand(C.R, C.Fused).Value;
    return P.meets({.Root = C.Value,
                    .Cuts = {Reduced, given(C.Power, 1),
                             rounded(C.Less, {1 - Small, 1})}}) &&
           P.meets({.Root = C.Value,
                    .Cuts = {Reduced, given(C.Power, {0, Small}),
                             rounded(C.Less, {-1, Small - 1})}});
  };
  return true;
}

} // namespace snug::synthesis
