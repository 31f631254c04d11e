// Drop-in kernels for sin, cos, tan and cexp. The reduction x = k h + r keeps
// the relative accuracy of r, however near x is to a zero. What remains is
//
//   sin(k pi + r) = (-1)^k sin r,  cos(r - (j + 1/2) pi) = (-1)^j sin r,
//
// or, for h = pi / 2, one of +-sin r and +-cos r, and tan r or -1 / tan r.
//
// Trusted: the identities and the lists of cases are proven by hand.
#include "analysis/functions/FunctionTable.h"
#include "synthesis/metalibm/libm/Schemes.h"

namespace snug::synthesis {
namespace {

constexpr unsigned MostAngleParts = 6;

struct ReducedAngle {
  Reduction R;
  /// The cuts for r where k is not zero.
  std::vector<ReducedOperand> Slices;
  bool Halfway = false;

  /// Proves Root for all r. Where k = 0, Root is the function AtZero of r, if
  /// that is given.
  bool prove(CaseProver &P, Term Root, FormulaPtr AtZero,
             Interval Within = {}) const {
    return std::ranges::all_of(Slices,
                               [&](const ReducedOperand &Slice) {
                                 return P.meets({.Root = Root,
                                                 .Cuts = {Slice.Value},
                                                 .Within = Within});
                               }) &&
           (Halfway || P.meets({.Root = Root,
                                .Cuts = {given(R.Reduced, R.Range)},
                                .Within = Within,
                                .Vanishing = std::move(AtZero)}));
  }
  /// Returns the test that k is odd.
  Term isOdd() const {
    return R.Key.constant(1).bitwise(Op::FlipSign, R.Key, 0) < 0;
  }
};

/// Returns the largest angle that is reduced. Each further bit of k costs bits
/// of the step, and more of them without FMA.
double angleLimit(const Draft &D) {
  if (D.Format.isFloat())
    return D.M.HasFma ? 0x1p16 : 0x1p12;
  // With a smaller k, fewer of the steps round. These two can least afford
  // that.
  if (D.Goal.Error < 0x1p10 && D.Wanted.Function == Fn::Tan && !D.M.HasFma)
    return 0x1p12;
  if (D.Wanted.Form == CallForm::ComplexExp)
    return 0x1p18;
  return D.M.HasFma && D.Goal.Error < 0x1p10 ? 0x1p28 : 0x1p18;
}

/// Reduces an operand with as few parts as keep r's relative accuracy.
std::optional<ReducedAngle> reduceAngle(Draft &D, unsigned Operand,
                                        CodyWaiteSpec By) {
  Interval Domain = D.serve(Operand, Interval::around(angleLimit(D)));
  By.SameSigns = true;
  for (By.Parts = 1; By.Parts <= MostAngleParts; ++By.Parts) {
    std::optional<Reduction> R = reduce(D.operand(Operand), Domain, By, D.M);
    if (!R)
      continue;
    ReducedAngle Found{*R, reducedSlices(*R, D.M.HasFma), By.Halfway};
    if (!Found.Slices.empty() &&
        std::ranges::all_of(Found.Slices, [&](const ReducedOperand &Slice) {
          return Slice.Neglected <=
                 Slice.Value.Range.mig() * D.tolerance() * D.Choice.Share / 4;
        }))
      return Found;
  }
  return std::nullopt;
}

/// Returns a sine that peaks below 1, and so needs no clamp.
Term sineBelowOne(Draft &D, const Reduction &R) {
  SeriesFit &Fit = D.fit(
      {.F = formulaFor(Fn::Sin),
       .Domain = R.Range,
       .Order = 1,
       .Squared = true,
       .Through = {{PiRange.Lo / 2, -D.tolerance() * D.Choice.Share / 2}}});
  return D.oddSeries(Fit, R.Reduced, R.Reduced * R.Reduced);
}

bool draftByHalfTurns(Draft &D, bool LeadingTerm, bool Clamps) {
  bool IsCos = D.Wanted.Function == Fn::Cos;
  std::optional<ReducedAngle> Angle = reduceAngle(
      D, 0, {.Step = IsCos ? -ballPi() : ballPi(), .Halfway = IsCos});
  if (!Angle)
    return false;
  const Reduction &R = Angle->R;
  Term Sine = Clamps
                  ? reachingOne(D, Fn::Sin, R.Reduced, R.Range,
                                D.Format.nearest(PiRange.Lo / 2), LeadingTerm)
                  : sineBelowOne(D, R);
  // Clamping moves the result toward the true value.
  Term Clamped =
      Clamps ? greater(lesser(Sine, D.number(1)), D.number(-1)) : Sine;
  D.Values = {Clamped.bitwise(Op::FlipSign, R.Key, 0)};
  D.Method = "periodic reduction, odd polynomial";
  D.Prove = [Angle = *Angle, Sine, Clamps](CaseProver &P) {
    return Angle.prove(P, Sine, formulaFor(Fn::Sin),
                       Clamps ? Interval() : Interval(-1, 1));
  };
  return true;
}

SeriesFit &sineFit(Draft &D, Interval Domain, double Scale) {
  return D.fit({.F = formulaFor(Fn::Sin),
                .Domain = Domain,
                .Head = {Ball(0.0), Ball(1.0)},
                .Order = 3,
                .Squared = true},
               Scale);
}

/// Picks the sine and the cosine of x from S = sin r and C = cos r.
SineAndCosine byQuadrant(const ReducedAngle &Angle, Term S, Term C,
                         Obligation Prove) {
  Term Odd = Angle.isOdd(), Key = Angle.R.Key;
  return {.Sine = select(Odd, C, S).bitwise(Op::FlipSign, Key, 1),
          .Cosine = select(Odd, -S, C).bitwise(Op::FlipSign, Key, 1),
          .LeastAngle = Angle.Slices.back().Value.Range.mig(),
          .Prove = std::move(Prove)};
}

/// Returns both to less than an ulp, with r = High - Excess in two parts.
std::optional<SineAndCosine> inTwoParts(Draft &D) {
  if (!D.M.HasFma || D.Wanted.Type != NumType::Double)
    return std::nullopt;
  Interval Domain = D.serve(0, Interval::around(0x1p28));
  std::optional<Reduction> R = reduce(
      D.operand(), Domain,
      {.Step = ballPi() * Ball(0.5), .Parts = 3, .SameSigns = true}, D.M);
  if (!R || R->Parts.size() != 3)
    return std::nullopt;
  ReducedAngle Angle{*R, reducedSlices(*R, true)};
  if (Angle.Slices.empty() || Angle.Slices.back().Value.Range.mig() < 0x1p-64)
    return std::nullopt;
  // For k != 0, First is a multiple of 2^-53 below 1, and so exact. Being a
  // multiple of the ulp of Second too, it lets the next lines recover the error
  // of High exactly (Dekker, 1971). As |k| < 2^28 and the third part is below
  // 2^-104, |Excess| <= u |High| + 2^-75, and it errs by less than u |r| / 128.
  Term K = R->Quotient, First = D.fma(K, -R->Parts[0], D.operand());
  Term Second = K * R->Parts[1], High = First - Second;
  Term Excess = D.fma(K, R->Parts[2], D.fma(K, R->Parts[1], -Second)) -
                ((First - High) - Second);

  // To first order, sin r = sin High - Excess cos High and cos r = cos High +
  // Excess sin High. With 1 - z / 2 and High for those factors, the relative
  // errors are below u / 15.
  Interval Range = R->Range * Interval(1 + 0x1p-10);
  Term Z = High * High, Half = High * -0.5, One = D.number(1);
  Term Lead = D.fma(Half, High, One);
  SeriesFit &Odd = sineFit(D, Range, 0.25);
  Term S = D.approximates(
      High - D.fma(High * Z, -D.polynomial(Z, Odd.P, 1), Excess * Lead), Odd,
      High);
  SeriesFit &Even = D.fit({.F = formulaFor(Fn::Cos),
                           .Domain = Range,
                           .Head = {Ball(1.0), Ball(0.0), Ball(-0.5)},
                           .Order = 4,
                           .Squared = true},
                          0.25);
  Term Small = D.fma(High, Excess, D.fma(Half, High, One - Lead));
  Term C = D.approximates(Lead + D.fma(Z * Z, D.polynomial(Z, Even.P), Small),
                          Even, High);
  D.Method = "reduction to a quadrant, high and low parts";
  return byQuadrant(Angle, S, lesser(C, One), [=](CaseProver &P) {
    // The slack also covers the change that Excess makes to a method error's
    // weight.
    P.Slack = 0.1;
    for (Term Root : {S, C}) {
      for (const ReducedOperand &Slice : Angle.Slices) {
        // High is within 2^-10 of r, relatively.
        Interval Span = intersect(
            Slice.Value.Range * Interval(1 - 0x1p-10, 1 + 0x1p-10), Range);
        double Most = FloatFormat::of(P.Type).roundoff(Span.mag()) + 0x1p-74;
        if (!P.meets({.Root = Root,
                      .Cuts = {given(High, Span),
                               given(Excess, Interval::around(Most))}}))
          return false;
      }
      if (!P.meets(
              {.Root = Root,
               .Cuts = {given(High, Angle.R.Range), given(Excess, 0)},
               .Vanishing = Root.Id == S.Id ? formulaFor(Fn::Sin) : nullptr}))
        return false;
    }
    return true;
  });
}

} // namespace

std::optional<SineAndCosine> sineAndCosine(Draft &D, unsigned Operand,
                                           double Scale) {
  std::optional<ReducedAngle> Angle =
      reduceAngle(D, Operand, {.Step = ballPi() * Ball(0.5)});
  if (!Angle)
    return std::nullopt;
  const Reduction &R = Angle->R;
  Term V = R.Reduced, Z = V * V;
  Term S = D.oddSeries(sineFit(D, R.Range, Scale), V, Z);
  SeriesFit &Even = D.fit({.F = formulaFor(Fn::Cos),
                           .Domain = R.Range,
                           .Head = {Ball(1.0)},
                           .Order = 2,
                           .Squared = true},
                          Scale);
  Term C =
      D.approximates(D.fma(Z, D.polynomial(Z, Even.P), D.number(1)), Even, V);
  D.Method = "reduction to a quadrant, even and odd polynomials";
  return byQuadrant(*Angle, S, C, [Angle = *Angle, S, C](CaseProver &P) {
    return Angle.prove(P, S, formulaFor(Fn::Sin), {-1, 1}) &&
           Angle.prove(P, C, nullptr, {-1, 1});
  });
}

bool draftSinOrCos(Draft &D) {
  bool Both = D.Wanted.Form == CallForm::SinCos;
  unsigned Variant = D.Choice.Variant;
  // Only a sine may peak below 1, since the cosine of zero must be exact. The
  // gap must be wider than the roundoff.
  bool MayPeakBelow = D.Wanted.Function == Fn::Sin && D.Goal.Error > 16;
  if (Variant >= 2)
    return !Both && Variant <= (MayPeakBelow ? 4 : 3) &&
           draftByHalfTurns(D, Variant == 2, Variant < 4);
  std::optional<SineAndCosine> Pair =
      Variant == 0 ? sineAndCosine(D, 0) : inTwoParts(D);
  if (!Pair)
    return false;
  if (D.Wanted.Function == Fn::Sin)
    D.Values.push_back(Pair->Sine);
  if (Both || D.Wanted.Function == Fn::Cos)
    D.Values.push_back(Pair->Cosine);
  D.Prove = Pair->Prove;
  return true;
}

bool draftTan(Draft &D) {
  std::optional<ReducedAngle> Angle =
      D.Choice.Variant == 0 ? reduceAngle(D, 0, {.Step = ballPi() * Ball(0.5)})
                            : std::nullopt;
  if (!Angle)
    return false;
  const Reduction &R = Angle->R;
  Term V = R.Reduced, Z = V * V;
  // The series of r / tan r converges fast, and one division then gives either
  // tan r or its reciprocal.
  SeriesFit &Fit = D.fit({.F = formulaFor(Fn::Tan),
                          .Domain = R.Range,
                          .Head = {Ball(1.0)},
                          .Order = 2,
                          .Squared = true,
                          .Divides = true});
  Term Above = V;
  Term Below =
      D.approximates(D.fma(Z, D.polynomial(Z, Fit.P, 1), D.number(1)), Fit, V);
  Term Odd = Angle->isOdd();
  D.Values = {select(Odd, Below, Above).bitwise(Op::FlipSign, R.Key, 0) /
              select(Odd, Above, Below)};
  D.Method = "reduction to a quadrant, even polynomial, quotient";
  D.Prove = [Angle = *Angle, Above, Below](CaseProver &P) mutable {
    if (!Angle.prove(P, Above / Below, formulaFor(Fn::Tan)))
      return false;
    // The reciprocal is taken only for an odd k, which is not zero.
    Angle.Halfway = true;
    return Angle.prove(P, Below / Above, nullptr);
  };
  return true;
}

// Each result is exp x times a sine or a cosine, so their relative errors
// compound. With a table, exp x is not rounded before the product.
bool draftComplexExp(Draft &D) {
  if (D.Wanted.Operands[0].isConstant() && D.Wanted.Operands[0].Range == 0) {
    std::optional<SineAndCosine> Pair =
        D.Choice.Variant == 0 ? sineAndCosine(D, 1) : std::nullopt;
    if (Pair) {
      D.Values = {Pair->Cosine, Pair->Sine};
      D.Prove = Pair->Prove;
    }
    return Pair.has_value();
  }
  unsigned Entries = D.Choice.Variant == 0 ? 1 : D.Format.isFloat() ? 8 : 32;
  if (D.Choice.Variant > 1 || !D.allowsTable(Entries))
    return false;
  // Each sine and cosine is then at least 2^-32 in float and 2^-102 in double,
  // which the cuts for r are checked to be. So no result is below 2^(p + 10)
  // least normal numbers, and underflow costs less than u / 256.
  bool Single = D.Outer.isFloat();
  double Least = Single ? 0x1p-31 : 0x1p-101;
  Interval Domain = D.serve(0, Interval::around(Single ? 40 : 590));
  D.require(Least <= abs(D.input(1)));
  double ExpShare = Entries > 1 ? 0.05 : 0.5;
  std::optional<Reduction> R = reduceFor(
      D, D.operand(0), Domain, ballLog(Ball(2.0)) / Ball(double(Entries)),
      D.tolerance() * ExpShare / 4);
  std::optional<SineAndCosine> Pair = sineAndCosine(D, 1, 1 - ExpShare);
  if (!R || !Pair ||
      Pair->LeastAngle < (D.Format.isFloat() ? 0x1p-31 : 0x1p-101))
    return false;
  ExponentialCore Core =
      exponentialCore(D, 1, R->Key, R->Reduced, R->Range.mag(),
                      {Entries, true, true}, ExpShare);
  // The power of two goes with the sine or the cosine, where it is exact.
  for (Term Factor : {Core.scaled(Pair->Cosine), Core.scaled(Pair->Sine)})
    D.Values.push_back(Entries > 1 ? D.fma(Core.High, Factor, Core.Low * Factor)
                                   : Core.Value * Factor);
  D.Method = "exponential reduction, " + D.Method;
  D.Domain += ", and y not tiny";
  D.Prove = [=, R = *R, Sines = Pair->Prove, Fused = D.M.HasFma,
             Unit = D.Format.unit()](CaseProver &P) {
    // Rounding the product with Low costs u / 7, and without FMA that with High
    // costs 8 u / 7.
    double Products = Entries == 1 ? 0 : Fused ? 0.15 : 1.3;
    double Before = P.Goal.Relative ? (P.Goal.Error - 1) / (1 + 2 * Unit)
                                    : beforeRounding(P.Goal.Error);
    double Left = (Before - Products - 0x1p-8) / (1 + 2 * Before * Unit);
    CaseProver Exp = P.forPart(Left * ExpShare);
    if (!Core.prove(Exp,
                    Entries > 1 ? exactSum(Core.High, Core.Low) : Core.Value,
                    reducedOperand(R, Fused).Value))
      return false;
    CaseProver Angle = P.forPart(Left - Exp.Worst);
    if (!Sines(Angle))
      return false;
    auto Relative = [&](double Error) {
      return ErrorBound{.Relative = mulUp(Error, Unit)};
    };
    ErrorBound Total = Relative(Exp.Worst)
                           .then(Relative(Angle.Worst))
                           .then(Relative(Products + 0x1p-8));
    return P.meets(P.Goal.Relative
                       ? divUp(Total.then(Relative(1)).Relative, Unit)
                       : afterRounding(divUp(Total.Relative, Unit)));
  };
  return true;
}

} // namespace snug::synthesis
