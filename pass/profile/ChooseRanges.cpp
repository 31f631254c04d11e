// Each range that is tested costs time, and sends some values to libm. So the
// search starts from wide ranges for the inputs alone, and bounds the code as
// written on them. It adds limits on operands where those gain much, and takes
// the ranges just as they were seen only if that decides the proof.
//
// Not trusted: every range that comes from a profile is tested at run time.
#include "pass/profile/ChooseRanges.h"
#include "analysis/bounds/Bounds.h"
#include "pass/profile/Widen.h"
#include "synthesis/program/Assumptions.h"

using namespace llvm;

namespace snug {
namespace {

/// A sum may have so many times the terms that it was seen to have.
constexpr double TermCountRoom = 4;
/// An input that no run has read is given this one value, which is seldom a
/// pole. The original code then runs wherever the input is read.
constexpr double UnseenValue = 0.75;
/// An infinity is left out of a range if at most one in so many values is it.
constexpr uint64_t RareInfinity = 256;
/// Roundoff that takes this share of a target leaves enough for the kernels.
constexpr double AmpleRatio = 0.25;
/// All larger ratios of a bound to its target count as this one.
constexpr double HopelessRatio = 1e30;
/// The node evaluations for one trial, and the least for each of its targets.
constexpr size_t TrialWork = 120000, LeastTrialWork = 4000;
/// The search makes at most so many trials to drop limits.
constexpr unsigned PruningTrials = 16;

/// How far the code as written is from meeting its targets.
struct Shortfall {
  unsigned Missed = 0;
  /// This adds up log2(ratio / AmpleRatio), where that is positive.
  double Bits = 0;

  bool isMuchWorseThan(const Shortfall &Other) const {
    return Missed > Other.Missed || Bits > Other.Bits + 1;
  }
};

class RangeChooser {
public:
  RangeChooser(ArrayRef<TargetValue> Values, ArrayRef<Observed> Seen,
               const Translation &T, const DominatorTree &DT,
               const Settings &How, const Machine &M)
      : Values(Values), Seen(Seen), T(T), DT(DT), M(M),
        Rules{.FlushesSubnormals = M.FlushesSubnormals,
              .RoundedInputs = How.RoundedInputs,
              .LibmUlps = How.LibmUlps} {}

  ProfiledRanges run() const {
    auto [Wide, OfWide] = search(/*Widens=*/true);
    if (OfWide.Missed == 0)
      return Wide;
    auto [Tight, OfTight] = search(/*Widens=*/false);
    return OfTight.Missed < OfWide.Missed ? Tight : Wide;
  }

private:
  std::pair<ProfiledRanges, Shortfall> search(bool Widens) const;
  ProfiledRanges allRanges(bool Widens) const;
  Shortfall tryOut(const ProfiledRanges &Ranges) const;

  ArrayRef<TargetValue> Values;
  ArrayRef<Observed> Seen;
  const Translation &T;
  const DominatorTree &DT;
  const Machine &M;
  ArithmeticModel Rules;
};

ProfiledRanges RangeChooser::allRanges(bool Widens) const {
  using enum TargetValue::Role;
  const Graph &G = T.Formulas;
  auto Widen = [&](Interval Range) {
    return Widens && !Range.isEmpty() ? widenGenerously(Range) : Range;
  };
  ProfiledRanges All;
  for (auto [Value, Had] : zip(Values, Seen)) {
    Interval Range = Widen(Had.range());
    // A mask in a softmax, for one, is no rare case to leave to libm.
    if (!Range.isEmpty() && Had.MinusInfinite > Had.Count / RareInfinity)
      Range.Lo = -Infinity;
    if (!Range.isEmpty() && Had.PlusInfinite > Had.Count / RareInfinity)
      Range.Hi = Infinity;
    uint32_t Index = G[Value.Node].Index;
    if (isOftenNaN(Had) || Value.Is == SettledInput)
      continue;
    if (Value.Is == OpenInput) {
      All.Inputs[Index] = Range.isEmpty() ? UnseenValue : Range;
    } else if (Value.Is == TermCount) {
      double Most = std::max(Had.range().Hi, 1.0);
      All.Inputs[Index] = {0, Widens ? Most * TermCountRoom : Most};
    } else {
      OperandLimit &Limit =
          All.Operands.emplace_back(Value.Node, Value.User, Range);
      if (G[Value.User].Kind == Op::Div && Range.contains(0.0))
        Limit.Least = Widen(hull(Had.Positive, -Had.Negative)).Lo;
    }
  }
  sort(All.Operands, [](const OperandLimit &A, const OperandLimit &B) {
    return std::pair(A.User, A.Operand) < std::pair(B.User, B.Operand);
  });
  return All;
}

Shortfall RangeChooser::tryOut(const ProfiledRanges &Ranges) const {
  Translation Trial = T;
  restrictTo(Ranges, Trial, DT, M);
  std::vector<Target> Goals;
  for (const TargetSite &S : Trial.Sites)
    if (!S.Blocked)
      Goals.push_back(S.Goal);
  size_t Work = std::max(TrialWork / Goals.size(), LeastTrialWork);
  synthesis::WorkingProgram Written =
      synthesis::workingProgramOf(Trial.Formulas, Goals);
  synthesis::chooseExactConditions(Written, Rules, Work / 4);
  Shortfall Total;
  for (const Target &Goal : Written.Targets) {
    double Ratio = boundError(Written.G, Goal, Rules,
                              {.Goal = AmpleRatio,
                               .Tolerance = 0.25,
                               .Hopeless = HopelessRatio,
                               .Work = Work})
                       .Upper;
    Total.Missed += Ratio > 1;
    Total.Bits +=
        std::log2(std::clamp(Ratio, AmpleRatio, HopelessRatio) / AmpleRatio);
  }
  return Total;
}

std::pair<ProfiledRanges, Shortfall> RangeChooser::search(bool Widens) const {
  ProfiledRanges Best = allRanges(Widens), Plain{Best.Inputs};
  Shortfall OfPlain = tryOut(Plain);
  if (!OfPlain.isMuchWorseThan({}) || Best.Operands.empty())
    return {Plain, OfPlain};
  Shortfall OfAll = tryOut(Best), OfBest = OfAll;
  // The limit on an inner operand often implies those on the outer ones, so the
  // outer ones go first. Each trial drops a run of limits. The run doubles
  // while that does no harm, which reaches the few that matter among many.
  size_t End = Best.Operands.size(), Run = 1;
  for (unsigned Trial = 0; End > 0 && Trial < PruningTrials; ++Trial) {
    Run = std::min(Run, End);
    ProfiledRanges Fewer = Best;
    auto Last = Fewer.Operands.begin() + static_cast<ptrdiff_t>(End);
    Fewer.Operands.erase(Last - static_cast<ptrdiff_t>(Run), Last);
    Shortfall OfFewer = Fewer.Operands.empty() ? OfPlain : tryOut(Fewer);
    if (OfFewer.isMuchWorseThan(OfAll)) {
      End -= Run == 1;
      Run = 1;
      continue;
    }
    Best = std::move(Fewer);
    OfBest = OfFewer;
    End -= Run;
    Run *= 2;
  }
  if (OfPlain.isMuchWorseThan(OfBest))
    return {Best, OfBest};
  return {Plain, OfPlain};
}

} // namespace

bool isOftenNaN(const Observed &Seen) {
  return Seen.NotANumber > Seen.Count / 16;
}

ProfiledRanges chooseRanges(ArrayRef<TargetValue> Values,
                            ArrayRef<Observed> Seen, const Translation &T,
                            const DominatorTree &DT, const Settings &How,
                            const Machine &M) {
  return RangeChooser(Values, Seen, T, DT, How, M).run();
}

} // namespace snug
