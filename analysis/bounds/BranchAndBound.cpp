// Interval branch and bound, in the manner of Moore and Skelboe (Skelboe,
// 1974).
//
// A heap holds cells, each with an upper bound of the measure. The invariant is
// that every point of the inputs' ranges that meets the conditions lies in some
// cell. Each round replaces the cell with the largest bound by parts that cover
// it, and drops only the parts that are proven empty. So the largest bound in
// the heap holds for all points, whenever the search stops.
//
// Trusted: every bound over a whole range rests on that invariant.
// Branching.cpp chooses the cuts, and is not trusted.
#include "analysis/bounds/BranchAndBound.h"
#include "analysis/bounds/Branching.h"

#include <cassert>

namespace snug {
namespace {

/// Most searches end before this, and need no refined analysis.
constexpr unsigned RoundsBeforeRefining = 24;
constexpr size_t LeastWorkToRefine = 50000, RefinedWorkFactor = 4;

/// Among cells with equal bounds, going deep first finds a singularity soonest.
bool hasLowerPriority(const Cell &A, const Cell &B) {
  return std::tie(A.Upper, A.Depth, A.Serial) <
         std::tie(B.Upper, B.Depth, B.Serial);
}

/// Returns intervals whose union is X, cut at -At and at At. It returns none if
/// neither point is inside.
std::vector<Interval> cutByMagnitude(Interval X, double At) {
  std::vector<Interval> Parts{X};
  for (double Cut : {-At, At})
    if (Interval Last = Parts.back(); Last.Lo < Cut && Cut < Last.Hi) {
      Parts.back().Hi = Cut;
      Parts.emplace_back(Cut, Last.Hi);
    }
  if (Parts.size() == 1)
    Parts.clear();
  return Parts;
}

class Search {
public:
  Search(ErrorAnalysis &E, const Measure &M, const Effort &Limits)
      : E(E), M(M), Limits(Limits), Guide(E, this->Limits, Result, Work) {}
  Maximum run();

private:
  void start();
  bool evaluate(Cell &C);
  void push(Cell C);
  void probe(Box Point);
  Trial cut(const Cell &C, unsigned Axis, double At);
  bool splitAxis(const Cell &C);
  void splitCases(const Cell &C);

  ErrorAnalysis &E;
  const Measure &M;
  Effort Limits;
  std::vector<Cell> Heap;
  Maximum Result;
  size_t Work = 0;
  unsigned Serial = 0;
  Brancher Guide;
};

/// Bounds the measure on a cell. Returns false if the cell is proven empty.
bool Search::evaluate(Cell &C) {
  constexpr size_t WorkPerCell = 4;
  bool HasPoint = E.run(C.Region);
  Work += E.work() + WorkPerCell;
  if (!HasPoint)
    return false;
  // The cell starts with its parent's bound, which holds on any subset.
  if (double Value = M(E); Value < C.Upper)
    C.Upper = Value;
  C.Comparison = E.openComparison();
  C.FaultInputs = E.faultInputs();
  for (unsigned I = 0; I < C.SplitRanges.size(); ++I)
    C.SplitRanges[I] = E.splitRange(I).value_or(0);
  ++C.Depth;
  C.Serial = Serial++;
  return true;
}

void Search::push(Cell C) {
  Heap.push_back(std::move(C));
  std::push_heap(Heap.begin(), Heap.end(), hasLowerPriority);
}

/// Updates the lower bound, which only decides when to stop.
void Search::probe(Box Point) {
  bool HasPoint = E.run(Point);
  Work += E.work();
  if (!HasPoint)
    return;
  if (double Value = M(E); Value > Result.Lower) {
    Result.Lower = Value;
    Result.Witness = std::move(Point);
  }
}

/// The children cover C, for any At, unless the trial has no parts.
Trial Search::cut(const Cell &C, unsigned Axis, double At) {
  size_t Inputs = C.Region.Ranges.size();
  std::vector<Interval> Parts =
      Axis < Inputs ? bisectInput(E, Axis, C.Region.Ranges[Axis], At)
                    : cutByMagnitude(C.SplitRanges[Axis - Inputs], At);
  Trial T{.Parts = Parts.size(), .Children = {}};
  for (Interval Part : Parts) {
    Cell Child = C;
    (Axis < Inputs ? Child.Region.Ranges[Axis]
                   : Child.Region.SplitRanges[Axis - Inputs]) = Part;
    if (evaluate(Child))
      T.Children.push_back(std::move(Child));
  }
  return T;
}

/// Pushes the parts of one cut of C. Returns false if no cut is chosen.
bool Search::splitAxis(const Cell &C) {
  std::vector<AxisHistory> Axes = C.Axes;
  std::vector<Trial> Trials(Axes.size());
  std::optional<unsigned> Best =
      Guide.chooseAxis(C, Axes, [&](unsigned Axis, double At) -> const Trial & {
        return Trials[Axis] = cut(C, Axis, At);
      });
  if (!Best || Trials[*Best].Parts == 0)
    return false;
  for (Cell &Child : Trials[*Best].Children) {
    Child.Axes = Axes;
    push(std::move(Child));
  }
  return true;
}

/// The four cases are all the pairs of a computed and an exact truth value, so
/// they cover C.
void Search::splitCases(const Cell &C) {
  assert(C.Comparison && "a comparison must have been chosen");
  for (Case Next :
       {Case::True, Case::False, Case::OnlyComputed, Case::OnlyExact}) {
    Cell Child = C;
    Child.Region.Cases[*C.Comparison] = Next;
    if (evaluate(Child))
      push(std::move(Child));
  }
}

/// Replaces all cells by the whole box.
void Search::start() {
  Heap.clear();
  Cell First;
  First.Region = E.wholeBox();
  First.Region.SplitRanges.resize(E.splitVariables());
  First.SplitRanges.resize(E.splitVariables());
  First.Axes.resize(E.inputs().size() + E.splitVariables());
  if (evaluate(First))
    push(std::move(First));
}

Maximum Search::run() {
  start();
  bool Stopped = false;
  double Earlier = Infinity;
  for (unsigned Round = 0; !Heap.empty(); ++Round) {
    if (Round == RoundsBeforeRefining && Limits.Refines &&
        Limits.Work >= LeastWorkToRefine && !Guide.isDone(Heap.front().Upper) &&
        E.refine()) {
      Earlier = Heap.front().Upper;
      Limits.Work *= RefinedWorkFactor;
      start();
      if (Heap.empty())
        break;
    }
    std::pop_heap(Heap.begin(), Heap.end(), hasLowerPriority);
    Cell C = std::move(Heap.back());
    Heap.pop_back();
    if (std::optional<Box> Point = Guide.probePoint(C, Round))
      probe(std::move(*Point));
    if (Brancher::looksSingular(C))
      Result.Singular = C.Region;
    if (Guide.isDone(C.Upper) || (!C.Comparison && !splitAxis(C))) {
      // No cell in the heap has a larger bound than C.
      Result.Upper = std::min(C.Upper, Earlier);
      Result.Worst = std::move(C.Region);
      Stopped = true;
      break;
    }
    if (C.Comparison)
      splitCases(C);
  }
  if (Limits.WantsLeaves && Stopped) {
    Result.Leaves.push_back(Result.Worst);
    for (Cell &C : Heap)
      Result.Leaves.push_back(std::move(C.Region));
  }
  return std::move(Result);
}

} // namespace

std::vector<Interval> bisectInput(const ErrorAnalysis &E, unsigned I,
                                  Interval X, double At) {
  if (X.isPoint())
    return {};
  // An input with an error may be any real, so its halves share an endpoint.
  if (!E.isExact(I)) {
    if (X.Lo < At && At < X.Hi)
      return {Interval(X.Lo, At), Interval(At, X.Hi)};
    return {};
  }
  // An exact input is a number of its type, and no such number lies strictly
  // between At and After.
  const Input &In = E.input(I);
  FloatFormat F = FloatFormat::of(In.Type);
  if (X.mig() >= F.max())
    return {};
  At = std::clamp(F.down(At), -F.max(), F.max());
  if (At >= X.Hi)
    At = F.previous(X.Hi);
  At = std::max(At, X.Lo);
  // An infinity stays with the largest number: a box never holds it alone.
  if (At == F.max())
    return {Interval(X.Lo, F.previous(At)), Interval(At, X.Hi)};
  double After = F.next(At);
  if (In.Integer || In.Type == NumType::Bool) {
    At = std::floor(At);
    After = std::ceil(F.next(At));
  }
  if (!(X.Lo <= At && After <= X.Hi))
    return {};
  return {Interval(X.Lo, At + 0.0), Interval(After + 0.0, X.Hi)};
}

Maximum maximize(ErrorAnalysis &E, const Measure &M, const Effort &Limits) {
  return Search(E, M, Limits).run();
}

} // namespace snug
