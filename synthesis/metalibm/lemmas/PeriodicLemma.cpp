// If f has the period h, then f(k h + r) = f(r) for each integer k. If instead
// f(x + h) = -f(x), then f(k h + r) = (-1)^k f(r). The kernel finds k and r by
// additive range reduction (Cody and Waite, 1980), runs its core on r, and
// flips the sign by the low bit of k where the period alternates.
//
// The computed r is not exactly x - k h. The proof therefore gives the analyser
// the core with an operand that carries the reduction's error bound. The
// analyser adds that error, times a bound on the slope, to the core's own.
//
// Trusted: the contract of each periodic kernel rests on it.
#include "synthesis/metalibm/lemmas/PeriodicLemma.h"
#include "synthesis/metalibm/core/GappaLemmas.h"
#include "synthesis/metalibm/lemmas/RunCore.h"

namespace snug::synthesis {
namespace {

/// The work that bounding the core on one range of r may take.
constexpr size_t CoreWork = 20000;

/// Bounds |Value - Core(x - k h)|, where Value is the node that runs the core.
/// The core's own proof shows that its formula is defined on R.Range.
Contract boundCore(const Candidate &Self, const Reduction &R, NodeId Value,
                   const ArithmeticModel &Rules) {
  auto On = [&](Interval Range) {
    Cut Reduced{.Node = R.Reduced.Id, .Range = Range, .Error = R.Error};
    Fragment Code = isolate(Self.K->Code, Value, {&Reduced, 1});
    return boundContract(Code.G, Code.Root, Rules,
                         {.Relative = Self.Solves.Relative,
                          .Error = Self.Solves.measure(Self.Error),
                          .Underflow = Self.Error.Underflow,
                          .Work = CoreWork});
  };
  if (R.Least == 0 || R.Error.Underflow > 0 || R.Error.Relative > 0.25)
    return On(R.Range);
  // Where k = 0, the computed r is x itself, so the core's contract holds as it
  // is. Elsewhere |x - k h| >= Least, so r lies in Side or in -Side.
  Interval Side(R.Least / 2, R.Range.Hi);
  Contract Reduced = join(On(Side), On(-Side));
  // Where k is an integer and a half, it is never 0.
  if (std::floor(R.Quotients.Lo) != R.Quotients.Lo)
    return Reduced;
  return join(Self.Parts[0]->K->Guarantee, Reduced);
}

Contract provePeriodic(Candidate &Self, const Reduction &R, NodeId Value,
                       bool Alternates, const ArithmeticModel &Rules) {
  Self.Lemmas = {reductionLemma(Self.K->Code, R)};
  Contract Found = boundCore(Self, R, Value, Rules);
  return Alternates ? withEitherSign(Found) : Found;
}

/// For f(x) = c cos(a x), returns g(r) = -c sin(|a| r). With h = pi / |a| and
/// an integer n, f((n + 1/2) h + r) = (-1)^n g(r). The formula is linear in its
/// call, so g is the formula with -sin(|a| r) in the call's place.
FormulaPtr sineFor(const Formula &F, const ScaledCall &Cosine) {
  bool Rising = arb_is_positive(Cosine.Rate);
  return makeFormula([&](Term X) {
    const Graph &From = F.G;
    std::vector<NodeId> Map(From.size() + 1, NoNode);
    for (NodeId Id : From.operandClosure(F.Root)) {
      auto Arg = [&](unsigned I) {
        return Map[std::min(From[Id].Args[I], From.size())];
      };
      if (Id == Cosine.Call) {
        Term Sine = Term{X.G, Arg(0)}.call(Fn::Sin);
        Map[Id] = (Rising ? -Sine : Sine).Id;
      } else {
        Map[Id] = From[Id].Kind == Op::Input
                      ? X.Id
                      : X.G->copy(From, Id, {Arg(0), Arg(1), Arg(2)});
      }
    }
    return Term{X.G, Map[F.Root]};
  });
}

} // namespace

std::vector<Periodicity> periodicitiesOf(const Problem &P) {
  std::vector<Period> Periods = periodsOf(*P.F);
  std::optional<ScaledCall> Scaled = asScaledCall(*P.F);
  std::vector<Periodicity> Laws;
  if (!P.Relative || Periods.empty() || !Scaled ||
      Scaled->Function != Fn::Cos) {
    for (const Period &Turn : Periods)
      Laws.push_back({.Core = P.F, .Turn = Turn});
  } else if (Periods[0].Alternates) {
    // A relative error bound needs the zeros of f to fall at r = 0.
    Laws.push_back(
        {.Core = sineFor(*P.F, *Scaled), .Turn = Periods[0], .Halfway = true});
  }
  return Laws;
}

std::optional<Reduction> startPeriodic(Candidate &New, const Problem &P,
                                       const Periodicity &Law, unsigned Parts,
                                       const Machine &M) {
  return reduce(New.start(P), P.domain(),
                {.Step = Law.Turn.Length,
                 .Parts = Parts,
                 .Halfway = Law.Halfway,
                 .Relative = P.Relative},
                M);
}

void finishPeriodic(Candidate &New, const Periodicity &Law, const Reduction &R,
                    const CandidatePtr &Core, const ArithmeticModel &Rules) {
  bool Alternates = Law.Turn.Alternates;
  Term Value = runCore(New, Core, *Law.Core, R.Range, R.Reduced);
  New.K->Result =
      (Alternates ? Value.bitwise(Op::FlipSign, R.Key, 0) : Value).Id;
  New.Prove = [R, Value, Alternates, Rules](Candidate &Self) {
    return provePeriodic(Self, R, Value.Id, Alternates, Rules);
  };
  New.RestsOn = reducedBy(
      {.Step = Law.Turn.Length, .Halfway = Law.Halfway}, Law.Core,
      [Alternates](double K, const Ball &Y) {
        return Alternates && std::fmod(std::floor(K), 2) != 0 ? -Y : Y;
      });
}

} // namespace snug::synthesis
