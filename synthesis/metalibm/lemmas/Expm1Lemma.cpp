// For f(x) = c expm1(a x), h = log 2 / a and S = 2^k,
//
//   f(k h + r) = S f(r) + c (S - 1).
//
// The kernel finds k and r by additive range reduction (Cody and Waite, 1980),
// and evaluates the right-hand side with the core's result for f(r).
//
// Where k = 0, the result is the core's, so f keeps its relative accuracy near
// zero. Elsewhere |a r| <= 0.36 gives |a x| >= log 2 - 0.36 > 0.33, which
// limits the cancellation between the two terms. The ratios below are largest
// at k = 1 and a r = -0.36, where they are 1.53, 2.54, 5.06 and 3.54:
//
//   |S f(r)|      <= 1.6 |f(x)|      |c S|         <= 5.2 |f(x)|
//   |c (S - 1)|   <= 2.6 |f(x)|      |S f'(r) / a| <= 3.6 |f(x)|
//
// Each error is relative to one of those four terms or to f(x), so its ratio
// turns it into an error relative to f(x).
//
// Trusted: the contract of each such kernel rests on it.
#include "synthesis/metalibm/lemmas/Expm1Lemma.h"
#include "analysis/functions/TaylorSeries.h"
#include "synthesis/metalibm/core/GappaLemmas.h"
#include "synthesis/metalibm/lemmas/RunCore.h"

namespace snug::synthesis {
namespace {

/// The operand is clamped near a x = -Cutoff. Where a x <= 1 - Cutoff,
/// |f(x) + c| <= exp(-39) |c| < ClampError |f(x)|.
constexpr double Cutoff = 40, ClampError = 0x1p-56;
/// The bound on |a r|, and the four ratios that follow from it.
constexpr double MostReduced = 0.36;
constexpr double CoreRatio = 1.6, OffsetRatio = 2.6, PowerRatio = 5.2,
                 SlopeRatio = 3.6;

Contract proveExpm1(Candidate &Self, const ClampedExpm1 &E,
                    const Reduction &R) {
  Self.Lemmas = {reductionLemma(Self.K->Code, R)};
  ErrorBound Error = expm1Error(E, R, Self.Parts[0]->K->Guarantee.Error);
  return {Error, E.Values, Error.around(E.Values)};
}

} // namespace

std::optional<ClampedExpm1> asExpm1(const Problem &P, const Machine &M) {
  FloatFormat F = P.format();
  std::optional<ScaledCall> Call = asScaledCall(*P.F);
  if (!Call || Call->Function != Fn::Expm1 ||
      !Interval(0x1p-60, 0x1p60).contains(abs(Call->Scale.range())))
    return std::nullopt;
  Interval Domain = P.domain();
  double Edge = (Ball(-Cutoff) / Call->Rate).nearest(P.Type);
  // The edge comes from the midpoint of a ball, so a Edge <= 1 - Cutoff is
  // checked for every a in the ball.
  if (Domain.contains(Edge) &&
      (Call->Rate * Ball(Edge)).range().Hi <= 1 - Cutoff)
    (Edge < 0 ? Domain.Lo : Domain.Hi) = Edge;
  if (!Domain.isFinite())
    return std::nullopt;
  // f is monotone, and beyond the clamp it tends to -c.
  Expansion Exact(P.F->G, P.F->Root);
  Interval Values = hull(Exact.value(Ball(Domain.Lo)).range(),
                         Exact.value(Ball(Domain.Hi)).range());
  if (Domain != P.domain())
    Values = hull(Values, -Call->Scale.range());
  double Rate = Call->Rate.range().mag(), Scale = Call->Scale.nearest(P.Type);
  double Least = Call->Scale.range().mig();
  // The bound assumes |c - Scale| <= u |c| for the unit roundoff u, which a
  // wide ball does not ensure.
  if (!((Call->Scale - Ball(Scale)).range().mag() <= F.unit() * Least))
    return std::nullopt;
  // The operand, the core's result and their products may each be flushed. The
  // slope of f at zero is c a.
  double Flushed =
      M.FlushesSubnormals
          ? mulUp(4 * F.minNormal(), addUp(1, mulUp(std::abs(Scale), Rate)))
          : 0;
  return ClampedExpm1{.Call = *Call,
                      .Type = P.Type,
                      .Domain = Domain,
                      .Edge = Edge,
                      .Values = Values,
                      .Flushed = Flushed};
}

std::optional<Reduction> startExpm1(Candidate &New, const Problem &P,
                                    const ClampedExpm1 &E, unsigned Parts,
                                    const Machine &M) {
  FloatFormat F = P.format();
  Term X = New.start(P);
  if (E.Domain != P.domain())
    X = E.Edge < 0 ? greater(X, X.constant(E.Edge))
                   : lesser(X, X.constant(E.Edge));
  std::optional<Reduction> R =
      reduce(X, E.Domain,
             {.Step = ballLog(Ball(2.0)) / E.Call.Rate, .Parts = Parts}, M);
  if (!R || mulUp(R->Range.Hi, E.Call.Rate.range().mag()) > MostReduced)
    return std::nullopt;
  // With |c| >= 2^-60 and k >= -60, S and c S are normal numbers. The result
  // does not overflow, since |f(x)| <= exp(0.36) |c S| < 1.44 |c S| for k > 0.
  double Scale = E.Call.Scale.nearest(P.Type);
  if (R->Quotients.Lo < -60 || R->Quotients.Hi > F.MaxExponent ||
      !(std::ldexp(std::abs(Scale), static_cast<int>(R->Quotients.Hi)) <
        F.max() / 1.7))
    return std::nullopt;
  return R;
}

double expm1RelativeError(const ClampedExpm1 &E, const Reduction &R,
                          const ErrorBound &Core) {
  // An error d in r moves the result by about |S f'(r) / a| |a d|.
  double Shift = mulUp(R.Error.Absolute, E.Call.Rate.range().mag());
  // Five values may be rounded: S f(r), c, c S, c S - c and the sum.
  double Roundings = (CoreRatio + OffsetRatio + PowerRatio + OffsetRatio + 1) *
                     FloatFormat::of(E.Type).unit();
  double Sum =
      addUp(addUp(mulUp(CoreRatio, Core.Relative), mulUp(SlopeRatio, Shift)),
            addUp(Roundings, ClampError));
  // The core's underflow term is scaled by S <= PowerRatio |f(x)| / |c|.
  Sum = addUp(Sum, divUp(mulUp(PowerRatio, Core.Underflow),
                         E.Call.Scale.range().mig()));
  // Sum is the first-order bound. The factor 1 + 2 Sum covers the products of
  // errors, since exp(s) - 1 <= s (1 + 2 s) for s < 1/8.
  return Sum < 0.125 ? mulUp(Sum, addUp(1, mulUp(2, Sum))) : Infinity;
}

ErrorBound expm1Error(const ClampedExpm1 &E, const Reduction &R,
                      ErrorBound Core) {
  Core.Underflow = addUp(Core.Underflow, E.Flushed);
  // The underflow term stays for k = 0, where the result is the core's.
  ErrorBound Error{.Relative = expm1RelativeError(E, R, Core),
                   .Underflow = Core.Underflow};
  Error.Absolute = Error.at(E.Values.mag());
  return Error;
}

void finishExpm1(Candidate &New, const ClampedExpm1 &E, const Reduction &R,
                 const CandidatePtr &Core, const Machine &M) {
  const FormulaPtr &F = New.Solves.F;
  double Scale = E.Call.Scale.nearest(E.Type);
  Term Power = R.Key.constant(1).bitwise(Op::Scale, R.Key, 0);
  Term Offset = Scale == 1 ? Power - 1
                           : mulAdd(Power, Power.constant(Scale),
                                    Power.constant(-Scale), M.HasFma);
  Term Value = runCore(New, Core, *F, R.Range, R.Reduced);
  New.K->Result = mulAdd(Power, Value, Offset, M.HasFma).Id;
  New.Prove = [E, R](Candidate &Self) { return proveExpm1(Self, E, R); };
  New.RestsOn = reducedBy(
      {.Step = R.Step}, F, [Factor = E.Call.Scale](double K, const Ball &Y) {
        return powerOfTwo(K) * Y + Factor * (powerOfTwo(K) - Ball(1.0));
      });
}

} // namespace snug::synthesis
