#include "synthesis/metalibm/core/CodyWaite.h"
#include "synthesis/metalibm/core/DomainSplitting.h"

namespace snug::synthesis {
namespace {

/// The least distance from a nonzero k h to a number of the format, or zero.
double leastDistance(const Ball &Step, Interval Counts, FloatFormat F) {
  if (Counts.width() > 0x1p18)
    return 0;
  double High = Step.nearest(), Low = (Step - Ball(High)).nearest();
  // The bound below needs |h - High - Low| <= 2^-105 |h| on all of the ball.
  if (!((Step - Ball(High) - Ball(Low)).range().mag() <=
        0x1p-105 * Step.range().mig()))
    return 0;
  double Least = Infinity;
  for (int I = 0; I <= Counts.width(); ++I) {
    double K = Counts.Lo + I, Near = F.nearest(K * High);
    if (K == 0)
      continue;
    // The numbers on both sides of k h are among these three. High + Low is
    // within 2^-105 of h, and each of the two roundings is relative to a value
    // of at most the distance and 2^-52 k h.
    for (double X : {F.previous(Near), Near, F.next(Near)}) {
      double Distance = std::abs(std::fma(-K, Low, std::fma(-K, High, X)));
      Least =
          std::min(Least, Distance * (1 - 0x1p-48) - std::abs(Near) * 0x1p-100);
    }
  }
  return std::max(Least, 0.0);
}

/// X with only its leading digits.
double shorten(double X, int Digits) {
  int Exponent = 0;
  double Fraction = std::frexp(X, &Exponent);
  return std::ldexp(std::round(std::ldexp(Fraction, Digits)),
                    Exponent - Digits);
}

} // namespace

Identity reducedBy(const CodyWaiteSpec &By, FormulaPtr Core,
                   std::function<Ball(double K, const Ball &Value)> Rebuild) {
  return [By, Core = std::move(Core),
          Rebuild = std::move(Rebuild)](std::span<const double> At) {
    Ball X(At[0]);
    double Half = By.Halfway ? 0.5 : 0;
    double K = std::round((X / By.Step).nearest() - Half) + Half;
    // Only beyond a clamp is k so large, and no reduction runs there.
    if (!(std::abs(K) < 0x1p50))
      return ExactValue();
    return ExactValue{Rebuild(K, Core->value(X - Ball(K) * By.Step))};
  };
}

std::optional<Reduction> reduce(Term X, Interval Domain,
                                const CodyWaiteSpec &By, const Machine &M) {
  FloatFormat F = FloatFormat::of(X.type());
  double U = F.unit(), Magic = roundingConstant(F);
  Ball Inverse = Ball(1.0) / By.Step;
  double Scale = Inverse.nearest(X.type()), Size = By.Step.range().mag();
  double Reach = mulUp(Domain.mag(), std::abs(Scale));
  // Below this, the key lies in the binade where the numbers are the integers.
  if (!(Reach < Magic / 64) || !(Size > 0x1p-40 && Size < 0x1p40))
    return std::nullopt;

  Reduction R;
  R.Operand = X.Id;
  R.Domain = Domain;
  R.Step = By.Step;
  R.Scale = Scale;
  R.Key = mulAdd(X, X.constant(Scale), X.constant(By.Halfway ? -0.5 : Magic),
                 M.HasFma);
  if (By.Halfway)
    R.Key = R.Key + Magic;
  // Both of these operations are exact.
  R.Count = By.Halfway ? R.Key - Magic + 0.5 : R.Key - Magic;

  // Up to two roundings come before the one to an integer, and the scale is not
  // quite 1 / h. So k is within Off of x / h.
  double Off =
      addUp(addUp(0.5, mulUp(4 * U, addUp(Reach, 1))),
            mulUp(Domain.mag(), (Inverse - Ball(Scale)).range().mag()));
  double Half = By.Halfway ? 0.5 : 0;
  Interval Counts =
      Domain * Inverse.range() + Interval::around(Off) - Interval(Half);
  R.Counts = {std::ceil(Counts.Lo) + Half, std::floor(Counts.Hi) + Half};
  double Most = R.Counts.mag();

  // After each part, the value in real arithmetic is r + k Left, and the
  // computed one is within Slope |r| + Constant of it.
  Ball Left = By.Step;
  double Slope = 0, Constant = 0;
  int Spare = F.Precision - std::bit_width(static_cast<uint64_t>(2 * Most));
  R.Rest = X;
  for (unsigned I = 0; I < By.Parts && !Left.isZero(); ++I) {
    double Part = Left.nearest(X.type());
    // Without FMA, a product is exact if its factors' digits fit together.
    if (!M.HasFma && I + 1 < By.Parts)
      Part = shorten(Part, Spare);
    if (std::abs(Part) < 2 * F.minNormal())
      break;
    if (!M.HasFma && shorten(Part, Spare) != Part)
      Constant = addUp(Constant, mulUp(U, mulUp(Most, std::abs(Part))));
    R.Rest = mulAdd(R.Count, X.constant(-Part), R.Rest, M.HasFma);
    Left = Left - Ball(Part);
    Slope = addUp(mulUp(Slope, 1 + 2 * U), U);
    // The last term is for a result that underflows.
    Constant = addUp(addUp(mulUp(Constant, 1 + 2 * U),
                           mulUp(U, mulUp(Most, Left.range().mag()))),
                     F.minSubnormal());
  }
  Constant = addUp(Constant, mulUp(Most, Left.range().mag()));
  // The operand and each result may be flushed.
  double Flushed = M.FlushesSubnormals ? 2 * (By.Parts + 1) * F.minNormal() : 0;
  double Radius = mulUp(Off, Size);
  R.Error = {Infinity, Slope, addUp(Constant, Flushed)};
  R.Error.Absolute = R.Error.at(Radius);
  // Where k is zero nothing rounds, and elsewhere r cannot be very small.
  R.Least = By.Relative ? leastDistance(By.Step, R.Counts, F) : 0;
  if (R.Least > 0)
    R.Error = {R.Error.Absolute, addUp(Slope, divUp(Constant, R.Least)),
               Flushed};

  // Standard widths let reductions share their fits.
  for (double Width : {0.5 + 0x1p-12, 0.5 + 0x1p-7, 0.625}) {
    R.Range = Interval::around(F.up(Width * Size));
    if (addUp(Radius, R.Error.Absolute) <= R.Range.Hi)
      return R;
  }
  return std::nullopt;
}

} // namespace snug::synthesis
