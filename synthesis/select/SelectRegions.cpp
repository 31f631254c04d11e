// Chooses a version of a program, and the regions of it to approximate, by hill
// climbing on estimated cost.
//
// The variants are the program as written and its rewritings. A trial is a
// variant with a selection of its regions, and its score is the cost of the
// code after the budget has been allocated, with nothing proven yet. Each
// variant starts from the best of three selections: each call with its affine
// steps, each call alone, and the largest regions. From the promising starts,
// the search adds regions for as long as the score falls. The best few trials
// then go to verifyAndRefine in order, with the program as written as the last
// resort. If that fails or keeps a call, the search runs once more with clamped
// operands.
//
// A program with a 0/0 is searched with that cancelled. If no version is free
// of calls, the last search also cancels the zeros that the ranges come near.
//
// Not trusted: it only chooses what to try. verifyProgram proves the result,
// and checkCode compares it with the user's formulas at sample points.
#include "synthesis/select/SelectRegions.h"
#include "analysis/graph/Print.h"
#include "analysis/support/Work.h"
#include "synthesis/machine/Lower.h"
#include "synthesis/machine/Trace.h"
#include "synthesis/rewrite/CancelZeros.h"
#include "synthesis/rewrite/Reassociate.h"
#include "synthesis/select/UnivariateRegions.h"

#include <deque>
#include <utility>

namespace snug::synthesis {
namespace {

/// Beyond these numbers of calls, nothing but the usual groupings is tried, and
/// then nothing but the usual schemes.
constexpr size_t ClimbLimit = 10, FastSearchLimit = 16;
/// The most sketches to estimate, and the most of the best ones to try to
/// prove.
constexpr size_t SketchLimit = 48, ProofLimit = 3;
/// Only a program with fewer nodes than this is improved by hill climbing.
constexpr NodeId ClimbNodeLimit = 1000;
/// As multiples of the best score so far: the most that one kernel may cost,
/// and the most that a start may cost and still be climbed from.
constexpr double KernelCostSlack = 1.1, StartCostSlack = 1.2;
/// The fraction of the budget to spend at first. The proof's enclosures need
/// the rest to close in.
constexpr double InitialFraction = 0.96;
/// The estimates may take this share of the work that is left, and each proof
/// but the last the second.
constexpr double EstimateShare = 0.45, TrialShare = 0.85;

struct Trial {
  size_t Variant = 0;
  Selection Chosen;
  double Score = Infinity;
  /// The schemes for holes that have an operand in common, and so can share
  /// work.
  unsigned Shared = AllSchemes;

  std::partial_ordering operator<=>(const Trial &Other) const {
    return std::tie(Score, Variant, Chosen, Shared) <=>
           std::tie(Other.Score, Other.Variant, Other.Chosen, Other.Shared);
  }
  bool operator==(const Trial &) const = default;
};

class RegionSelector {
public:
  RegionSelector(KernelGenerator &B, const WorkingProgram &S,
                 const ArithmeticModel &Rules)
      : B(B), Rules(Rules), Points(samplePoints(S)) {
    Variants.emplace_back(S, Rules);
    B.FastSearch = Variants[0].calls() > FastSearchLimit;
  }
  Verification run();

private:
  Sketch sketch(const Trial &T);
  double estimate(size_t Variant, const Selection &Chosen,
                  unsigned Shared = AllSchemes);
  void climb(Trial Start);
  void search();
  Verification prove(const Trial &T) {
    return verifyAndRefine(B, sketch(T), Points, Rules, policy());
  }
  BudgetPolicy policy() const {
    return {.Split = B.Options.Split,
            .Fraction = InitialFraction,
            .Outermost = true};
  }

  KernelGenerator &B;
  ArithmeticModel Rules;
  std::vector<Point> Points;
  std::deque<UnivariateRegions> Variants;
  std::vector<Trial> Trials;
  double Least = Infinity;
};

Sketch RegionSelector::sketch(const Trial &T) {
  Sketch D = Variants[T.Variant].sketch(T.Chosen);
  std::map<std::vector<NodeId>, unsigned> Readers;
  for (const Hole &At : D.Holes)
    ++Readers[At.Operands];
  for (Hole &At : D.Holes)
    if (Readers[At.Operands] > 1)
      At.Schemes = T.Shared;
  return D;
}

double RegionSelector::estimate(size_t Variant, const Selection &Chosen,
                                unsigned Shared) {
  for (const Trial &Old : Trials)
    if (Old.Variant == Variant && Old.Chosen == Chosen && Old.Shared == Shared)
      return Old.Score;
  if ((Shared == AllSchemes && Trials.size() >= SketchLimit) ||
      (!Trials.empty() && WorkLimit::isReached()))
    return Infinity;
  Sketch D = sketch({Variant, Chosen, Infinity, Shared});
  if (Shared != AllSchemes &&
      std::ranges::count(D.Holes, Shared, &Hole::Schemes) == 0)
    return Infinity;
  BudgetPolicy How = policy();
  How.Ceiling = Least * KernelCostSlack;
  double Score = Infinity;
  if (std::optional<Allocation> A =
          allocate(B, D, estimateSensitivities(D, Points, Rules), How)) {
    WorkingProgram Code = assemble(D, A->Picks).S;
    Lowered L = lower(Code.G, Code.roots(), B.M);
    Score = B.Costs.score(B.Costs.work(L.Code, L.Roots));
  }
  if (isTracing()) {
    trace("sketch", Variant, "scores", Score);
    for (const Hole &At : D.Holes)
      trace("  ", printFormula(At.F->G, At.F->Root), printRange(At.Domain[0]));
  }
  Least = std::min(Least, Score);
  Trials.push_back({Variant, Chosen, Score, Shared});
  return Score;
}

void RegionSelector::climb(Trial Best) {
  const UnivariateRegions &Regions = Variants[Best.Variant];
  std::vector<std::vector<Region>> Moves = Regions.moves();
  for (bool Gained = true; std::exchange(Gained, false);)
    for (const std::vector<Region> &Move : Moves) {
      Selection Next = Regions.with(Best.Chosen, Move);
      if (double Score = estimate(Best.Variant, Next); Score < Best.Score) {
        Best = {Best.Variant, std::move(Next), Score};
        Gained = true;
      }
    }
}

void RegionSelector::search() {
  {
    // The first estimate makes most of the fits, and all rests on its end.
    WorkLimit First = WorkLimit::share(TrialShare);
    estimate(Variants.size() - 1, Variants.back().affine());
  }
  WorkLimit Own = WorkLimit::share(EstimateShare);
  // The regrouped programs come first: they usually set the score to beat.
  std::vector<Trial> Starts;
  for (size_t Variant = Variants.size(); Variant-- > 0;) {
    Trial &Best = Starts.emplace_back(Trial{Variant, {}, Infinity});
    for (const Selection &Chosen : {Variants[Variant].affine(), Selection(),
                                    Variants[Variant].deepest(UnlimitedDepth)})
      if (double Score = estimate(Variant, Chosen); Score < Best.Score)
        Best = {Variant, Chosen, Score};
  }
  std::ranges::sort(Starts);
  for (const Trial &Start : Starts)
    if (Variants[0].calls() <= ClimbLimit &&
        Variants[0].S.G.size() < ClimbNodeLimit &&
        (Start.Score <= Least * StartCostSlack &&
         (Start.Variant > 0 || &Start == Starts.data())))
      climb(Start);
  // Alone, no hole knows that a square, a reduction or an index may be shared.
  if (Trial Best = std::ranges::min(Trials); !B.FastSearch)
    for (unsigned Shared : {Polynomials, Reductions, Pieces})
      estimate(Best.Variant, Best.Chosen, Shared);
  std::ranges::sort(Trials);
  std::erase_if(Trials, [](const Trial &T) { return T.Score == Infinity; });
  Trials.resize(std::min(Trials.size(), ProofLimit));
}

Verification RegionSelector::run() {
  const Settings &Options = B.Options;
  // Only a single call has anchors and a range of its own to preserve.
  std::optional<unsigned> Depth =
      Options.PreserveAnchors || Options.PreserveRange ? 0 : Options.Depth;
  if (!Depth) {
    for (bool Narrows : {false, true})
      for (Regrouping How : {Regrouping{.Narrows = Narrows},
                             {.MultipleAngles = true, .Narrows = Narrows},
                             {.Narrows = Narrows, .MergesExponentials = true}})
        if (std::optional<WorkingProgram> Other = regroup(Variants[0].S, How))
          Variants.emplace_back(std::move(*Other), Rules);
    if (Variants[0].isLarge())
      Trials.push_back({Variants.size() > 1 ? 1U : 0U, {}});
    else
      search();
  } else if (*Depth > 0) {
    Trials.push_back({0, Variants[0].deepest(*Depth)});
  }
  // The program as written is the last resort.
  for (const Selection &Chosen :
       {Depth || Variants[0].isLarge() ? Selection()
                                       : Variants[0].deepest(UnlimitedDepth),
        Selection()})
    if (std::ranges::none_of(Trials, [&](const Trial &T) {
          return T.Variant == 0 && T.Chosen == Chosen;
        }))
      Trials.push_back({0, Chosen});
  Verification Result;
  for (const Trial &T : Trials) {
    if (B.Retries < 0 && &T != &Trials.back())
      continue;
    bool Refused = Result.Refused;
    WorkLimit Own = WorkLimit::share(&T == &Trials.back() ? 1 : TrialShare);
    Result = prove(T);
    Result.Refused |= Refused;
    if (Result.Proven)
      break;
  }
  return Result;
}

double scoreOf(const KernelGenerator &B, const Verification &S) {
  if (!S.Proven)
    return Infinity;
  Lowered L = lower(S.Code.S.G, S.Code.S.roots(), B.M);
  return B.Costs.score(B.Costs.work(L.Code, L.Roots));
}

bool replacesAllCalls(const Verification &S) {
  return S.Proven && std::ranges::count(S.Chosen.Picks, nullptr) == 0;
}

Verification selectWithClamps(KernelGenerator &B, const WorkingProgram &S,
                              const ArithmeticModel &Rules) {
  Verification Plain = RegionSelector(B, S, Rules).run();
  // A proof that came only after failures has paid for them in accuracy.
  if (replacesAllCalls(Plain) && !Plain.Refused)
    return Plain;
  std::optional<WorkingProgram> Clamped = clampOperands(S, Rules);
  if (!Clamped || WorkLimit::isReached())
    return Plain;
  Verification WithClamps = RegionSelector(B, *Clamped, Rules).run();
  return scoreOf(B, WithClamps) < scoreOf(B, Plain) ? WithClamps : Plain;
}

} // namespace

Verification selectRegions(KernelGenerator &B, const WorkingProgram &S,
                           const ArithmeticModel &Rules) {
  std::optional<WorkingProgram> Cancelled =
      cancelZeros(S, Zeros::OfDivisors, Rules);
  Verification Best = selectWithClamps(B, Cancelled ? *Cancelled : S, Rules);
  auto Try = [&](const WorkingProgram &Other) {
    Verification Next = selectWithClamps(B, Other, Rules);
    if (scoreOf(B, Next) < scoreOf(B, Best))
      Best = std::move(Next);
  };
  // The source may keep away from the zero by a branch of its own.
  if (Cancelled && !Best.Proven)
    Try(S);
  if (!replacesAllCalls(Best))
    if (std::optional<WorkingProgram> Factored =
            cancelZeros(S, Zeros::All, Rules))
      Try(*Factored);
  return Best;
}

} // namespace snug::synthesis
