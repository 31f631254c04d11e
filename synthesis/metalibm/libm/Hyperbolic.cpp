// Drop-in kernels for sinh, cosh and tanh. For x = a + r with a = k log 2,
//
//   sinh x = sinh a cosh r + cosh a sinh r,
//   cosh x = cosh a cosh r + sinh a sinh r,
//
// where sinh a and cosh a are 2^(k - 1) -+ 2^(-k - 1). That needs no division,
// and keeps the relative accuracy at zero. tanh x is q / (q + 2), for
// q = expm1 2x.
//
// Trusted: the identities and the lists of cases are proven by hand.
#include "analysis/functions/FunctionTable.h"
#include "synthesis/metalibm/libm/Expm1Core.h"

namespace snug::synthesis {

bool draftSinhOrCosh(Draft &D) {
  if (D.Choice.Variant > 1)
    return false;
  bool IsSinh = D.Wanted.Function == Fn::Sinh;
  // Within this range, both 2^(k - 1) and 2^(-k - 1) are normal numbers.
  Interval Domain =
      D.serve(0, Interval::around((exponentLimit(D) - 1) * Ln2Range.Lo));
  std::optional<Reduction> R =
      reduceFor(D, D.operand(), Domain, ballLog(Ball(2.0)), D.tolerance() / 8);
  if (!R)
    return false;
  Term V = R->Reduced, Z = V * V, Half = D.number(0.5);
  SeriesFit &Odd = D.fit({.F = formulaFor(Fn::Sinh),
                          .Domain = R->Range,
                          .Head = {Ball(0.0), Ball(1.0)},
                          .Order = 3,
                          .Squared = true});
  SeriesFit &Even = D.fit({.F = formulaFor(Fn::Cosh),
                           .Domain = R->Range,
                           .Head = {Ball(1.0)},
                           .Order = 2,
                           .Squared = true},
                          IsSinh ? 0.5 : 1);
  Term Sinh = D.oddSeries(Odd, V, Z), Tail = Z * D.polynomial(Z, Even.P);
  Term CoshLessOne = D.approximates(Tail, Even, V, exactSum(D.number(1), Tail));

  // The second key is exact, and its low bits are -k.
  Term Up = Half.bitwise(Op::Scale, R->Key, 0);
  Term Down =
      Half.bitwise(Op::Scale, 2 * roundingConstant(D.Format) - R->Key, 0);
  // The difference is negated so that it is -0 for k = 0.
  Term Difference = -(Down - Up), Sum = Up + Down;
  Term Same = IsSinh ? Difference : Sum, Other = IsSinh ? Sum : Difference;
  Term Value = D.Choice.Variant == 0
                   ? D.fma(Other, Sinh, D.fma(Same, CoshLessOne, Same))
                   : Same + D.fma(Other, Sinh, Same * CoshLessOne);
  D.Values = {Value};
  D.Method = "exponential reduction, even and odd polynomials";
  D.Prove = [=, R = *R, Fused = D.M.HasFma,
             Range = D.functionRange()](CaseProver &P) {
    // Negating k and r negates or keeps each value, so k >= 0 covers all.
    constexpr int Near = 4;
    for (int K : {1, 0, 2, 3}) {
      Cut Reduced = reducedAt(R, Fused, K);
      Reduced.Range = K == 0 ? R.Range : Reduced.Range;
      if (!P.meets(
              {.Root = Value,
               .Cuts = {Reduced, given(Up, std::ldexp(0.5, K)),
                        given(Down, std::ldexp(0.5, -K))},
               .Within = Range,
               .Vanishing = K == 0 && IsSinh ? formulaFor(Fn::Sinh) : nullptr}))
        return false;
    }
    // For k >= Near, the case is the code divided by 2^(k - 1).
    double Small = std::ldexp(1.0, -2 * Near);
    return P.meets({.Root = Value,
                    .Cuts = {reducedOperand(R, Fused).Value,
                             rounded(Difference, {1 - Small, 1}),
                             rounded(Sum, {1, 1 + Small})}});
  };
  return true;
}

bool draftTanh(Draft &D) {
  if (D.Choice.Variant != 0)
    return false;
  // From Top on, 1 - tanh x < u / 8. The result there is the one for infinity,
  // which is checked to be 1.
  double Top = D.Outer.isFloat() ? 10 : 20;
  Term X = D.operand(), Size = lesser(abs(X), D.number(Top));
  // An error in r matters less as k grows, so the reduction suits a small k.
  std::optional<Expm1Core> Core =
      expm1Core(D, Size + Size, {0, 2 * Top}, 1, false);
  if (!Core)
    return false;
  // As q >= 0, the rounded quotient is at most 1.
  Term Value = Core->Value / (Core->Value + 2);
  D.Values = {copysign(Value, X)};
  D.Method = "exponential reduction, polynomial, quotient";
  D.Prove = [C = *Core, Value](CaseProver &P) {
    FormulaPtr AtZero =
        makeFormula([](Term V) { return (V * 0.5).call(Fn::Tanh); });
    for (int K = 0; K <= C.R.Quotients.Hi; ++K)
      if (!P.meets(C.forQuotient(Value, K < 2 ? 1 - K : K, AtZero)))
        return false;
    return true;
  };
  return true;
}

} // namespace snug::synthesis
