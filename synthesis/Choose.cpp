#include "synthesis/Choose.h"
#include "analysis/Print.h"
#include "synthesis/Algebra.h"
#include "synthesis/Forest.h"
#include "synthesis/Lower.h"
#include "synthesis/Trace.h"

#include <deque>
#include <utility>

namespace snug::synthesis {
namespace {

/// Beyond these numbers of calls, nothing but the usual groupings is tried, and
/// then nothing but the usual schemes.
constexpr size_t ClimbLimit = 10, HurryLimit = 16;
/// The most drafts to estimate, and the most of the best ones to try to prove.
constexpr size_t DraftLimit = 48, ProofLimit = 3;

struct Trial {
  size_t Wood = 0;
  Selection Chosen;
  double Score = Infinity;
  /// The schemes for sites that have an operand in common, and so can share
  /// work.
  unsigned Shared = AllSchemes;

  std::partial_ordering operator<=>(const Trial &Other) const {
    return std::tie(Score, Wood, Chosen, Shared) <=>
           std::tie(Other.Score, Other.Wood, Other.Chosen, Other.Shared);
  }
  bool operator==(const Trial &) const = default;
};

class Chooser {
public:
  Chooser(Backend &B, const Source &S, const Model &Rules)
      : B(B), Rules(Rules), Points(samplePoints(S)) {
    Woods.emplace_back(S, Rules);
    B.Hurried = Woods[0].calls() > HurryLimit;
  }
  Settlement run();

private:
  Draft draft(const Trial &T);
  double estimate(size_t Wood, const Selection &Chosen,
                  unsigned Shared = AllSchemes);
  void climb(Trial Start);
  void search();
  Settlement prove(const Trial &T) {
    return settle(B, draft(T), Points, Rules, spending());
  }
  Spending spending() const {
    // The proof's enclosures need a little room to close in.
    return {.Split = B.Options.Split, .Fraction = 0.96, .Outermost = true};
  }

  Backend &B;
  Model Rules;
  std::vector<Point> Points;
  std::deque<Forest> Woods;
  std::vector<Trial> Trials;
  double Least = Infinity;
};

Draft Chooser::draft(const Trial &T) {
  Draft D = Woods[T.Wood].draft(T.Chosen);
  std::map<std::vector<NodeId>, unsigned> Readers;
  for (const Site &At : D.Sites)
    ++Readers[At.Operands];
  for (Site &At : D.Sites)
    if (Readers[At.Operands] > 1)
      At.Schemes = T.Shared;
  return D;
}

double Chooser::estimate(size_t Wood, const Selection &Chosen,
                         unsigned Shared) {
  for (const Trial &Old : Trials)
    if (Old.Wood == Wood && Old.Chosen == Chosen && Old.Shared == Shared)
      return Old.Score;
  if (Shared == AllSchemes && Trials.size() >= DraftLimit)
    return Infinity;
  Draft D = draft({Wood, Chosen, Infinity, Shared});
  if (Shared != AllSchemes &&
      std::ranges::count(D.Sites, Shared, &Site::Schemes) == 0)
    return Infinity;
  Spending How = spending();
  How.Ceiling = Least * 1.1;
  double Score = Infinity;
  if (std::optional<Allocation> A =
          allocate(B, D, weigh(D, Points, Rules), How)) {
    Source Code = assemble(D, A->Picks).S;
    Lowered L = lower(Code.G, Code.roots(), B.M);
    Score = B.Costs.score(B.Costs.work(L.Code, L.Roots));
  }
  if (isTracing()) {
    trace("draft", Wood, "scores", Score);
    for (const Site &At : D.Sites)
      trace("  ", printFormula(At.F->G, At.F->Root), printRange(At.Domain[0]));
  }
  Least = std::min(Least, Score);
  Trials.push_back({Wood, Chosen, Score, Shared});
  return Score;
}

void Chooser::climb(Trial Best) {
  const Forest &Wood = Woods[Best.Wood];
  std::vector<std::vector<Span>> Moves = Wood.moves();
  for (bool Gained = true; std::exchange(Gained, false);)
    for (const std::vector<Span> &Move : Moves) {
      Selection Next = Wood.with(Best.Chosen, Move);
      if (double Score = estimate(Best.Wood, Next); Score < Best.Score) {
        Best = {Best.Wood, std::move(Next), Score};
        Gained = true;
      }
    }
}

void Chooser::search() {
  // The regrouped programs come first: they usually set the score to beat.
  std::vector<Trial> Starts;
  for (size_t Wood = Woods.size(); Wood-- > 0;) {
    Trial &Best = Starts.emplace_back(Trial{Wood, {}, Infinity});
    for (const Selection &Chosen : {Woods[Wood].affine(), Selection(),
                                    Woods[Wood].deepest(UnlimitedDepth)})
      if (double Score = estimate(Wood, Chosen); Score < Best.Score)
        Best = {Wood, Chosen, Score};
  }
  std::ranges::sort(Starts);
  for (const Trial &Start : Starts)
    if (Woods[0].calls() <= ClimbLimit && Woods[0].S.G.size() < 1000 &&
        (Start.Score <= Least * 1.2 &&
         (Start.Wood > 0 || &Start == Starts.data())))
      climb(Start);
  // Alone, no site knows that a square, a reduction or an index may be shared.
  if (Trial Best = std::ranges::min(Trials); !B.Hurried)
    for (unsigned Shared : {Polynomials, Reductions, Pieces})
      estimate(Best.Wood, Best.Chosen, Shared);
  std::ranges::sort(Trials);
  std::erase_if(Trials, [](const Trial &T) { return T.Score == Infinity; });
  Trials.resize(std::min(Trials.size(), ProofLimit));
}

Settlement Chooser::run() {
  const Settings &Options = B.Options;
  // Only a single call has anchors and a range of its own to preserve.
  std::optional<unsigned> Depth =
      Options.PreserveAnchors || Options.PreserveRange ? 0 : Options.Depth;
  if (!Depth) {
    for (bool Narrows : {false, true})
      for (Regrouping How : {Regrouping{false, Narrows},
                             {true, Narrows},
                             {false, Narrows, true}})
        if (std::optional<Source> Other = regroup(Woods[0].S, How))
          Woods.emplace_back(std::move(*Other), Rules);
    if (Woods[0].isLarge())
      Trials.push_back({Woods.size() > 1 ? 1U : 0U, {}});
    else
      search();
  } else if (*Depth > 0) {
    Trials.push_back({0, Woods[0].deepest(*Depth)});
  }
  // The program as written is the last resort.
  for (const Selection &Chosen :
       {Depth || Woods[0].isLarge() ? Selection()
                                    : Woods[0].deepest(UnlimitedDepth),
        Selection()})
    if (std::ranges::none_of(Trials, [&](const Trial &T) {
          return T.Wood == 0 && T.Chosen == Chosen;
        }))
      Trials.push_back({0, Chosen});
  Settlement Result;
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

double scoreOf(const Backend &B, const Settlement &S) {
  if (!S.Proven)
    return Infinity;
  Lowered L = lower(S.Code.S.G, S.Code.S.roots(), B.M);
  return B.Costs.score(B.Costs.work(L.Code, L.Roots));
}

} // namespace

Settlement choose(Backend &B, const Source &S, const Model &Rules) {
  Settlement Plain = Chooser(B, S, Rules).run();
  if (Plain.Proven && std::ranges::count(Plain.Chosen.Picks, nullptr) == 0)
    return Plain;
  std::optional<Source> Clamped = clampOperands(S, Rules);
  if (!Clamped)
    return Plain;
  Settlement Mended = Chooser(B, *Clamped, Rules).run();
  return scoreOf(B, Mended) < scoreOf(B, Plain) ? Mended : Plain;
}

} // namespace snug::synthesis
