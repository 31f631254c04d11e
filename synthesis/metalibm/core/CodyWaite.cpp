// Additive range reduction (Cody and Waite, 1980) writes x = k h + r, with k an
// integer near x / h. Since x and k h nearly cancel, one rounded product k h
// would leave r with few correct digits. So h is split into a sum h1 + h2 + ...
// of numbers of the format, and r is computed as (x - k h1) - k h2 - ... With
// FMA no product is rounded. Without it, each part but the last is kept so
// short that its product with k is exact.
//
// The bound on the error of r is a running error analysis of those steps, in
// the standard model with the unit roundoff u. It does not assume that any
// subtraction is exact.
//
// Trusted: the contracts of periodic and exponential kernels rest on its
// bounds.
#include "synthesis/metalibm/core/CodyWaite.h"
#include "synthesis/metalibm/core/DomainSplitting.h"

#include <cassert>

namespace snug::synthesis {
namespace {

/// leastDistance tries each k in turn, and gives up on more than so many.
constexpr double QuotientLimit = 0x1p18;

/// Returns d >= 0 with |x - k h| >= d for each number x of the format and each
/// nonzero k in Quotients.
double leastDistance(const Ball &Step, Interval Quotients, FloatFormat F) {
  if (Quotients.width() > QuotientLimit)
    return 0;
  double High = Step.nearest(), Low = (Step - Ball(High)).nearest();
  // The bound below needs |h - High - Low| <= 2^-105 |h| on all of the ball.
  if (!((Step - Ball(High) - Ball(Low)).range().mag() <=
        0x1p-105 * Step.range().mig()))
    return 0;
  double Least = Infinity;
  for (int I = 0; I <= Quotients.width(); ++I) {
    double K = Quotients.Lo + I, Near = F.nearest(K * High);
    if (K == 0)
      continue;
    // The numbers on both sides of k h are among these three. High + Low is
    // within 2^-105 |h| of h, and each FMA rounds a value of at most
    // |X - k h| + 2^-52 |k h|. So
    //   |X - k h| >= Distance (1 - 2^-48) - 2^-100 |Near|.
    for (double X : {F.previous(Near), Near, F.next(Near)}) {
      double Distance = std::abs(std::fma(-K, Low, std::fma(-K, High, X)));
      Least =
          std::min(Least, Distance * (1 - 0x1p-48) - std::abs(Near) * 0x1p-100);
    }
  }
  return std::max(Least, 0.0);
}

/// Rounds X to so many significant bits.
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
    // k is so large only beyond a clamp, where no reduction runs.
    if (!(std::abs(K) < 0x1p50))
      return ExactValue();
    return ExactValue{Rebuild(K, Core->value(X - Ball(K) * By.Step))};
  };
}

std::optional<Reduction> reduce(Term X, Interval Domain,
                                const CodyWaiteSpec &By, const Machine &M) {
  assert(By.Parts >= 1 && "h needs at least one part");
  FloatFormat F = FloatFormat::of(X.type());
  double U = F.unit(), Magic = roundingConstant(F);
  Ball Inverse = Ball(1.0) / By.Step;
  double Scale = Inverse.nearest(X.type()), Size = By.Step.range().mag();
  double Reach = mulUp(Domain.mag(), std::abs(Scale));
  // If |x Scale| < Magic / 64, the key lies in the binade whose numbers are the
  // integers, so adding Magic rounds to an integer.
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
  // Both operations are exact, since each result is a small multiple of 1/2.
  R.Quotient = By.Halfway ? R.Key - Magic + 0.5 : R.Key - Magic;

  // |k - x / h| <= Off. The rounding to an integer gives 1/2. At most two
  // roundings come before it, and give less than 4 u (|x Scale| + 1). The error
  // of the scale gives |x| |1 / h - Scale|.
  double Off =
      addUp(addUp(0.5, mulUp(4 * U, addUp(Reach, 1))),
            mulUp(Domain.mag(), (Inverse - Ball(Scale)).range().mag()));
  double Half = By.Halfway ? 0.5 : 0;
  Interval Quotients =
      Domain * Inverse.range() + Interval::around(Off) - Interval(Half);
  R.Quotients = {std::ceil(Quotients.Lo) + Half,
                 std::floor(Quotients.Hi) + Half};
  double Most = R.Quotients.mag();

  // Let r = x - k h, and let Left be h less the parts so far. After each part,
  // the value in real arithmetic is r + k Left, and the loop keeps
  //   |computed - (r + k Left)| <= Slope |r| + Constant.
  Ball Left = By.Step;
  double Slope = 0, Constant = 0;
  // The first rounding adds at least this much of Constant.
  double FirstConstant = 0;
  int Spare = F.Precision - std::bit_width(static_cast<uint64_t>(2 * Most));
  R.Reduced = X;
  for (unsigned I = 0; I < By.Parts && !Left.isZero(); ++I) {
    double Part = Left.nearest(X.type());
    // Without FMA, k Part is exact if Part has at most Spare significant bits,
    // since the integer 2 k has at most Precision - Spare.
    if (!M.HasFma && I + 1 < By.Parts)
      Part = shorten(Part, Spare);
    // A part that overshoots is made one unit smaller, in its last place.
    if (By.SameSigns && I + 1 < By.Parts &&
        ((Left - Ball(Part)) * Ball(Part)).nearest() < 0)
      Part -=
          std::copysign(std::ldexp(1.0, std::ilogb(Part) + 1 -
                                            (M.HasFma ? F.Precision : Spare)),
                        Part);
    if (std::abs(Part) < 2 * F.minNormal())
      break;
    // The product with a longer part is rounded, by at most u |k Part|.
    if (!M.HasFma && shorten(Part, Spare) != Part)
      Constant = addUp(Constant, mulUp(U, mulUp(Most, std::abs(Part))));
    R.Reduced = mulAdd(R.Quotient, X.constant(-Part), R.Reduced, M.HasFma);
    R.Parts.push_back(Part);
    Left = Left - Ball(Part);
    // The sum is rounded, which multiplies the error so far by at most 1 + u
    // and adds at most u (|r| + |k Left|).
    Slope = addUp(mulUp(Slope, 1 + 2 * U), U);
    // The last term is for a result that underflows.
    Constant = addUp(addUp(mulUp(Constant, 1 + 2 * U),
                           mulUp(U, mulUp(Most, Left.range().mag()))),
                     F.minSubnormal());
    if (double Rest = mulUp(Most, Left.range().mag());
        I == 0 && (M.HasFma || shorten(Part, Spare) == Part) && Most >= 0.5 &&
        Rest <= By.Step.range().mig() / 16)
      FirstConstant = mulDown(U, Rest);
  }
  // What is left of h is never subtracted, which adds |k Left|.
  Constant = addUp(Constant, mulUp(Most, Left.range().mag()));
  // The operand and each result may be flushed.
  double Flushed = M.FlushesSubnormals ? 2 * (By.Parts + 1) * F.minNormal() : 0;
  // |r| = |x / h - k| |h| <= Off |h|.
  double Radius = mulUp(Off, Size);
  R.Error = {Infinity, Slope, addUp(Constant, Flushed)};
  R.Error.Absolute = R.Error.at(Radius);
  // Where k = 0 nothing is rounded. Elsewhere |r| >= Least, so that
  // Constant <= (Constant / Least) |r|.
  R.Least = By.Relative ? leastDistance(By.Step, R.Quotients, F) : 0;
  // Let y = r + k Left be the first difference, with |k Left| <= |h| / 16 and
  // k != 0. If |y| <= |h| / 8, then |x| >= |h| / 4, so y is a multiple of the
  // ulp of h / 4 and is not rounded. Otherwise |y| <= 2 |r|. So a further u in
  // Slope, which later steps grow to less than 2 u, may replace FirstConstant.
  if (R.Least > 0) {
    double Rest = addUp(Constant, -FirstConstant);
    double Extra =
        std::min(divUp(Constant, R.Least), addUp(2 * U, divUp(Rest, R.Least)));
    R.Error = {R.Error.Absolute, addUp(Slope, Extra), Flushed};
  }

  // The range must hold |r| plus its error. It has one of a few standard
  // widths, so that reductions share their fits.
  for (double Width : {0.5 + 0x1p-12, 0.5 + 0x1p-7, 0.625}) {
    R.Range = Interval::around(F.up(Width * Size));
    if (addUp(Radius, R.Error.Absolute) <= R.Range.Hi)
      return R;
  }
  return std::nullopt;
}

} // namespace snug::synthesis
