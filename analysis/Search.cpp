#include "analysis/Search.h"

namespace snug {
namespace {

constexpr double Largest = std::numeric_limits<double>::max();

/// Where to cut [Lo, Hi], 0 <= Lo < Hi. Top is the input's largest magnitude.
double cutPositive(double Lo, double Hi, double Top) {
  if (Hi == Infinity)
    return std::min(std::max(2 * Lo * Lo, 1.0), Largest);
  if (Lo > 0)
    return Hi > 16 * Lo ? std::sqrt(Lo) * std::sqrt(Hi) : Lo / 2 + Hi / 2;
  if (Hi > 1e6)
    return std::sqrt(Hi);
  // Halving would take a thousand steps to reach the subnormals.
  double Fraction = Hi / std::min(Top, 1e6);
  return Fraction > 0x1p-6 ? Hi / 2 : Hi * Fraction;
}

struct Cell {
  double Value = 0;
  Box Region;
  /// For each input: how often it was cut, and what the last cut gained.
  std::vector<uint16_t> Levels;
  std::vector<double> Gains;
  std::optional<unsigned> Comparison;
  uint64_t Suspects = 0;
  unsigned Depth = 0;
  unsigned Serial = 0;

  /// Among equals, going deep first finds a true singularity soonest.
  bool operator<(const Cell &Other) const {
    return std::tie(Value, Depth, Serial) <
           std::tie(Other.Value, Other.Depth, Other.Serial);
  }
};

class Search {
public:
  Search(Evaluator &E, const Measure &M, const Effort &Limits)
      : E(E), M(M), Limits(Limits), Whole(E.wholeBox()) {}
  Maximum run();

private:
  bool evaluate(Cell &C);
  void push(Cell C);
  bool isDone(double Upper) const;
  void probe(const Cell &C, bool Corner);
  std::optional<std::array<Interval, 2>> halves(unsigned I, Interval X) const;
  bool splitInput(const Cell &C);

  Evaluator &E;
  const Measure &M;
  const Effort &Limits;
  Box Whole;
  std::vector<Cell> Heap;
  Maximum Result;
  size_t Work = 0;
  unsigned Serial = 0;
};

bool Search::evaluate(Cell &C) {
  Work += E.size() + 4;
  if (!E.run(C.Region))
    return false;
  // The bound on the parent holds here too.
  if (double Value = M(E); Value < C.Value)
    C.Value = Value;
  C.Comparison = E.openComparison();
  C.Suspects = E.suspects();
  ++C.Depth;
  C.Serial = Serial++;
  return true;
}

void Search::push(Cell C) {
  Heap.push_back(std::move(C));
  std::push_heap(Heap.begin(), Heap.end());
}

bool Search::isDone(double Upper) const {
  double Lower = Result.Lower;
  return Upper <= Limits.Goal || Lower > Limits.Hopeless || Lower >= Upper ||
         Work >= Limits.Work ||
         (std::isfinite(Lower) &&
          Upper - Lower <=
              std::min(Limits.Tolerance * std::abs(Lower), Limits.Gap));
}

/// Tries the middle of a box, or its corner nearest to the outside.
void Search::probe(const Cell &C, bool Corner) {
  Box Point = C.Region;
  for (unsigned I = 0; I < Point.Ranges.size(); ++I) {
    Interval X = Point.Ranges[I], All = Whole.Ranges[I];
    double At = X.Lo - All.Lo < All.Hi - X.Hi ? X.Lo : X.Hi;
    if (std::optional<std::array<Interval, 2>> Parts = halves(I, X);
        Parts && (!Corner || std::isinf(At)))
      At = std::isinf((*Parts)[0].Hi) ? (*Parts)[1].Lo : (*Parts)[0].Hi;
    if (std::isinf(At))
      return;
    Point.Ranges[I] = At;
  }
  Work += E.size();
  if (!E.run(Point))
    return;
  if (double Value = M(E); Value > Result.Lower) {
    Result.Lower = Value;
    Result.Witness = std::move(Point);
  }
}

/// Two intervals that hold all the values that input I can take in X.
std::optional<std::array<Interval, 2>> Search::halves(unsigned I,
                                                      Interval X) const {
  double Top = Whole.Ranges[I].mag(), At = 0;
  if (X.isPoint())
    return std::nullopt;
  if (X.Lo >= 0)
    At = cutPositive(X.Lo, X.Hi, Top);
  else if (X.Hi <= 0)
    At = -cutPositive(-X.Hi, -X.Lo, Top);
  if (!E.isExact(I)) {
    if (X.Lo < At && At < X.Hi)
      return std::array{Interval(X.Lo, At), Interval(At, X.Hi)};
    return std::nullopt;
  }
  const Input &In = E.input(I);
  Format F = Format::of(In.Type);
  if (X.mig() >= F.max())
    return std::nullopt;
  At = std::clamp(F.down(At), -F.max(), F.max());
  if (At >= X.Hi)
    At = F.previous(X.Hi);
  At = std::max(At, X.Lo);
  // An infinity stays with the largest number: a box never holds it alone.
  if (At == F.max())
    return std::array{Interval(X.Lo, F.previous(At)), Interval(At, X.Hi)};
  double After = F.next(At);
  if (In.Integer || In.Type == NumType::Bool) {
    At = std::floor(At);
    After = std::ceil(F.next(At));
  }
  if (!(X.Lo <= At && After <= X.Hi))
    return std::nullopt;
  return std::array{Interval(X.Lo, At + 0.0), Interval(After + 0.0, X.Hi)};
}

bool Search::splitInput(const Cell &C) {
  bool Bounded = std::isfinite(C.Value);
  double Scale = Bounded ? std::abs(C.Value) : 1;
  if (std::isfinite(Result.Lower) && Bounded)
    Scale = C.Value - Result.Lower;
  std::optional<unsigned> Best;
  std::array<Interval, 2> Parts;
  double BestScore = -1;
  for (unsigned I = 0; I < C.Levels.size(); ++I) {
    if (!Bounded && !(C.Suspects >> I % 64 & 1))
      continue;
    // What the last cut of an input gained predicts the next. The second term
    // lets an input that once gained nothing be tried again.
    double Score = Bounded ? C.Gains[I] + std::ldexp(Scale, -2 - C.Levels[I])
                           : 1.0 / (1 + C.Levels[I]);
    if (Score > BestScore)
      if (auto Halves = halves(I, C.Region.Ranges[I])) {
        Best = I;
        BestScore = Score;
        Parts = *Halves;
      }
  }
  if (!Best)
    return false;
  std::array<Cell, 2> Children{C, C};
  std::array<bool, 2> Kept{};
  double Gain = 0;
  for (unsigned Side = 0; Side < 2; ++Side) {
    Children[Side].Region.Ranges[*Best] = Parts[Side];
    Kept[Side] = evaluate(Children[Side]);
    Gain +=
        Kept[Side] ? std::min(C.Value - Children[Side].Value, Scale) : Scale;
  }
  for (unsigned Side = 0; Side < 2; ++Side) {
    Cell &Child = Children[Side];
    ++Child.Levels[*Best];
    Child.Gains[*Best] = Bounded ? Gain / 4 : Infinity;
    // A gain that was measured on a far looser bound is out of date.
    if (Bounded && Child.Value < C.Value / 2 && Child.Value > 0)
      for (double &Old : Child.Gains)
        Old *= Child.Value / C.Value;
    if (Kept[Side])
      push(std::move(Child));
  }
  return true;
}

Maximum Search::run() {
  Cell First;
  First.Value = Infinity;
  First.Region = Whole;
  First.Levels.resize(Whole.Ranges.size());
  First.Gains.assign(Whole.Ranges.size(), Infinity);
  if (evaluate(First))
    push(std::move(First));
  bool Stopped = false;
  for (unsigned Round = 0; !Heap.empty(); ++Round) {
    std::pop_heap(Heap.begin(), Heap.end());
    Cell C = std::move(Heap.back());
    Heap.pop_back();
    if (!isDone(C.Value) && (Round < 4 || Round % 3 == 0))
      probe(C, Round % 2 == 1);
    if (C.Value == Infinity && C.Depth > 20 && C.Suspects != ~uint64_t{0})
      Result.Singular = C.Region;
    if (isDone(C.Value) || (!C.Comparison && !splitInput(C))) {
      Result.Upper = C.Value;
      Result.Worst = std::move(C.Region);
      Stopped = true;
      break;
    }
    if (C.Comparison)
      for (Case Next :
           {Case::True, Case::False, Case::OnlyComputed, Case::OnlyExact}) {
        Cell Child = C;
        Child.Region.Cases[*C.Comparison] = Next;
        if (evaluate(Child))
          push(std::move(Child));
      }
  }
  if (Limits.WantsLeaves && Stopped) {
    Result.Leaves.push_back(Result.Worst);
    for (Cell &C : Heap)
      Result.Leaves.push_back(std::move(C.Region));
  }
  return std::move(Result);
}

} // namespace

Maximum maximize(Evaluator &E, const Measure &M, const Effort &Limits) {
  return Search(E, M, Limits).run();
}

} // namespace snug
