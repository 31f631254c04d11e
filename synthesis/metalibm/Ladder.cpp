// Samples a formula, and searches for the least degree that fits the samples.
#include "synthesis/metalibm/Ladder.h"
#include "analysis/Taylor.h"

#include <numbers>

namespace snug::synthesis {
namespace {

constexpr unsigned WholeGrid = 200, PieceGrid = 40;
constexpr unsigned PieceDegreeLimit = 14, QuotientDegreeLimit = 20;

/// From Arb, since the host's cosine may differ in its last bit.
double chebyshevPoint(unsigned I, unsigned Count) {
  thread_local std::map<unsigned, std::vector<double>> Known;
  std::vector<double> &Points = Known[Count];
  while (Points.size() < Count) {
    Ball Point((Points.size() + 0.5) / Count);
    arb_cos_pi(Point, Point, 64);
    Points.push_back(Point.nearest());
  }
  return Points[I];
}

} // namespace

std::optional<Samples::Piece> Samples::take(const Problem &P,
                                            const Outline &Form, Interval Span,
                                            unsigned Count) {
  Expansion F(P.F->G, P.F->Root);
  Wide Low = Span.Lo, High = Span.Hi, Side = 1;
  if (Form.Centre) {
    // The longer side of the centre has every value of z.
    Low -= *Form.Centre;
    High -= *Form.Centre;
    Side = High >= -Low ? 1 : -1;
    Wide Near = Low > 0    ? Low
                : High < 0 ? -High
                           : 0,
         Far = std::max(High, -Low);
    Low = Near * Near;
    High = Far * Far;
  }
  Piece Result;
  Result.Middle = (Low + High) / 2;
  Result.Radius = High > Low ? (High - Low) / 2 : 1;
  for (unsigned I = 0; I < Count; ++I) {
    Wide Z = Result.Middle - (High - Low) / 2 * chebyshevPoint(I, Count);
    double X =
        std::clamp(static_cast<double>(
                       Form.Centre ? *Form.Centre + Side * std::sqrt(Z) : Z),
                   Span.Lo, Span.Hi);
    if ((!Result.At.empty() && X == Result.At.back()) ||
        (Form.Order > 0 && X == Form.Zero))
      continue;
    Ball Y = F.value(Ball(X));
    Wide Exact = Y.wide(), Factor = 1;
    for (unsigned K = 0; K < Form.Order; ++K)
      Factor *= Wide{X} - Form.Zero;
    Wide Value =
        (Form.Offset == 0 ? Exact : (Y - Ball(Form.Offset)).wide()) / Factor;
    if (!(std::abs(Exact) < P.format().max()))
      return std::nullopt;
    if (P.Relative && !Result.Exact.empty() &&
        !(Form.Offset == 0 ? Value * Result.Grid[0].Value > 0
                           : Exact * Result.Exact[0] > 0))
      return std::nullopt;
    Z = Form.Centre ? (Wide{X} - *Form.Centre) * (Wide{X} - *Form.Centre) : X;
    Result.Grid.push_back({(Z - Result.Middle) / Result.Radius, Value,
                           std::abs(P.Relative ? Factor / Exact : Factor)});
    Result.At.push_back(X);
    Result.Exact.push_back(Exact);
  }
  return Result.Grid.empty() ? std::nullopt : std::optional(std::move(Result));
}

Samples::Samples(const Problem &P, Outline Form, Partition Split)
    : Form(Form), Parts(std::move(Split)) {
  for (const Partition::Piece &Part : Parts.Pieces) {
    std::optional<Piece> Taken =
        take(P, Form, Part.Span, Parts.Size == 1 ? WholeGrid : PieceGrid);
    if (!Taken) {
      Pieces.clear();
      return;
    }
    for (Wide Y : Taken->Exact)
      Largest = std::max(Largest, std::abs(Y));
    Pieces.push_back(std::move(*Taken));
  }
}

std::pair<unsigned, unsigned> Ladder::degrees(unsigned Step) const {
  if (Kind == Ratio::Balanced)
    return {Step - Step / 2, Step / 2};
  return Kind == Ratio::Inverse ? std::pair(0U, Step) : std::pair(Step, 0U);
}

unsigned Ladder::degreeInX(unsigned Step) const {
  auto [N, M] = degrees(Step);
  unsigned Power = Data->Form.Centre ? 2 : 1;
  return std::max(N * Power + Data->Form.Order, M * Power);
}

/// How much higher the error may peak between the points of the grid.
double Ladder::margin(unsigned Step) const {
  double Angle = (Step + 1.0) * std::numbers::pi / 2 /
                 (Data->Parts.Size == 1 ? WholeGrid : PieceGrid);
  return 1.04 / (1 - Angle * Angle / 2);
}

bool Ladder::reaches(unsigned Step, double Error) {
  Rung &R = Rungs[Step];
  size_t Count = Data->Pieces.size();
  R.Fits.resize(Count);
  for (size_t I = 0; I < Count && !R.Failed; ++I) {
    size_t Piece = (Hardest + I) % Count;
    Quotient &Fit = R.Fits[Piece];
    if (Fit.Numerator.empty()) {
      auto [N, M] = degrees(Step);
      const std::vector<GridPoint> &Grid = Data->Pieces[Piece].Grid;
      // A piece of a few numbers needs, and allows, only a low degree.
      unsigned Allowed = std::max<size_t>(Grid.size(), 2) - 2;
      Fit = remez(Grid, M == 0 ? std::min(N, Allowed) : N, M);
      R.Failed = Fit.Numerator.empty();
      Fit.Numerator.resize(N + 1);
    }
    if (!(Fit.Error * margin(Step) + Data->Form.Skew <= Error)) {
      Hardest = Piece;
      return false;
    }
  }
  return !R.Failed;
}

void Ladder::offer(Contest &C) {
  if (Data->Pieces.empty())
    return;
  double Error = C.P.Error,
         Term = C.B.Costs.termScore(P.Type, Data->Parts.Size);
  unsigned First = Kind == Ratio::Polynomial ? 0
                   : Kind == Ratio::Inverse  ? 1
                                             : 2;
  unsigned Last = Data->Parts.Size > 1        ? PieceDegreeLimit
                  : Kind == Ratio::Polynomial ? DegreeLimit
                                              : QuotientDegreeLimit;
  while (Last > First &&
         (degreeInX(Last) > C.B.maxDegree() || Last * Term >= C.bar()))
    --Last;
  if (degreeInX(Last) > C.B.maxDegree())
    return;

  // A polynomial's error never grows with its degree, so it can take strides.
  unsigned Step = First, Stride = Kind == Ratio::Polynomial ? 4 : 1;
  while (!reaches(Step, Error)) {
    if (Step == Last)
      return;
    Step = std::min(Step + Stride, Last);
  }
  while (Stride > 1 && Step > First && reaches(Step - 1, Error))
    --Step;

  // Rounding may take what a degree or two more would leave.
  bool FloorFree = P.Relative && C.P.Floor < 64 * P.format().minSubnormal();
  for (unsigned Stop = std::min(Step + 2, Last); Step <= Stop; ++Step) {
    if (!reaches(Step, Error))
      continue;
    auto [Entry, Fresh] = Rungs[Step].ByFloor.try_emplace(FloorFree);
    if (Fresh)
      Entry->second = realize(C.B, Step, FloorFree);
    // Once the cheapest way to evaluate a degree is accurate enough, no higher
    // degree can win.
    const Candidate *Cheapest = nullptr;
    for (const CandidatePtr &Each : Entry->second) {
      C.offer(Each);
      if (!Cheapest || Each->Score < Cheapest->Score)
        Cheapest = Each.get();
    }
    if (Cheapest && Cheapest->Score + Term >= C.bar())
      return;
  }
}

} // namespace snug::synthesis
