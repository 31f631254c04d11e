// Samples a formula, and searches for the least degree that fits the samples.
//
// Not trusted: VerifyFit.cpp bounds the error of each fit that is chosen.
#include "synthesis/metalibm/fit/DegreeSearch.h"
#include "analysis/functions/TaylorSeries.h"

#include <numbers>
#include <utility>

namespace snug::synthesis {
namespace {

constexpr unsigned QuotientDegreeLimit = 20;

/// The more pieces there are, the lower the degree that each will need.
unsigned gridFor(const Partition &Parts) {
  return Parts.Size == 1 ? 160 : Parts.Size <= 32 ? 40 : 24;
}

/// Takes the cosine from Arb, since the host's may differ in its last bit.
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

/// Returns points near zero and near the ends of the domain, where a formula
/// may have features that are too narrow for the grid.
std::vector<double> checkPoints(Interval Domain, Interval Span) {
  std::vector<double> Points{Domain.Lo, Domain.Hi, 0};
  for (double Step : {Span.width() * 0x1p-17, Span.width() * 0x1p-24})
    Points.insert(Points.end(), {Domain.Lo + Step, Domain.Hi - Step});
  for (double Size = 0x1p-6; Size < Span.width() / 64;
       Size *= Size < 16 ? 4 : Size)
    Points.insert(Points.end(), {-Size, Size});
  std::erase_if(Points, [&](double X) { return !Span.contains(X); });
  return Points;
}

} // namespace

std::optional<Samples::Piece> Samples::take(const Problem &P,
                                            const FitForm &Form, Interval Span,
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
  // Adds a point. Fails if the formula overflows there or, for a relative
  // error, has changed its sign.
  auto Add = [&](double X, std::vector<GridPoint> &Into) {
    if (Form.Order > 0 && X == Form.Zero)
      return true;
    // Where terms cancel, more digits cost much, and an absolute error needs
    // none.
    int Digits = P.format().Precision + 14;
    Ball Y = F.value(Ball(X), Digits + 13);
    if (arb_rel_accuracy_bits(Y) < Digits &&
        (P.Relative ||
         !(mag_get_d(arb_radref(arb_srcptr(Y))) < P.Error * 0x1p-24)))
      Y = F.value(Ball(X));
    Wide Exact = Y.wide(), Factor = 1;
    for (unsigned K = 0; K < Form.Order; ++K)
      Factor *= Wide{X} - Form.Zero;
    Wide Value =
        (Form.Offset == 0 ? Exact : (Y - Ball(Form.Offset)).wide()) / Factor;
    if (!(std::abs(Exact) < P.format().max()))
      return false;
    if (P.Relative && !Result.Exact.empty() &&
        !(Form.Offset == 0 || Form.Straddles ? Value * Result.Grid[0].Value > 0
                                             : Exact * Result.Exact[0] > 0))
      return false;
    Wide Z =
        Form.Centre ? (Wide{X} - *Form.Centre) * (Wide{X} - *Form.Centre) : X;
    Into.push_back({(Z - Result.Middle) / Result.Radius, Value,
                    std::abs(P.Relative ? Factor / Exact : Factor)});
    Result.Exact.push_back(Exact);
    return true;
  };
  double Last = NAN;
  for (unsigned I = 0; I < Count; ++I) {
    Wide Z = Result.Middle - (High - Low) / 2 * chebyshevPoint(I, Count);
    double X =
        std::clamp(static_cast<double>(
                       Form.Centre ? *Form.Centre + Side * std::sqrt(Z) : Z),
                   Span.Lo, Span.Hi);
    if (X != std::exchange(Last, X) && !Add(X, Result.Grid))
      return std::nullopt;
  }
  if (Result.Grid.empty())
    return std::nullopt;
  for (double X : checkPoints(P.domain(), Span))
    if (!Add(X, Result.Checks))
      return std::nullopt;
  return Result;
}

Samples::Samples(const Problem &P, FitForm Form, Partition Split)
    : Form(Form), Parts(std::move(Split)) {
  for (const Partition::Piece &Part : Parts.Pieces) {
    std::optional<Piece> Taken = take(P, Form, Part.Span, gridFor(Parts));
    if (!Taken) {
      Pieces.clear();
      return;
    }
    for (Wide Y : Taken->Exact)
      Largest = std::max(Largest, std::abs(Y));
    Pieces.push_back(std::move(*Taken));
  }
}

std::pair<unsigned, unsigned> DegreeSearch::degrees(unsigned Step) const {
  if (Kind == Ratio::Balanced)
    return {Step - Step / 2, Step / 2};
  return Kind == Ratio::Inverse ? std::pair(0U, Step) : std::pair(Step, 0U);
}

unsigned DegreeSearch::degreeInX(unsigned Step) const {
  auto [N, M] = degrees(Step);
  unsigned Power = Data->Form.Centre ? 2 : 1;
  return std::max(N * Power + Data->Form.Order, M * Power);
}

/// How much higher the error may peak between the points of the grid.
double DegreeSearch::margin(unsigned Step) const {
  double Angle = (Step + 1.0) * std::numbers::pi / 2 / gridFor(Data->Parts);
  return 1.04 / (1 - Angle * Angle / 2);
}

bool DegreeSearch::reaches(unsigned Step, double Error) {
  FitAtDegree &R = ByDegree[Step];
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
      for (const GridPoint &At : Data->Pieces[Piece].Checks)
        Fit.Error = std::max(Fit.Error, Fit.errorAt(At));
      Fit.Numerator.resize(N + 1);
    }
    if (!(Fit.Error * margin(Step) + Data->Form.Asymmetry <= Error)) {
      Hardest = Piece;
      return false;
    }
  }
  return !R.Failed;
}

void DegreeSearch::offer(BestCandidate &C) {
  if (Data->Pieces.empty())
    return;
  double Error = C.P.Error,
         Term = C.B.Costs.termScore(P.Type, Data->Parts.Size);
  unsigned First = Kind == Ratio::Polynomial ? 0
                   : Kind == Ratio::Inverse  ? 1
                                             : 2;
  unsigned Last = Data->Parts.Size > 1        ? gridFor(Data->Parts) / 3 + 2
                  : Kind == Ratio::Polynomial ? DegreeLimit
                                              : QuotientDegreeLimit;
  // Beside its terms, a form pays for a division or for finding the piece, and
  // for the delay of its result.
  double Overhead = C.B.Costs.score(
      {0, Kind == Ratio::Polynomial && Data->Parts.Size == 1 ? 8.0 : 20.0, 0});
  while (Last > First && (degreeInX(Last) > C.B.maxDegree() ||
                          Last * Term + Overhead >= C.costToBeat()))
    --Last;
  if (degreeInX(Last) > C.B.maxDegree())
    return;

  // The error does not grow with the degree, so the search can take strides.
  unsigned Step = First, Stride = Kind == Ratio::Balanced ? 2 : 4;
  double Before = Infinity;
  while (!reaches(Step, Error)) {
    // The search gives up if the error could fall twice as fast and still miss
    // the target at the last degree.
    double Now = ByDegree[Step].Fits[Hardest].Error;
    double Bits = Step >= 8 && Now < Before && Before < Infinity
                      ? std::logb(Before / Now) + 1
                      : Infinity;
    if (Step == Last ||
        (Now < Infinity && (2 * Bits + 3) * (Last - Step) / Stride <
                               std::logb(Now) - std::logb(Error)))
      return;
    Before = Now;
    Step = std::min(Step + Stride, Last);
  }
  while (Step > First && reaches(Step - 1, Error))
    --Step;

  // Rounding errors may use up the slack, so two more degrees are tried.
  for (unsigned Stop = std::min(Step + 2, Last); Step <= Stop; ++Step) {
    if (!reaches(Step, Error))
      continue;
    double Cheapest = Infinity;
    bool Close = false;
    for (const CandidatePtr &Each : offerStep(C, Step, false)) {
      Cheapest = std::min(Cheapest, Each->Score);
      Close |= Each->Score + Term / 2 < C.costToBeat() &&
               C.P.measure(Each->Error) - 0.7 * ByDegree[Step].Loss <= Error &&
               ByDegree[Step].Loss > Error / 8;
    }
    // Better coefficients alone might save this degree.
    if (Close && Kind == Ratio::Polynomial && Data->Parts.Size == 1)
      offerStep(C, Step, true);
    // Once the cheapest way to evaluate a degree is accurate enough, no higher
    // degree can win.
    if (Cheapest < Infinity && Cheapest + Term >= C.costToBeat())
      return;
  }
}

const std::vector<CandidatePtr> &
DegreeSearch::offerStep(BestCandidate &C, unsigned Step, bool BySollya) {
  bool NoUnderflow =
      P.Relative && C.P.Underflow < 64 * P.format().minSubnormal();
  auto [Entry, Fresh] =
      ByDegree[Step].Made.try_emplace({NoUnderflow, BySollya});
  if (Fresh && (!BySollya || C.B.SollyaRuns > 0)) {
    C.B.SollyaRuns -= BySollya;
    Entry->second = buildCandidates(C.B, Step, NoUnderflow, BySollya);
  }
  for (const CandidatePtr &Each : Entry->second)
    C.offer(Each);
  return Entry->second;
}

} // namespace snug::synthesis
