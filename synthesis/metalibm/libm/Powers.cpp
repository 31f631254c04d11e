// Drop-in kernels for pow, by x^y = 2^(y log2 x) for a positive x. An error in
// the exponent becomes a relative error of the result, so the logarithm needs
// up to ten bits more than the result has.
//
// Trusted: the identities, the errors of the exponent and the lists of cases
// are proven by hand.
#include "analysis/functions/FunctionTable.h"
#include "analysis/functions/IntervalExtensions.h"
#include "synthesis/metalibm/libm/Schemes.h"

#include <numbers>

namespace snug::synthesis {
namespace {

/// Encloses the computed y log x, to a base, from what is known of the
/// operands.
Interval knownExponents(const Draft &D, Fn Log) {
  Interval X = intersect(D.Wanted.Operands[0].Range,
                         {D.Outer.minNormal(), D.Outer.max()});
  Interval Y = D.Wanted.Operands[1].Range;
  if (X.isEmpty() || !Y.isFinite())
    return {};
  return *enclose(Log, X) * Y * Interval(0.9, 1.1);
}

Term exponentOf(Draft &D) {
  const OperandFacts &Y = D.Wanted.Operands[1];
  return Y.isConstant() ? D.number(Y.Range.Lo) : D.operand(1);
}

/// Ends a kernel. A zero to a constant power that is positive and not an odd
/// integer is +0, and is common enough to be served.
bool finishPow(Draft &D, Term Value) {
  const OperandFacts &Y = D.Wanted.Operands[1];
  if (D.Guard)
    D.Domain = "x positive and normal, and a result that is normal";
  if (Y.isConstant() && Y.Range.Lo > 0 && std::fmod(Y.Range.Lo, 2) != 1 &&
      D.Wanted.Operands[0].Range.contains(0.0) && D.Guard) {
    Term IsZero = D.input(0).op(Op::Equal, D.input(0).constant(0));
    Value = Value.to(D.Wanted.Type);
    Value = select(IsZero, Value.constant(0), Value);
    D.Guard = D.Guard->op(Op::Or, IsZero);
  }
  D.Values = {Value};
  return true;
}

} // namespace

bool draftPow(Draft &D) {
  // These are the entries of the logarithm's table and of the exponential's.
  constexpr std::array<unsigned, 2> Tables[] = {{16, 1},  {32, 1},  {128, 1},
                                                {16, 16}, {32, 32}, {128, 32}};
  unsigned Form = D.Choice.Variant / 2;
  if (Form >= LogarithmForms + std::size(Tables))
    return false;
  auto [LogEntries, Entries] = Form < LogarithmForms
                                   ? std::array{1U, 1U}
                                   : Tables[Form - LogarithmForms];
  // The logarithm takes this share of the error.
  double LogShare = D.Choice.Variant % 2 ? 0.2 : 0.6;
  // From here down, a float result is zero, so the exponent may be clamped.
  constexpr double Vanishes = -160;
  double Limit = exponentLimit(D), U = D.Format.unit();
  double Reach = D.Choice.Promoted ? -Vanishes : Limit;
  Interval Known = knownExponents(D, Fn::Log2);
  Reach = std::clamp(Known.mag(), 1.0, Reach);
  double Scale = LogShare / (Reach * Ln2Range.Hi);
  if (D.Goal.Error * Scale < 2 || !D.allowsTable(Entries))
    return false;
  std::optional<LogarithmPart> Log =
      LogEntries == 1 ? logarithm(D, 2, Form, Scale)
                      : logarithmByTable(D, 2, LogEntries, Scale);
  if (!Log)
    return false;
  Term E = exponentOf(D) * Log->High;
  D.require(E, {D.Choice.Promoted ? -Infinity : -Limit, Limit}, Known);
  if (D.Choice.Promoted && Known.Lo < Vanishes)
    E = greater(E, D.number(Vanishes));
  // The sum rounds to a multiple of 1 / Entries, and its low bits count those.
  // Both differences are exact.
  double Shift = roundingConstant(D.Format) / Entries;
  Term Key = E + Shift, R = E - (Key - Shift);

  // The exponent has the logarithm's relative error and one rounding. Its exact
  // value is at most a sixteenth more than Reach.
  double LogError = D.Goal.Error * Scale * (1 + D.Choice.Share) / 2;
  double Error =
      mulUp(Reach * 1.0625, ErrorBound{.Relative = mulUp(LogError, U)}
                                .then({.Relative = U})
                                .Relative);
  if (!(Error < 1.0 / 32))
    return false;
  double Radius = 0.5 / Entries + 2 * std::max(Error, 0x1p-12 / Entries);
  ExponentialCore Core =
      exponentialCore(D, 2, Key, R, Radius, {Entries}, 1 - LogShare);
  D.Method += ", then exponential reduction, polynomial";
  D.Prove = [=, Log = *Log](CaseProver &P) {
    CaseProver Inner = P.forPart(LogError);
    return Core.prove(P, Core.Value,
                      {.Node = R.Id,
                       .Range = Interval::around(Radius),
                       .Error = {Error}}) &&
           proveLogarithm(Inner, Log, Log.High);
  };
  return finishPow(D, Core.scaled(Core.Value));
}

bool draftPowByTable(Draft &D) {
  constexpr unsigned Sizes[] = {1, 16, 128};
  if (D.Choice.Variant >= 2 * std::size(Sizes))
    return false;
  unsigned Entries = Sizes[D.Choice.Variant / 2];
  int LogBits = D.Choice.Variant % 2 ? 5 : 7;
  // The logarithm takes this share of the error, and its polynomial half of it.
  double LogShare = 0.4, U = D.Format.unit();
  double Limit = std::floor(exponentLimit(D) * Ln2Range.Lo);
  std::optional<LogarithmPart> Log =
      logarithmInTwoParts(D, LogBits, LogShare / Limit / 2);
  if (!Log)
    return false;
  Term Y = exponentOf(D), E = Y * (Log->High + *Log->Low);
  D.require(E, Interval::around(Limit), knownExponents(D, Fn::Log));

  // The key's k is within 1/2 + 2^-30 of y log x / h. It has at most 18 bits,
  // so its product with the 32 bits of Short is exact.
  Ball Step = ballLog(Ball(2.0)) / Ball(double(Entries));
  double Short =
      std::rint(Step.nearest() * Entries * 0x1p32) * 0x1p-32 / Entries;
  double Rest = (Step - Ball(Short)).nearest(),
         Shift = roundingConstant(D.Format);
  Term Key = D.fma(E, (Ball(1.0) / Step).nearest(), Shift), K = Key - Shift;
  Term R = D.fma(Y, Log->High, K * -Short) + D.fma(Y, *Log->Low, K * -Rest);

  // With |Low| <= LowRatio |log x|, the second term is at most Small, and the
  // first at most Radius + Small. Each is rounded, and so are k Rest and Rest
  // itself, which is below 2^-32 h.
  double LowRatio = std::ldexp(1.0, -2 * LogBits);
  double LogError = D.Goal.Error * LogShare / Limit * (1 + D.Choice.Share) / 2;
  double Reach = Limit + 1, Small = Reach * (LowRatio + 0x1p-30);
  double Radius = Step.range().Hi * (0.5 + 0x1p-12);
  double Error = mulUp(Reach, mulUp(LogError, U));
  for (double Size : {Small, Radius + Small, Reach * 0x1p-28})
    Error = addUp(Error, D.Format.roundoff(Size));
  if (!(Error < Radius * 0x1p-14))
    return false;
  ExponentialCore Core = exponentialCore(D, 1, Key, R, Radius,
                                         {Entries, true, true}, 1 - LogShare);
  D.Method += ", then exponential reduction, polynomial";
  D.Prove = [=, Log = *Log](CaseProver &P) {
    CaseProver Inner = P.forPart(LogError);
    Term Whole = exactSum(Log.High, *Log.Low);
    return Core.prove(P, Core.Value,
                      {.Node = R.Id,
                       .Range = Interval::around(Radius),
                       .Error = {Error},
                       .Unrounded = true}) &&
           proveLogarithm(Inner, Log, Whole) &&
           std::ranges::all_of(Log.Cases(Whole), [&](const Case &C) {
             return Inner.isSmall(*Log.Low, LowRatio, C);
           });
  };
  return finishPow(D, Core.scaled(Core.Value));
}

// For a constant y and x = 2^e m, x^y = m^y 2^(y e). The exponent y e is exact
// in two parts, so no extra precision is needed.
bool draftPowOfMantissa(Draft &D) {
  const OperandFacts &Facts = D.Wanted.Operands[1];
  double Y = Facts.Range.Lo;
  constexpr double LargestExponent = 8, LeastExponent = 0x1p-10;
  if (!Facts.isConstant() || D.Choice.Variant != 0 ||
      !Interval(LeastExponent, LargestExponent).contains(std::abs(Y)))
    return false;
  double Reach = std::floor(
      std::min(exponentLimit(D), (exponentLimit(D) - 1) / std::abs(Y)));
  D.serve(0, {std::exp2(-Reach), std::exp2(Reach)});
  Decomposition X = decompose(D, 1 / std::numbers::sqrt2);
  Term V = X.Mantissa - 1;
  SeriesFit &Fit = D.fit({.F = makeFormula([Y](Term T) {
                            return (T.call(Fn::Log1p) * Y).call(Fn::Exp);
                          }),
                          .Domain = X.Mantissas - Interval(1),
                          .Head = {Ball(1.0)},
                          .Order = 1},
                         0.5);
  Term Power =
      D.approximates(D.fma(V, D.polynomial(V, Fit.P, 1), D.number(1)), Fit, V);

  // With FMA, r = y e - k is rounded once. Without, y is split so that both of
  // its products with e, which has at most 11 bits, are exact. So is the first
  // difference, which is below 1 and a multiple of the last bit of Short.
  double Shift = roundingConstant(D.Format);
  Term Key = D.fma(X.Exponent, Y, Shift), K = Key - Shift;
  double Grid = std::ldexp(1.0, D.Format.Precision - 12 - std::ilogb(Y));
  Grid = std::min(Grid, std::ldexp(1.0, D.Format.Precision));
  double Short = std::rint(Y * Grid) / Grid;
  Term R = D.M.HasFma
               ? D.fma(X.Exponent, Y, -K)
               : D.fma(X.Exponent, Y - Short, D.fma(X.Exponent, Short, -K));
  if (D.Format.Precision < 24 || std::abs(Y - Short) * Reach > 0.25)
    return false;
  Interval Reduced = Interval::around(0.5 + 0x1p-12);
  SeriesFit &Step = D.fit({.F = formulaFor(Fn::Exp2),
                           .Domain = Reduced,
                           .Head = {Ball(1.0)},
                           .Order = 1},
                          0.5);
  Term Tail = R * D.polynomial(R, Step.P);
  Tail = D.approximates(Tail, Step, R, exactSum(D.number(1), Tail));
  Term Value = D.fma(Power, Tail, Power);
  D.Method = "polynomials in the mantissa and in the exponent";
  D.Prove = [=](CaseProver &P) {
    return P.meets(
        {.Root = Value,
         .Cuts = {given(X.Mantissa, X.Mantissas), rounded(R, Reduced)}});
  };
  return finishPow(D, Value.bitwise(Op::Scale, Key, 0));
}

} // namespace snug::synthesis
