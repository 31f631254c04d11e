// f(k h + r) = f(r) for a period h, or (-1)^k f(r) for half of one.
#include "synthesis/kernel/Properties.h"
#include "synthesis/metalibm/core/CodyWaite.h"
#include "synthesis/metalibm/core/GappaLemmas.h"
#include "synthesis/metalibm/core/Generator.h"

namespace snug::synthesis {
namespace {

/// Guesses what the error of the rest does to the result.
double effectOf(const Reduction &R, const Formula &Core, bool Relative) {
  long double Most = 0, Step = R.Range.Hi * 1e-6L;
  for (int I = -12; I < 12; ++I) {
    double At = R.Range.Hi * (I + 0.5) / 11.5;
    long double Y = Core.at(At),
                Slope = std::abs(Core.at(At + Step) - Y) / Step;
    Most = std::max(Most, Slope * R.Error.at(std::abs(At)) /
                              (Relative ? std::abs(Y) : 1));
  }
  // Next to a zero, the rest's relative error passes to the result.
  if (Relative && Core.at(0) == 0)
    Most = std::max<long double>(Most, R.Error.Relative);
  return static_cast<double>(Most) * (Relative ? 2 : 1.15);
}

/// The exact rest is x - k h, at which the core has the formula's value, but
/// for the sign. The part's proof shows that it has one there.
Contract proveCore(const Candidate &Self, const Reduction &R, NodeId Value,
                   const ArithmeticModel &Rules) {
  auto On = [&](Interval Range) {
    Cut Rest{R.Rest.Id, Range, R.Error};
    Fragment Code = isolate(Self.K->Code, Value, {&Rest, 1});
    return boundContract(Code.G, Code.Root, Rules,
                         {.Relative = Self.Solves.Relative,
                          .Error = Self.Solves.measure(Self.Error),
                          .Underflow = Self.Error.Underflow,
                          .Work = 20000});
  };
  if (R.Least == 0 || R.Error.Underflow > 0 || R.Error.Relative > 0.25)
    return On(R.Range);
  // Where k is zero the rest is exact. Elsewhere it stays clear of zero.
  Interval Side(R.Least / 2, R.Range.Hi);
  return join(Self.Parts[0]->K->Guarantee, join(On(Side), On(-Side)));
}

void offerSteps(BestCandidate &C, const FormulaPtr &Core, const Period &Turn,
                bool Halfway) {
  const Problem &P = C.P;
  for (unsigned Parts = 1; Parts <= MostStepParts; ++Parts) {
    auto New = std::make_shared<Candidate>();
    CodyWaiteSpec By{Turn.Length, Parts, Halfway, P.Relative};
    std::optional<Reduction> R = reduce(New->start(P), P.domain(), By, C.B.M);
    if (!R || R->Counts == Interval(0))
      return;
    double Effect = effectOf(*R, *Core, P.Relative);
    if (!(Effect < 0.8 * P.Error))
      continue;
    CandidatePtr Part = C.B.best({Core,
                                  P.Type,
                                  {R->Range},
                                  P.Relative,
                                  P.Error - Effect,
                                  P.Underflow / 2,
                                  Polynomials | Pieces,
                                  C.costToBeatAfter(3)});
    if (!Part)
      return;
    Term Value = New->run(Part, R->Rest);
    New->Form = "periodic reduction, " + Part->Form;
    New->Error = Part->Error;
    (P.Relative ? New->Error.Relative : New->Error.Absolute) += Effect;
    New->Error.Absolute +=
        P.Relative ? New->Error.Absolute / Part->Error.Relative * Effect : 0;
    if (P.Relative && Core->at(0) == 0)
      New->Error.Underflow +=
          2 * R->Error.Underflow *
          static_cast<double>(std::abs(Core->at(1e-9)) * 1e9);
    if (New->Error.Underflow > P.Underflow && P.Relative)
      continue;
    New->Prove = [R = *R, Value, Flips = Turn.Alternates,
                  Rules = C.B.Rules](Candidate &Self) {
      Self.Lemmas = {reductionLemma(Self.K->Code, R)};
      Contract Found = proveCore(Self, R, Value.Id, Rules);
      return Flips ? join(Found, {Found.Error, -Found.Exact, -Found.Computed})
                   : Found;
    };
    New->RestsOn =
        reducedBy(By, Core, [Flips = Turn.Alternates](double K, const Ball &Y) {
          return Flips && std::fmod(std::floor(K), 2) != 0 ? -Y : Y;
        });
    C.offer(New,
            Turn.Alternates ? Value.bitwise(Op::FlipSign, R->Key, 0) : Value);
    if (Effect < P.Error / 8)
      return;
  }
}

} // namespace

void offerPeriodic(BestCandidate &C) {
  const Problem &P = C.P;
  if (C.exceeds(6))
    return;
  std::vector<Period> Periods = periodsOf(*P.F);
  std::optional<ScaledCall> Scaled = asScaledCall(*P.F);
  if (!P.Relative || Periods.empty() || !Scaled ||
      Scaled->Function != Fn::Cos) {
    for (const Period &Turn : Periods)
      offerSteps(C, P.F, Turn, false);
    return;
  }
  // A relative error needs the zeros at r = 0. With h = pi / |a| and an integer
  // n, cos(a ((n + 1/2) h + r)) = -(-1)^n sin(|a| r). The formula is linear in
  // the call, so the core is the formula with that sine in the call's place.
  bool Rising = arb_is_positive(Scaled->Rate);
  FormulaPtr Core = makeFormula([&](Term X) {
    const Graph &From = P.F->G;
    std::vector<NodeId> Map(From.size() + 1, NoNode);
    for (NodeId Id : From.operandClosure(P.F->Root)) {
      auto Arg = [&](unsigned I) {
        return Map[std::min(From[Id].Args[I], From.size())];
      };
      if (Id == Scaled->Call) {
        Term Sine = Term{X.G, Arg(0)}.call(Fn::Sin);
        Map[Id] = (Rising ? -Sine : Sine).Id;
      } else {
        Map[Id] = From[Id].Kind == Op::Input
                      ? X.Id
                      : X.G->copy(From, Id, {Arg(0), Arg(1), Arg(2)});
      }
    }
    return Term{X.G, Map[P.F->Root]};
  });
  if (Periods[0].Alternates)
    offerSteps(C, Core, Periods[0], true);
}

} // namespace snug::synthesis
