// The code computes r = (x - k h1) - k h2 - ... A step is exact if its operands
// are multiples of 2^g and its result is at most 2^(g + p), for the precision
// p. That is decided for each binade of x, since a larger x has a larger k and
// fewer low bits.
//
// Trusted: the cases of exponential and periodic drop-in kernels start from
// these bounds.
#include "synthesis/metalibm/proof/ReductionError.h"

namespace snug::synthesis {
namespace {

/// The operands x with k != 0 in one binade.
struct OperandBinade {
  /// Each x is a multiple of 2^UlpExponent, and has |k| <= Most.
  int UlpExponent = 0;
  double Most = 0;
  /// Each has |x - k h| >= Least.
  double Least = 0;
};

/// Returns d with |n a - m| >= d for all integers m and 0 < n <= Limit. If q
/// and q' are the denominators of successive convergents of a, then no n < q'
/// comes nearer to an integer than q does (Khinchin, 1964, theorem 17).
/// Euclid's algorithm gives those distances as its remainders.
double leastMultiple(const Ball &A, double Limit) {
  auto Floor = [](const Ball &X) {
    Ball R;
    arb_floor(R, X, BallPrecision);
    return R;
  };
  Ball Before(1.0), Distance = A - Floor(A), Older(0.0), Denominator(1.0);
  for (;;) {
    Ball Term = Floor(Before / Distance);
    if (!Term.isFinite() || !arb_is_exact(Term) || !arb_is_positive(Term))
      return 0;
    Ball Next = Older + Term * Denominator;
    if (Next.range().Lo > Limit)
      return Distance.range().mig();
    Older = std::exchange(Denominator, Next);
    Before = std::exchange(Distance, Before - Term * Distance);
  }
}

bool isHalfway(const Reduction &R) {
  return R.Quotients.Lo != std::floor(R.Quotients.Lo);
}

/// Lists binades that hold every x with 0 < |k| <= Most and |x - k h| <= Size.
std::vector<OperandBinade> binadesOf(const Reduction &R, double Size,
                                     double Most) {
  FloatFormat F = FloatFormat::of(R.Reduced.type());
  Interval Step = abs(R.Step.range());
  Most = std::min(Most, R.Quotients.mag());
  double Smallest = addDown(mulDown(isHalfway(R) ? 0.5 : 1, Step.Lo), -Size);
  double Largest = std::min(R.Domain.mag(), addUp(mulUp(Most, Step.Hi), Size));
  std::vector<OperandBinade> Found;
  auto MostUpTo = [&](double X) {
    return std::min(Most, divUp(addUp(X, Size), Step.Lo));
  };
  // The first entry stands for all the binades far below the step.
  int First = std::ilogb(Step.Lo) - 3;
  if (Smallest < std::ldexp(1.0, First))
    Found.push_back({.UlpExponent = std::ilogb(F.minSubnormal()),
                     .Most = MostUpTo(std::ldexp(1.0, First))});
  for (int E = First; std::ldexp(1.0, E) <= Largest; ++E)
    if (double Top = std::ldexp(2.0, E); Top > Smallest)
      Found.push_back(
          {.UlpExponent = E + 1 - F.Precision, .Most = MostUpTo(Top)});
  return Found;
}

struct StepErrors {
  /// These bound the error of r before and after the last step rounds.
  double Unrounded = 0, Total = 0;
  double Neglected = 0;
};

/// Follows the steps for one binade of x, where |x - k h| <= Size.
StepErrors follow(const Reduction &R, bool Fused, const OperandBinade &B,
                  double Size) {
  FloatFormat F = FloatFormat::of(R.Reduced.type());
  auto Fits = [&](double Value, int UlpExponent) {
    return Value <= std::ldexp(1.0, UlpExponent + F.Precision);
  };
  StepErrors E;
  Ball Left = R.Step;
  int UlpExponent = B.UlpExponent;
  for (double Part : R.Parts) {
    // The product is a multiple of 2^Lowest, even if it is rounded.
    int Lowest = lowestBit(Part) - (isHalfway(R) ? 1 : 0);
    double Product = mulUp(B.Most, std::abs(Part));
    double Lost = Fused || Fits(Product, Lowest) ? 0 : F.roundoff(Product);
    E.Neglected = addUp(E.Neglected, Lost);
    E.Total = E.Unrounded = addUp(E.Total, Lost);
    Left = Left - Ball(Part);
    // In real arithmetic the step gives x - k h + k Left. Rounding it errs by
    // half an ulp, and by no more than the product that was subtracted.
    double Value =
        addUp(addUp(Size, mulUp(B.Most, Left.range().mag())), E.Total);
    UlpExponent = std::min(UlpExponent, Lowest);
    if (!Fits(Value, UlpExponent))
      E.Total =
          addUp(E.Total, std::min(F.roundoff(Value), addUp(Product, Lost)));
  }
  // What is left of h is never subtracted. Each product and sum may be flushed.
  double Rest = addUp(mulUp(B.Most, Left.range().mag()),
                      2 * static_cast<double>(R.Parts.size()) * F.minNormal());
  return {addUp(E.Unrounded, Rest), addUp(E.Total, Rest),
          addUp(E.Neglected, Rest)};
}

/// Describes r on a span of its exact values, for the binades that can have it.
ReducedOperand describe(const Reduction &R, bool Fused, Interval Span,
                        std::span<const OperandBinade> Binades) {
  StepErrors Worst;
  for (const OperandBinade &B : Binades) {
    if (B.Least > Span.mag())
      continue;
    StepErrors E = follow(R, Fused, B, Span.mag());
    Worst = {std::max(Worst.Unrounded, E.Unrounded),
             std::max(Worst.Total, E.Total),
             std::max(Worst.Neglected, E.Neglected)};
  }
  // Both forms are true. Leaving the last rounding to the analyser is better
  // unless that rounding is known to be slight.
  double Rounding = FloatFormat::of(R.Reduced.type()).roundoff(Span.mag());
  bool Unrounded = Worst.Total - Worst.Unrounded > Rounding / 2;
  double Error = Unrounded ? Worst.Unrounded : Worst.Total;
  return {.Value = {.Node = R.Reduced.Id,
                    .Range = intersect(Span + Interval::around(Error), R.Range),
                    .Error = {.Absolute = Error},
                    .Unrounded = Unrounded},
          .Neglected = Worst.Neglected};
}

} // namespace

ReducedOperand reducedOperand(const Reduction &R, bool Fused, double Most) {
  // Where k = 0, r is x with no error, which the result also covers. It has a
  // nonzero error in any case, so that it stands for any real number.
  ReducedOperand Found =
      describe(R, Fused, R.Range, binadesOf(R, R.Range.mag(), Most));
  Found.Value.Error.Absolute = std::max(Found.Value.Error.Absolute, 0x1p-200);
  return Found;
}

std::vector<ReducedOperand> reducedSlices(const Reduction &R, bool Fused) {
  FloatFormat F = FloatFormat::of(R.Reduced.type());
  std::vector<OperandBinade> Binades = binadesOf(R, R.Range.mag(), Infinity);
  // Each k h is a multiple of Unit, and each x is n 2^g with n <= 2^p.
  Ball Unit = R.Step * Ball(isHalfway(R) ? 0.5 : 1.0);
  arb_abs(Unit, Unit);
  double Least = Infinity;
  for (OperandBinade &B : Binades) {
    // The entry for the lowest binades has |x| < |h| / 8 and |k| >= 1 / 2.
    B.Least =
        B.UlpExponent == std::ilogb(F.minSubnormal())
            ? Unit.range().Lo / 2
            : mulDown(leastMultiple(Ball(std::ldexp(1.0, B.UlpExponent)) / Unit,
                                    std::ldexp(1.0, F.Precision)),
                      Unit.range().Lo);
    Least = std::min(Least, B.Least);
  }
  std::vector<ReducedOperand> Slices;
  // A slice ends just below a power of two, so that its steps round as finely
  // as its own binade does.
  constexpr double Short = 1 - 0x1p-6;
  for (double Top = R.Range.mag(); Top > Least && Least > 0;) {
    double Bottom = std::ldexp(Short, std::ilogb(Top));
    Interval Span(std::max(Bottom, Least), Top);
    for (Interval Side : {Span, -Span})
      Slices.push_back(describe(R, Fused, Side, Binades));
    Top = Bottom;
  }
  return Slices;
}

} // namespace snug::synthesis
