// Computes sensitivities by reverse-mode automatic differentiation. At each
// sample point, one backward sweep gives the derivative of a target with
// respect to every node. At a hole, that is the hole's weight. At any other
// node, it multiplies the node's own rounding error, and the products add up to
// the estimate of roundoff.
//
// Not trusted: the estimates only guide the allocation, which verifyProgram
// checks.
#include "synthesis/budget/Sensitivities.h"
#include "analysis/functions/FunctionTable.h"
#include "synthesis/program/FeasiblePoints.h"

#include <utility>

namespace snug::synthesis {
namespace {

using Wide = long double;
using Slopes = std::array<Wide, 3>;

/// Sums are followed into the sums that they use up to this depth.
constexpr unsigned SumDepthLimit = 4;
/// The typical error of one addition in a sum, in units of roundoff of the
/// total.
constexpr double AdditionError = 0.7;
/// The largest factor by which cancellation between paths is discounted.
constexpr Wide CancellationLimit = 1e4L;
/// The sides of a test may err by this fraction of the room that its condition
/// leaves them, or else by this many times their roundoff. That is estimated at
/// no more than so many points.
constexpr Wide TestAccuracy = 0x1p-12L, TestRoundoffs = 64;
constexpr size_t TestPointLimit = 64;

/// Leeway is how far the result may move. Where a slope is infinite, as that of
/// a root is at zero, the chord over that distance stands in for it.
Slopes callSlopes(Fn F, Wide A, Wide B, Wide Y, Wide Leeway) {
  const FunctionInfo &Info = catalogue(F);
  Wide Log = Info.Base > 1 ? std::log(Wide{Info.Base}) : 1;
  if (Info.isExponential())
    return {Y * Log};
  if (Info.isLogarithm())
    return {1 / (A * Log)};
  switch (F) {
  case Fn::Sin:
    return {std::cos(static_cast<double>(A))};
  case Fn::Cos:
    return {-std::sin(static_cast<double>(A))};
  case Fn::Asin:
  case Fn::Acos:
  case Fn::Acosh:
    return {(F == Fn::Acos ? -1 : 1) /
            (std::sqrt(std::abs((1 - A) * (1 + A))) + Leeway / 8)};
  case Fn::Cbrt:
    return {1 / (3 * Y * Y + Leeway * Leeway / 16)};
  case Fn::Pow:
    if (A == 0)
      return {B < 1 ? std::pow(Leeway / 4, 1 - 1 / B) : Wide(B == 1)};
    return {B * Y / A, Y * std::log(std::abs(A))};
  case Fn::Atan2:
    return {B / (A * A + B * B), -A / (A * A + B * B)};
  case Fn::Hypot:
    return Y == 0 ? Slopes{1, 1} : Slopes{A / Y, B / Y};
  default: {
    Interval Slope = Info.Slope(static_cast<double>(A), static_cast<double>(Y));
    return {Slope.isFinite() ? Slope.mid() : Infinity};
  }
  }
}

Slopes slopesOf(const Node &N, Wide A, Wide B, Wide Y, Wide Leeway) {
  switch (N.Kind) {
  case Op::Neg:
    return {-1};
  case Op::Abs:
  case Op::CopySign:
    return {std::signbit(A) == std::signbit(Y) ? 1.0L : -1.0L};
  case Op::Convert:
  case Op::Fmod:
    return {1};
  case Op::Add:
    return {1, 1};
  case Op::Sub:
    return {1, -1};
  case Op::Mul:
  case Op::Fma:
  case Op::MulAdd:
    return {B, A, 1};
  case Op::Div:
    return {1 / B, -Y / B};
  case Op::Sqrt:
    return {1 / (2 * Y + Leeway / 4)};
  case Op::Min:
  case Op::Max:
    return {Wide(Y == A), Wide(Y != A)};
  case Op::Select:
    return {0, Wide(A != 0), Wide(A == 0)};
  case Op::Call:
    return callSlopes(N.Function, A, B, Y, Leeway);
  default:
    return {};
  }
}

/// Zero times infinity is zero.
Wide times(Wide A, Wide B) { return A == 0 || B == 0 ? 0 : A * B; }

class AdjointSweep {
public:
  AdjointSweep(const Sketch &D, const ArithmeticModel &Rules)
      : D(D), G(D.S.G), Rules(Rules), HoleOf(G.size(), -1), Adjoints(G.size()),
        Gross(G.size()) {
    Result.ByHole.resize(D.Holes.size());
    for (size_t I = 0; I < D.Holes.size(); ++I)
      HoleOf[D.Holes[I].Node] = static_cast<int>(I);
    for (const Target &Goal : D.S.Targets) {
      Parts.push_back(D.S.partsOf(Goal));
      std::vector<NodeId> Tests;
      for (const Target &Part : Parts.back())
        Tests.push_back(Part.Assumed.test());
      std::vector<Comparison> &Own = Tested.emplace_back();
      for (NodeId Id : G.operandClosure(
               Tests, [&](NodeId At) { return isComparison(G[At].Kind); }))
        if (isComparison(G[Id].Kind) && G.type(G[Id].Args[0]) != NumType::Bool)
          Own.push_back({.Node = Id});
    }
  }
  void add(const Point &At);
  /// Adds rows that keep the tests of assumptions accurate enough to pass.
  void addTests();

  Sensitivities Result;

private:
  /// A comparison in the test of an assumption, with the largest distance
  /// between its sides.
  struct Comparison {
    NodeId Node = NoNode;
    Wide Slack = 0;
  };
  void noteSlack(uint32_t Index);
  Wide localError(NodeId Id) const;
  void backward(NodeId Root, Wide Seed, unsigned Depth);
  void throughSum(NodeId Id, const Sum &S, Wide Weight, unsigned Depth);

  const Sketch &D;
  const Graph &G;
  ArithmeticModel Rules;
  std::vector<int> HoleOf;
  /// These are for each target.
  std::vector<std::vector<Target>> Parts;
  std::vector<std::vector<Comparison>> Tested;
  /// The values at some of the points at which a target has a test to pass.
  std::vector<std::pair<uint32_t, std::vector<Wide>>> TestPoints;
  std::unordered_map<NodeId, std::vector<NodeId>> Closures;
  /// Gross is the adjoint with no cancellation between paths.
  std::vector<Wide> Values, Adjoints, Gross;
  Wide Roundoff = 0;
};

Wide AdjointSweep::localError(NodeId Id) const {
  const Node &N = G[Id];
  if (N.Type == NumType::Real || N.Type == NumType::Bool)
    return 0;
  FloatFormat F = FloatFormat::of(N.Type);
  Wide Size = std::abs(Values[Id]);
  // Underflow is left to the proof, which knows where it is harmless.
  Wide HalfUlp =
      Size > F.max() ? HUGE_VALL
      : Size < F.minNormal()
          ? Size * F.unit()
          : F.ulp(std::min(static_cast<double>(Size) * 1.01, F.max())) / 2.0L;
  auto IsPowerOfTwo = [&](NodeId Arg) {
    return G[Arg].Kind == Op::Const && isPowerOfTwo(G[Arg].Value);
  };
  switch (N.Kind) {
  case Op::Input: {
    const Input &In = G.inputs()[N.Index];
    return In.Error + In.RelativeError * Size +
           (Rules.RoundedInputs && !In.Integer ? HalfUlp : 0);
  }
  case Op::Convert:
    return G.type(N.Args[0]) == NumType::Float ||
                   G.type(N.Args[0]) == NumType::Bool
               ? 0
               : HalfUlp;
  case Op::Mul:
  case Op::Div:
    return IsPowerOfTwo(N.Args[1]) ||
                   (N.Kind == Op::Mul && IsPowerOfTwo(N.Args[0]))
               ? 0
               : HalfUlp;
  case Op::Add:
  case Op::Sub:
    // A sum that is no larger than either operand is exact, by Sterbenz's
    // lemma.
    return Size <= std::min(std::abs(Values[N.Args[0]]),
                            std::abs(Values[N.Args[1]]))
               ? 0
               : HalfUlp;
  case Op::Fma:
  case Op::MulAdd:
  case Op::Sqrt:
    return HalfUlp;
  case Op::Call:
    return 2 * HalfUlp * Rules.ulps(N.Function, N.Type);
  default:
    return 0;
  }
}

void AdjointSweep::throughSum(NodeId Id, const Sum &S, Wide Weight,
                              unsigned Depth) {
  if (S.Kind != Fold::Add) {
    // A term has the same error wherever it ends up.
    backward(S.Initial, Weight, Depth + 1);
    return backward(S.Term, Weight, Depth + 1);
  }
  Interval Range = G.inputs()[G[Id].Index].Range;
  Wide Size = std::abs(Values[Id]), Count = S.MaxCount;
  // Where nothing cancels, the sum is as accurate, relatively, as its terms.
  if (Range.Lo < 0 && Range.Hi > 0)
    Size = Range.mag() / 2;
  else if (Values[S.Term] != 0)
    Count = std::min(Count, Size / std::abs(Values[S.Term]));
  Roundoff += times(Weight, S.MaxCount * FloatFormat::of(G.type(Id)).unit() *
                                Size * AdditionError);
  backward(S.Initial, Weight, Depth + 1);
  backward(S.Term, times(Weight, Count), Depth + 1);
}

void AdjointSweep::backward(NodeId Root, Wide Seed, unsigned Depth) {
  auto [Known, Fresh] = Closures.try_emplace(Root);
  if (Fresh)
    Known->second = G.operandClosure(Root);
  std::vector<std::pair<NodeId, Wide>> Sums;
  auto Row = static_cast<uint32_t>(Result.Roundoff.size());
  Adjoints[Root] = Gross[Root] = Seed;
  for (auto It = Known->second.rbegin(); It != Known->second.rend(); ++It) {
    NodeId Id = *It;
    const Node &N = G[Id];
    Wide Adjoint = std::exchange(Adjoints[Id], 0),
         Sum = std::exchange(Gross[Id], 0);
    if (Sum == 0 || std::isnan(Sum))
      continue;
    if (std::isnan(Adjoint))
      Adjoint = Sum;
    if (HoleOf[Id] >= 0) {
      std::vector<Sensitivities::Entry> &Entries = Result.ByHole[HoleOf[Id]];
      if (Entries.empty() || Entries.back().Row != Row)
        Entries.push_back({Row, 0, std::abs(Values[Id])});
      // Paths cancel only to first order, and a proof sees that only on small
      // boxes.
      Entries.back().Weight += std::max(
          std::abs(Adjoint),
          std::min(Sum / 4, CancellationLimit * (std::abs(Adjoint) + Seed)));
    } else if (N.Kind == Op::Input && G.inputs()[N.Index].Accumulates) {
      Sums.emplace_back(Id, std::abs(Adjoint));
    } else {
      Roundoff += times(std::abs(Adjoint), localError(Id));
    }
    auto Arg = [&](unsigned I) {
      return Values[std::min(N.Args[I], G.size())];
    };
    Slopes By = slopesOf(N, Arg(0), Arg(1), Values[Id], 1 / Sum);
    for (unsigned I = 0; I < N.operands().size(); ++I) {
      Adjoints[N.Args[I]] += times(Adjoint, By[I]);
      Gross[N.Args[I]] += times(Sum, std::abs(By[I]));
    }
  }
  for (auto [Id, Weight] : Sums)
    if (const std::optional<Sum> &S = G.inputs()[G[Id].Index].Accumulates;
        S && Depth < SumDepthLimit)
      throughSum(Id, *S, Weight, Depth);
}

void AdjointSweep::noteSlack(uint32_t Index) {
  for (auto &[Id, Slack] : Tested[Index])
    if (Wide Gap = std::abs(Values[G[Id].Args[0]] - Values[G[Id].Args[1]]);
        std::isfinite(Gap))
      Slack = std::max(Slack, Gap);
  if (!Tested[Index].empty() && TestPoints.size() < TestPointLimit)
    TestPoints.emplace_back(Index, Values);
}

void AdjointSweep::addTests() {
  for (auto &[Index, At] : TestPoints) {
    Values = std::move(At);
    for (auto [Id, Slack] : Tested[Index])
      for (NodeId Side : G[Id].operands()) {
        Wide Allowed =
            std::max(Slack * TestAccuracy,
                     TestRoundoffs * FloatFormat::of(G.type(Side)).unit() *
                         std::abs(Values[Side]));
        if (G[Side].operands().empty() || !(Allowed > 0))
          continue;
        // A side is held to what rounding leaves possible.
        Roundoff = 0;
        auto Row = static_cast<uint32_t>(Result.Roundoff.size());
        backward(Side, 1 / Allowed, 0);
        Wide Scale = 1 / std::max<Wide>(1, TestRoundoffs * Roundoff);
        for (std::vector<Sensitivities::Entry> &Entries : Result.ByHole)
          if (!Entries.empty() && Entries.back().Row == Row)
            Entries.back().Weight *= Scale;
        Result.Roundoff.push_back(0);
        Result.Targets.push_back(Index);
      }
  }
}

void AdjointSweep::add(const Point &At) {
  Values = valuesAt(G, At);
  for (uint32_t I = 0; I < D.S.Targets.size(); ++I) {
    const Target &Goal = D.S.Targets[I];
    Wide Y = Values[Goal.Value];
    auto Holds = [&](const Target &Part) {
      return isFeasible(G, Part, Values);
    };
    if (!std::isfinite(Y) || !std::ranges::all_of(Parts[I], Holds))
      continue;
    noteSlack(I);
    Roundoff = 0;
    FloatFormat F = FloatFormat::of(G.type(Goal.Value));
    Wide Ulp = F.ulp(static_cast<double>(std::min<Wide>(std::abs(Y), F.max())));
    Wide Allowed =
        Goal.Absolute + Goal.Relative * std::abs(Y) + Goal.Ulps * Ulp;
    // A relative target allows no error at a zero. The seed stays finite there.
    backward(Goal.Value, 1 / std::max(Allowed, 0x1p-4000L), 0);
    Result.Roundoff.push_back(
        std::isnan(Roundoff) ? 0 : static_cast<double>(Roundoff));
    Result.Targets.push_back(I);
  }
}

} // namespace

double Sensitivities::Entry::load(const ErrorBound &E) const {
  Wide Error = E.Absolute;
  if (E.Relative < Infinity)
    Error = std::min(Error, E.Relative * Size + E.Underflow);
  return static_cast<double>(times(Weight, Error));
}

Sensitivities estimateSensitivities(const Sketch &D,
                                    std::span<const Point> Points,
                                    const ArithmeticModel &Rules) {
  AdjointSweep S(D, Rules);
  for (const Point &At : Points)
    S.add(At);
  S.addTests();
  return std::move(S.Result);
}

} // namespace snug::synthesis
