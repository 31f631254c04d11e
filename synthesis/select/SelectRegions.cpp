#include "synthesis/select/SelectRegions.h"
#include "analysis/graph/Print.h"
#include "synthesis/machine/Lower.h"
#include "synthesis/machine/Trace.h"
#include "synthesis/rewrite/Reassociate.h"
#include "synthesis/select/UnivariateRegions.h"

#include <deque>
#include <utility>

namespace snug::synthesis {
namespace {

/// Beyond these numbers of calls, nothing but the usual groupings is tried, and
/// then nothing but the usual schemes.
constexpr size_t ClimbLimit = 10, HurryLimit = 16;
/// The most sketches to estimate, and the most of the best ones to try to
/// prove.
constexpr size_t DraftLimit = 48, ProofLimit = 3;

struct Trial {
  size_t Wood = 0;
  Selection Chosen;
  double Score = Infinity;
  /// The schemes for holes that have an operand in common, and so can share
  /// work.
  unsigned Shared = AllSchemes;

  std::partial_ordering operator<=>(const Trial &Other) const {
    return std::tie(Score, Wood, Chosen, Shared) <=>
           std::tie(Other.Score, Other.Wood, Other.Chosen, Other.Shared);
  }
  bool operator==(const Trial &) const = default;
};

class RegionSelector {
public:
  RegionSelector(KernelGenerator &B, const WorkingProgram &S,
                 const ArithmeticModel &Rules)
      : B(B), Rules(Rules), Points(samplePoints(S)) {
    Variants.emplace_back(S, Rules);
    B.FastSearch = Variants[0].calls() > HurryLimit;
  }
  Verification run();

private:
  Sketch sketch(const Trial &T);
  double estimate(size_t Wood, const Selection &Chosen,
                  unsigned Shared = AllSchemes);
  void climb(Trial Start);
  void search();
  Verification prove(const Trial &T) {
    return verifyAndRefine(B, sketch(T), Points, Rules, spending());
  }
  BudgetPolicy spending() const {
    // The proof's enclosures need a little room to close in.
    return {.Split = B.Options.Split, .Fraction = 0.96, .Outermost = true};
  }

  KernelGenerator &B;
  ArithmeticModel Rules;
  std::vector<Point> Points;
  std::deque<UnivariateRegions> Variants;
  std::vector<Trial> Trials;
  double Least = Infinity;
};

Sketch RegionSelector::sketch(const Trial &T) {
  Sketch D = Variants[T.Wood].sketch(T.Chosen);
  std::map<std::vector<NodeId>, unsigned> Readers;
  for (const Hole &At : D.Holes)
    ++Readers[At.Operands];
  for (Hole &At : D.Holes)
    if (Readers[At.Operands] > 1)
      At.Schemes = T.Shared;
  return D;
}

double RegionSelector::estimate(size_t Wood, const Selection &Chosen,
                                unsigned Shared) {
  for (const Trial &Old : Trials)
    if (Old.Wood == Wood && Old.Chosen == Chosen && Old.Shared == Shared)
      return Old.Score;
  if (Shared == AllSchemes && Trials.size() >= DraftLimit)
    return Infinity;
  Sketch D = sketch({Wood, Chosen, Infinity, Shared});
  if (Shared != AllSchemes &&
      std::ranges::count(D.Holes, Shared, &Hole::Schemes) == 0)
    return Infinity;
  BudgetPolicy How = spending();
  How.Ceiling = Least * 1.1;
  double Score = Infinity;
  if (std::optional<Allocation> A =
          allocate(B, D, estimateSensitivities(D, Points, Rules), How)) {
    WorkingProgram Code = assemble(D, A->Picks).S;
    Lowered L = lower(Code.G, Code.roots(), B.M);
    Score = B.Costs.score(B.Costs.work(L.Code, L.Roots));
  }
  if (isTracing()) {
    trace("draft", Wood, "scores", Score);
    for (const Hole &At : D.Holes)
      trace("  ", printFormula(At.F->G, At.F->Root), printRange(At.Domain[0]));
  }
  Least = std::min(Least, Score);
  Trials.push_back({Wood, Chosen, Score, Shared});
  return Score;
}

void RegionSelector::climb(Trial Best) {
  const UnivariateRegions &Wood = Variants[Best.Wood];
  std::vector<std::vector<Region>> Moves = Wood.moves();
  for (bool Gained = true; std::exchange(Gained, false);)
    for (const std::vector<Region> &Move : Moves) {
      Selection Next = Wood.with(Best.Chosen, Move);
      if (double Score = estimate(Best.Wood, Next); Score < Best.Score) {
        Best = {Best.Wood, std::move(Next), Score};
        Gained = true;
      }
    }
}

void RegionSelector::search() {
  // The regrouped programs come first: they usually set the score to beat.
  std::vector<Trial> Starts;
  for (size_t Wood = Variants.size(); Wood-- > 0;) {
    Trial &Best = Starts.emplace_back(Trial{Wood, {}, Infinity});
    for (const Selection &Chosen : {Variants[Wood].affine(), Selection(),
                                    Variants[Wood].deepest(UnlimitedDepth)})
      if (double Score = estimate(Wood, Chosen); Score < Best.Score)
        Best = {Wood, Chosen, Score};
  }
  std::ranges::sort(Starts);
  for (const Trial &Start : Starts)
    if (Variants[0].calls() <= ClimbLimit && Variants[0].S.G.size() < 1000 &&
        (Start.Score <= Least * 1.2 &&
         (Start.Wood > 0 || &Start == Starts.data())))
      climb(Start);
  // Alone, no hole knows that a square, a reduction or an index may be shared.
  if (Trial Best = std::ranges::min(Trials); !B.FastSearch)
    for (unsigned Shared : {Polynomials, Reductions, Pieces})
      estimate(Best.Wood, Best.Chosen, Shared);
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
      for (Regrouping How : {Regrouping{false, Narrows},
                             {true, Narrows},
                             {false, Narrows, true}})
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
          return T.Wood == 0 && T.Chosen == Chosen;
        }))
      Trials.push_back({0, Chosen});
  Verification Result;
  for (const Trial &T : Trials) {
    if (B.Retries < 0 && &T != &Trials.back())
      continue;
    bool Refused = Result.Refused;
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

} // namespace

Verification selectRegions(KernelGenerator &B, const WorkingProgram &S,
                           const ArithmeticModel &Rules) {
  Verification Plain = RegionSelector(B, S, Rules).run();
  if (Plain.Proven && std::ranges::count(Plain.Chosen.Picks, nullptr) == 0)
    return Plain;
  std::optional<WorkingProgram> Clamped = clampOperands(S, Rules);
  if (!Clamped)
    return Plain;
  Verification Mended = RegionSelector(B, *Clamped, Rules).run();
  return scoreOf(B, Mended) < scoreOf(B, Plain) ? Mended : Plain;
}

} // namespace snug::synthesis
