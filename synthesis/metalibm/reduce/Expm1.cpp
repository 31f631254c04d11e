// For f(x) = c expm1(a x), h = log 2 / a and S = 2^k,
// f(k h + r) = S f(r) + c (S - 1), which is f(r) itself near zero.
#include "analysis/functions/TaylorSeries.h"
#include "synthesis/kernel/Properties.h"
#include "synthesis/metalibm/core/CodyWaite.h"
#include "synthesis/metalibm/core/GappaLemmas.h"
#include "synthesis/metalibm/core/Generator.h"

namespace snug::synthesis {
namespace {

/// Below a x = 1 - Cutoff, f(x) is within 2^-56 of -c, relatively.
constexpr double Cutoff = 40;

/// Let |a r| <= 0.36. Where k is not zero, |a x| >= 0.33, and the largest
/// ratios to |f(x)| are at k = 1, a r = -0.36: that of |S f(r)| is below 1.6,
/// that of |c (S - 1)| below 2.6, that of |c S| below 5.2, and that of
/// |S f'(r) / a| below 3.6. Where k is zero, the result is the core's.
ErrorBound errorOf(const ErrorBound &Core, double Moved, double Scale,
                   FloatFormat F) {
  // The core's product is rounded; so are c, c S, their difference and the sum.
  double Roundings = (1.6 + 2.6 + 5.2 + 2.6 + 1) * F.unit();
  double Sum = addUp(addUp(mulUp(1.6, Core.Relative), mulUp(3.6, Moved)),
                     addUp(Roundings, 0x1p-56));
  // The floor of the core is scaled by S, and |c S| / |f(x)| is bounded.
  Sum = addUp(Sum, divUp(mulUp(5.2, Core.Underflow), Scale));
  // The factor covers the products of two errors.
  return {Infinity,
          Sum < 0.125 ? mulUp(Sum, addUp(1, mulUp(2, Sum))) : Infinity,
          Core.Underflow};
}

} // namespace

void offerExpm1(BestCandidate &C) {
  const Problem &P = C.P;
  FloatFormat F = P.format();
  std::optional<ScaledCall> Call =
      C.exceeds(8) ? std::nullopt : asScaledCall(*P.F);
  if (!Call || Call->Function != Fn::Expm1 ||
      !Interval(0x1p-60, 0x1p60).contains(abs(Call->Scale.range())))
    return;
  Interval Domain = P.domain();
  double Edge = (Ball(-Cutoff) / Call->Rate).nearest(P.Type);
  // The edge comes from the centre of a ball, so it is checked on all of it.
  if (Domain.contains(Edge) &&
      (Call->Rate * Ball(Edge)).range().Hi <= 1 - Cutoff)
    (Edge < 0 ? Domain.Lo : Domain.Hi) = Edge;
  if (!Domain.isFinite())
    return;
  Expansion Exact(P.F->G, P.F->Root);
  Interval Values = hull(Exact.value(Ball(Domain.Lo)).range(),
                         Exact.value(Ball(Domain.Hi)).range());
  if (Domain != P.domain())
    Values = hull(Values, -Call->Scale.range());
  double Rate = Call->Rate.range().mag(), Scale = Call->Scale.nearest(P.Type);
  double Least = Call->Scale.range().mig();
  // The bound allows for one rounding of c, which a wide ball does not ensure.
  if (!((Call->Scale - Ball(Scale)).range().mag() <= F.unit() * Least))
    return;
  double Allowed =
      std::min(P.Relative ? P.Error : P.Error / Values.mag(), 0.05);

  for (unsigned Parts = 1; Parts <= MostStepParts; ++Parts) {
    auto New = std::make_shared<Candidate>();
    Term X = New->start(P);
    if (Domain != P.domain())
      X = Edge < 0 ? greater(X, X.constant(Edge)) : lesser(X, X.constant(Edge));
    CodyWaiteSpec By{ballLog(Ball(2.0)) / Call->Rate, Parts};
    std::optional<Reduction> R = reduce(X, Domain, By, C.B.M);
    // S and c S are normal numbers, and the result does not overflow.
    if (!R || mulUp(R->Range.Hi, Rate) > 0.36 || R->Counts.Lo < -60 ||
        R->Counts.Hi > F.MaxExponent ||
        !(std::ldexp(std::abs(Scale), static_cast<int>(R->Counts.Hi)) <
          F.max() / 1.7))
      return;
    double Moved = mulUp(R->Error.Absolute, Rate);
    double Effect = errorOf(ErrorBound::none(), Moved, Least, F).Relative;
    if (!(Effect < 0.8 * Allowed))
      continue;
    // The operand, the core's result and their products may each be flushed.
    double Flushed =
        C.B.M.FlushesSubnormals
            ? mulUp(4 * F.minNormal(), addUp(1, mulUp(std::abs(Scale), Rate)))
            : 0;
    CandidatePtr Part =
        C.B.best({P.F,
                  P.Type,
                  {R->Range},
                  true,
                  (Allowed / (1 + 2 * Allowed) - Effect) / 1.61,
                  P.Relative ? P.Underflow - Flushed : P.Error / 64,
                  Polynomials,
                  C.costToBeatAfter(3)});
    if (!Part)
      return;
    auto Total = [=](ErrorBound Core) {
      Core.Underflow = addUp(Core.Underflow, Flushed);
      ErrorBound Error = errorOf(Core, Moved, Least, F);
      Error.Absolute = Error.at(Values.mag());
      return Error;
    };
    New->Form = "exponential reduction, " + Part->Form;
    New->Error = Total(Part->Error);
    New->Prove = [Total, Values, R = *R](Candidate &Self) {
      Self.Lemmas = {reductionLemma(Self.K->Code, R)};
      ErrorBound Error = Total(Self.Parts[0]->K->Guarantee.Error);
      return Contract{Error, Values, Error.around(Values)};
    };
    New->RestsOn =
        reducedBy(By, P.F, [Factor = Call->Scale](double K, const Ball &Y) {
          return powerOfTwo(K) * Y + Factor * (powerOfTwo(K) - Ball(1.0));
        });
    Term Power = X.constant(1).bitwise(Op::Scale, R->Key, 0);
    Term Offset = Scale == 1 ? Power - 1
                             : mulAdd(Power, X.constant(Scale),
                                      X.constant(-Scale), C.B.M.HasFma);
    C.offer(New, mulAdd(Power, New->run(Part, R->Rest), Offset, C.B.M.HasFma));
    if (Effect < Allowed / 8)
      return;
  }
}

} // namespace snug::synthesis
