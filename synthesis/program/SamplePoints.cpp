// Draws sample points from a fixed mixture: the ends of each range and zero,
// numbers spread evenly over the binades, subnormal numbers, numbers near 1,
// numbers near the ends, and uniform ones.
//
// Not trusted: the points guide estimates and checks, and no proof reads them.
#include "synthesis/program/SamplePoints.h"
#include "analysis/functions/Interpreter.h"
#include "analysis/support/Work.h"
#include "synthesis/program/FeasiblePoints.h"

#include <random>

namespace snug::synthesis {
namespace {

/// A program gets about this many node evaluations, within limits on the number
/// of points.
constexpr size_t SampleWork = 200000, FewestSamples = 48, MostSamples = 500,
                 PointsPerInput = 100;
/// The most zeros to find for a target, and the bisections for each.
constexpr size_t ZeroLimit = 6, BisectionSteps = 64;
/// Zeros are sought while the nodes times the relative targets stay below this.
constexpr size_t ZeroSearchLimit = 2000;

/// Kind picks a part of the mixture, and Part a number in it. Both are in [0,
/// 1). EndShare is the probability of an end or zero.
double draw(const Input &In, double Kind, double Part, double EndShare) {
  FloatFormat F = FloatFormat::of(In.Type);
  Interval X = intersect(
      In.Range, Interval::around(In.Type == NumType::Bool ? 1 : F.max()));
  if (In.Type == NumType::Bool)
    return Part < 0.5 ? 0 : 1;
  if (Kind < EndShare)
    return Part < 0.42 ? X.Lo : Part < 0.84 ? X.Hi : 0;
  Kind = (Kind - EndShare) / (1 - EndShare);
  double Sign =
      X.Lo >= 0 || (X.Hi > 0 && std::fmod(Kind * 1024, 1) < 0.5) ? 1 : -1;
  auto Binade = [&](double Low, double High) {
    int First = std::ilogb(std::max(Low, F.minSubnormal())),
        Last = std::ilogb(std::max(High, F.minSubnormal()));
    double Exponent = First + Part * (Last + 1 - First),
           Whole = std::floor(Exponent);
    return Sign * std::ldexp(1 + Exponent - Whole, static_cast<int>(Whole));
  };
  if (Kind < 0.08)
    return Binade(X.mig(), X.mag());
  if (Kind < 0.11)
    return Sign * F.minSubnormal() * std::ceil(8 * Part);
  // Most functions do what is of interest near 1, however wide the range.
  if (Kind < (X.mag() > 100 ? 0.6 : 0.2) && X.mig() < 32)
    return Binade(std::max(X.mig(), std::min(X.mag(), 32.0) / 4096),
                  std::min(X.mag(), 32.0));
  if (Kind > 0.88) {
    double Step = std::ldexp(X.Hi / 2 - X.Lo / 2,
                             -static_cast<int>(Part * Part * F.Precision) - 2);
    return Kind > 0.94 ? X.Lo + Step : X.Hi - Step;
  }
  return X.Lo * (1 - Part) + X.Hi * Part;
}

/// Bisects between points at which a target has opposite signs.
void addZeros(const WorkingProgram &S, NodeId Value,
              std::vector<Point> &Points) {
  std::array<std::vector<Point>, 2> Sides;
  for (size_t I = 0; I < Points.size(); I += 4)
    if (long double Y = valuesAt(S.G, Points[I])[Value]; Y < 0 || Y > 0)
      Sides[Y > 0].push_back(Points[I]);
  for (size_t I = 0;
       I < std::min({Sides[0].size(), Sides[1].size(), ZeroLimit}); ++I) {
    std::array Ends{Sides[0][I], Sides[1][I]};
    for (unsigned Step = 0; Step < BisectionSteps; ++Step) {
      Point Middle = Ends[0];
      for (size_t J = 0; J < Middle.size(); ++J)
        Middle[J] = numberFor(S.G.inputs()[J], Ends[0][J] / 2 + Ends[1][J] / 2);
      Ends[valuesAt(S.G, Middle)[Value] > 0] = Middle;
    }
    Points.insert(Points.end(), Ends.begin(), Ends.end());
  }
}

} // namespace

double numberFor(const Input &In, double X) {
  FloatFormat F = FloatFormat::of(In.Type);
  Interval Range = intersect(In.Range, Interval::around(F.max()));
  if (In.Type == NumType::Bool)
    Range = intersect(Range, {0, 1});
  X = std::clamp(X, Range.Lo, std::max(Range.Lo, Range.Hi));
  if (In.Integer || In.Type == NumType::Bool)
    return std::max(std::min(std::round(X), std::floor(Range.Hi)),
                    std::ceil(Range.Lo));
  Interval Numbers = F.inward(Range);
  return Numbers.isEmpty() ? X
                           : std::clamp(F.nearest(X), Numbers.Lo, Numbers.Hi);
}

std::vector<long double> valuesAt(const Graph &G, const Point &At) {
  std::vector<long double> Values(G.size() + 1);
  constexpr uint64_t WorkPerNode = 70;
  WorkLimit::spend(WorkPerNode * G.size());
  for (NodeId Id = 0; Id < G.size(); ++Id) {
    const Node &N = G[Id];
    auto Arg = [&](unsigned I) {
      return Values[std::min(N.Args[I], G.size())];
    };
    Values[Id] = N.Kind == Op::Input ? At[N.Index]
                                     : operateWide(N, Arg(0), Arg(1), Arg(2));
  }
  return Values;
}

std::vector<Point> spreadPoints(std::span<const Input> Inputs, size_t Count) {
  // NOLINTNEXTLINE(cert-msc32-c,cert-msc51-cpp): output must be repeatable.
  std::mt19937_64 Random(1);
  auto Next = [&] { return static_cast<double>(Random() >> 11) * 0x1p-53; };
  std::vector<Point> Points(Count);
  for (Point &At : Points) {
    // Errors peak where many inputs are at their ends at once.
    double EndShare = Inputs.size() == 1 ? 0.05 : 0.9 * Next();
    for (const Input &In : Inputs) {
      double Kind = Next();
      At.push_back(numberFor(In, draw(In, Kind, Next(), EndShare)));
    }
  }
  for (double End : {-Infinity, 0.0, Infinity}) {
    Point &At = Points.emplace_back();
    for (const Input &In : Inputs)
      At.push_back(numberFor(In, End));
  }
  return Points;
}

std::vector<Point> samplePoints(const WorkingProgram &S) {
  size_t Count =
      std::min<size_t>(PointsPerInput * (1 + S.G.inputs().size()), MostSamples);
  Count = std::min(
      Count, std::max<size_t>(FewestSamples, SampleWork / (S.G.size() + 1)));
  std::vector<Point> Points = spreadPoints(S.G.inputs(), Count);
  meetConditions(S, Points);
  size_t Searched = 0;
  for (const Target &Goal : S.Targets) {
    if (Goal.Relative == 0 && Goal.Ulps == 0)
      continue;
    Searched += S.G.size();
    if (Searched < ZeroSearchLimit)
      addZeros(S, Goal.Value, Points);
  }
  return Points;
}

} // namespace snug::synthesis
