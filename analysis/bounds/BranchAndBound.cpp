#include "analysis/bounds/BranchAndBound.h"

namespace snug {
namespace {

constexpr double Largest = std::numeric_limits<double>::max();

/// One split tries no more axes than this, and none after such a gain.
constexpr unsigned TrialLimit = 12;
constexpr double AmpleGain = 0.45;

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

/// An input or a pivot, as one cell knows it.
struct Axis {
  /// What its last trial gained, from 0 to 1, and the cell's depth then.
  float Gain = 2;
  uint16_t Tried = 0;
  /// How often it was cut.
  uint16_t Level = 0;
};

struct Cell {
  double Value = 0;
  Box Region;
  /// The inputs, and then the pivots.
  std::vector<Axis> Axes;
  /// The values of the pivots, or a point for one that is not to be cut.
  std::vector<Interval> Pivots;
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

using Halves = std::array<Interval, 2>;

struct Trial {
  unsigned Axis;
  double Gain;
  /// Those halves that hold any point.
  std::vector<Cell> Children;
};

class Search {
public:
  Search(ErrorAnalysis &E, const Measure &M, const Effort &Limits)
      : E(E), M(M), Limits(Limits), Whole(E.wholeBox()) {}
  Maximum run();

private:
  bool evaluate(Cell &C);
  void push(Cell C);
  bool isDone(double Upper) const;
  void probe(const Cell &C, bool Corner);
  std::optional<Halves> halves(unsigned I, Interval X,
                               bool Evenly = false) const;
  std::vector<Interval> partsOf(const Cell &C, unsigned I) const;
  double distance(double Parent, double Child) const;
  Trial tryCut(const Cell &C, unsigned I, std::span<const Interval> Parts);
  bool split(Cell &C);

  ErrorAnalysis &E;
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
  for (unsigned I = 0; I < C.Pivots.size(); ++I)
    C.Pivots[I] = E.pivotRange(I).value_or(0);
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
  Box Point{C.Region.Ranges, C.Region.Cases};
  for (unsigned I = 0; I < Point.Ranges.size(); ++I) {
    Interval X = Point.Ranges[I], All = Whole.Ranges[I];
    double At = X.Lo - All.Lo < All.Hi - X.Hi ? X.Lo : X.Hi;
    if (std::optional<Halves> Parts = halves(I, X);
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
std::optional<Halves> Search::halves(unsigned I, Interval X,
                                     bool Evenly) const {
  double Top = Whole.Ranges[I].mag(), At = 0;
  if (X.isPoint())
    return std::nullopt;
  if (Evenly && X.isFinite() && (X.Lo >= 0 || X.Hi <= 0))
    At = X.mid();
  else if (X.Lo >= 0)
    At = cutPositive(X.Lo, X.Hi, Top);
  else if (X.Hi <= 0)
    At = -cutPositive(-X.Hi, -X.Lo, Top);
  if (!E.isExact(I)) {
    if (X.Lo < At && At < X.Hi)
      return std::array{Interval(X.Lo, At), Interval(At, X.Hi)};
    return std::nullopt;
  }
  const Input &In = E.input(I);
  FloatFormat F = FloatFormat::of(In.Type);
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

std::vector<Interval> Search::partsOf(const Cell &C, unsigned I) const {
  size_t Inputs = Whole.Ranges.size();
  if (I < Inputs) {
    if (!std::isfinite(C.Value) && !(C.Suspects >> I % 64 & 1))
      return {};
    // Cuts toward zero find small values fast, but leave most of the box.
    std::optional<Halves> Both =
        halves(I, C.Region.Ranges[I], Inputs > 1 && C.Axes[I].Level % 3 != 2);
    return Both ? std::vector{(*Both)[0], (*Both)[1]} : std::vector<Interval>();
  }
  // A cut at zero often gives two halves that are as bad as the whole, so a
  // pivot is cut by its magnitude.
  Interval X = C.Pivots[I - Inputs];
  double At = X.mig() > 0 || !X.isFinite()
                  ? cutPositive(X.mig(), X.mag(), X.mag())
                  : X.mag() / 4;
  std::vector<Interval> Parts{X};
  for (double Cut : {-At, At})
    if (Interval Last = Parts.back(); Last.Lo < Cut && Cut < Last.Hi) {
      Parts.back().Hi = Cut;
      Parts.emplace_back(Cut, Last.Hi);
    }
  return Parts;
}

/// How much of the way from a parent's bound down to what is needed its child
/// has still to go.
double Search::distance(double Parent, double Child) const {
  if (Child == Parent || Parent == Infinity)
    return Child == Parent ? 1 : 0;
  double Base = std::max(Result.Lower, Limits.Goal);
  if (!std::isfinite(Base))
    Base = std::min(0.0, 2 * Parent);
  if (Child <= Base)
    return 0;
  return Base > 0 ? std::log(Child / Base) / std::log(Parent / Base)
                  : (Child - Base) / (Parent - Base);
}

Trial Search::tryCut(const Cell &C, unsigned I,
                     std::span<const Interval> Parts) {
  Trial T{I, 0, {}};
  size_t Inputs = Whole.Ranges.size();
  double Total = 0, Most = 0;
  for (Interval Part : Parts) {
    Cell Child = C;
    (I < Inputs ? Child.Region.Ranges[I] : Child.Region.Pivots[I - Inputs]) =
        Part;
    if (!evaluate(Child))
      continue;
    double Left = distance(C.Value, Child.Value);
    Total += Left;
    Most = std::max(Most, Left);
    T.Children.push_back(std::move(Child));
  }
  // The parts of a pivot each keep all the inputs, so the worst one counts
  // most.
  T.Gain = 1 - std::lerp(Total / Parts.size(), Most, I < Inputs ? 0.3 : 0.8);
  return T;
}

/// Tries the axes in the order of what they last gained, until none promises
/// more than the best so far. A cut that gains nothing doubles the work left.
bool Search::split(Cell &C) {
  size_t Inputs = Whole.Ranges.size();
  // An input that gains nothing must be cut in the end, as two together may.
  auto Bonus = [&](unsigned I) {
    return I < Inputs ? std::ldexp(0.15, -C.Axes[I].Level) : -0.02;
  };
  std::vector<std::pair<double, unsigned>> Order;
  Order.reserve(C.Axes.size());
  for (unsigned I = 0; I < C.Axes.size(); ++I) {
    const Axis &A = C.Axes[I];
    double Stale = 0.015 * (C.Depth - A.Tried);
    Order.emplace_back(-(A.Gain + Stale + Bonus(I)), I);
  }
  std::ranges::sort(Order);
  std::optional<Trial> Best;
  auto Worth = [&](const Trial &T) { return T.Gain + Bonus(T.Axis); };
  unsigned Trials = 0;
  for (auto [Guarantee, I] : Order) {
    if (Best && (Worth(*Best) >= -Guarantee || Worth(*Best) > AmpleGain ||
                 Trials >= TrialLimit || Work >= Limits.Work))
      break;
    std::vector<Interval> Parts = partsOf(C, I);
    if (Parts.size() < 2)
      continue;
    ++Trials;
    Trial T = tryCut(C, I, Parts);
    C.Axes[I].Gain = static_cast<float>(T.Gain);
    C.Axes[I].Tried = C.Depth;
    if (Worth(T) >= 0 && (!Best || Worth(T) > Worth(*Best)))
      Best = std::move(T);
  }
  if (!Best)
    return false;
  ++C.Axes[Best->Axis].Level;
  for (Cell &Child : Best->Children) {
    Child.Axes = C.Axes;
    push(std::move(Child));
  }
  return true;
}

Maximum Search::run() {
  Cell First;
  First.Value = Infinity;
  First.Region = Whole;
  First.Region.Pivots.resize(E.pivots());
  First.Pivots.resize(E.pivots());
  First.Axes.resize(Whole.Ranges.size() + E.pivots());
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
    if (isDone(C.Value) || (!C.Comparison && !split(C))) {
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

Maximum maximize(ErrorAnalysis &E, const Measure &M, const Effort &Limits) {
  return Search(E, M, Limits).run();
}

} // namespace snug
