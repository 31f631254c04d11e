// Chooses cuts by strong branching: it tries several axes, and keeps the one
// that lowers the bound most.
//
// Not trusted: BranchAndBound.cpp makes the cuts and bounds the parts. Its
// result holds for any choice made here, which only steers speed and tightness.
#include "analysis/bounds/Branching.h"
#include "analysis/support/Work.h"

namespace snug {
namespace {

constexpr double LargestEnd = std::numeric_limits<double>::max();

/// One split tries no more axes than this, and none after such a gain.
constexpr unsigned TrialLimit = 12;
constexpr double AmpleGain = 0.45;
/// An input's gain is raised by this bonus, which each cut of it halves. A
/// split variable's gain is lowered by the penalty.
constexpr double InputBonus = 0.15, SplitVariablePenalty = 0.02;
/// The gain expected of an axis grows by this with each cut since its trial.
constexpr double StalenessBonus = 0.015;
/// A gain gives this weight to the worst part, and the rest to the mean. The
/// parts of a split variable each keep all the inputs, so the worst counts
/// most.
constexpr double WorstInputWeight = 0.3, WorstSplitVariableWeight = 0.8;
/// A point is tried in each of the first rounds, and then periodically.
constexpr unsigned EagerProbes = 4, ProbePeriod = 3;
constexpr unsigned SingularDepth = 20;

/// Returns where to cut [Lo, Hi], for 0 <= Lo < Hi. A range of many binades is
/// cut at a geometric mean. Top is the largest magnitude on the axis.
double cutPositive(double Lo, double Hi, double Top) {
  constexpr double WideRatio = 16, Large = 1e6, SmallFraction = 0x1p-6;
  if (Hi == Infinity)
    return std::min(std::max(2 * Lo * Lo, 1.0), LargestEnd);
  if (Lo > 0)
    return Hi > WideRatio * Lo ? std::sqrt(Lo) * std::sqrt(Hi)
                               : Lo / 2 + Hi / 2;
  if (Hi > Large)
    return std::sqrt(Hi);
  // Halving would take a thousand steps to reach the subnormals.
  double Fraction = Hi / std::min(Top, Large);
  return Fraction > SmallFraction ? Hi / 2 : Hi * Fraction;
}

} // namespace

bool Brancher::isDone(double Upper) const {
  double Lower = Found.Lower;
  return Upper <= Limits.Goal || Lower > Limits.Hopeless || Lower >= Upper ||
         Work >= Limits.Work || WorkLimit::isReached() ||
         (std::isfinite(Lower) &&
          Upper - Lower <=
              std::min(Limits.Tolerance * std::abs(Lower), Limits.Gap));
}

bool Brancher::looksSingular(const Cell &C) {
  return C.Upper == Infinity && C.Depth > SingularDepth &&
         C.FaultInputs != ~uint64_t{0};
}

/// The point is by turns the middle of the cell and its outermost corner.
std::optional<Box> Brancher::probePoint(const Cell &C, unsigned Round) const {
  if (isDone(C.Upper) || (Round >= EagerProbes && Round % ProbePeriod != 0))
    return std::nullopt;
  bool Corner = Round % 2 == 1;
  Box Point{.Ranges = C.Region.Ranges, .Cases = C.Region.Cases};
  for (unsigned I = 0; I < Point.Ranges.size(); ++I) {
    Interval X = Point.Ranges[I], All = Whole.Ranges[I];
    double At = X.Lo - All.Lo < All.Hi - X.Hi ? X.Lo : X.Hi;
    if (std::vector<Interval> Parts =
            bisectInput(E, I, X, inputCut(I, X, /*Evenly=*/false));
        !Parts.empty() && (!Corner || std::isinf(At)))
      At = std::isinf(Parts[0].Hi) ? Parts[1].Lo : Parts[0].Hi;
    if (std::isinf(At))
      return std::nullopt;
    Point.Ranges[I] = At;
  }
  return Point;
}

double Brancher::inputCut(unsigned I, Interval X, bool Evenly) const {
  double Top = Whole.Ranges[I].mag();
  if (Evenly && X.isFinite() && (X.Lo >= 0 || X.Hi <= 0))
    return X.mid();
  if (X.Lo >= 0)
    return cutPositive(X.Lo, X.Hi, Top);
  return X.Hi <= 0 ? -cutPositive(-X.Hi, -X.Lo, Top) : 0;
}

std::optional<double> Brancher::cutPoint(const Cell &C, unsigned Axis) const {
  size_t Inputs = Whole.Ranges.size();
  if (Axis < Inputs) {
    if (!std::isfinite(C.Upper) && !(C.FaultInputs >> Axis % 64 & 1))
      return std::nullopt;
    // Cuts toward zero find small values fast, but leave most of the box.
    return inputCut(Axis, C.Region.Ranges[Axis],
                    Inputs > 1 && C.Axes[Axis].Level % 3 != 2);
  }
  // A cut at zero often gives two halves that are as bad as the whole, so a
  // split variable is cut by its magnitude.
  Interval X = C.SplitRanges[Axis - Inputs];
  return X.mig() > 0 || !X.isFinite() ? cutPositive(X.mig(), X.mag(), X.mag())
                                      : X.mag() / 4;
}

/// Returns the fraction of the gap between a parent's bound and what is needed
/// that its child has still to close.
double Brancher::remainingGap(double Parent, double Child) const {
  if (Child == Parent || Parent == Infinity)
    return Child == Parent ? 1 : 0;
  double Base = std::max(Found.Lower, Limits.Goal);
  if (!std::isfinite(Base))
    Base = std::min(0.0, 2 * Parent);
  if (Child <= Base)
    return 0;
  return Base > 0 ? std::log(Child / Base) / std::log(Parent / Base)
                  : (Child - Base) / (Parent - Base);
}

double Brancher::gain(const Cell &C, unsigned Axis, const Trial &T) const {
  double Total = 0, Most = 0;
  for (const Cell &Child : T.Children) {
    double Left = remainingGap(C.Upper, Child.Upper);
    Total += Left;
    Most = std::max(Most, Left);
  }
  return 1 - std::lerp(Total / T.Parts, Most,
                       narrowsInputs(Axis) ? WorstInputWeight
                                           : WorstSplitVariableWeight);
}

/// Tries the axes in the order of their expected gains, until none is expected
/// to beat the best so far. A cut that gains nothing doubles the work left.
std::optional<unsigned> Brancher::chooseAxis(const Cell &C,
                                             std::vector<AxisHistory> &Axes,
                                             const TryCut &Try) const {
  // An input that gains nothing must be cut in the end, as two together may.
  auto Bonus = [&](unsigned I) {
    int Level = Axes[I].Level / (I < Whole.Ranges.size() ? 1 : 2);
    return narrowsInputs(I) ? std::ldexp(InputBonus, -Level)
                            : -SplitVariablePenalty;
  };
  std::vector<std::pair<double, unsigned>> Order;
  Order.reserve(Axes.size());
  for (unsigned I = 0; I < Axes.size(); ++I) {
    double Stale = StalenessBonus * (C.Depth - Axes[I].Tried);
    Order.emplace_back(-(Axes[I].Gain + Stale + Bonus(I)), I);
  }
  std::ranges::sort(Order);
  std::optional<unsigned> Best;
  double BestWorth = 0;
  unsigned Trials = 0;
  for (auto [MinusExpected, I] : Order) {
    if (Best && (BestWorth >= -MinusExpected || BestWorth > AmpleGain ||
                 Trials >= TrialLimit || Work >= Limits.Work))
      break;
    std::optional<double> At = cutPoint(C, I);
    if (!At)
      continue;
    const Trial &T = Try(I, *At);
    if (T.Parts == 0)
      continue;
    ++Trials;
    double Gain = gain(C, I, T), Worth = Gain + Bonus(I);
    Axes[I].Gain = static_cast<float>(Gain);
    Axes[I].Tried = C.Depth;
    if (Worth >= 0 && (!Best || Worth > BestWorth)) {
      Best = I;
      BestWorth = Worth;
    }
  }
  if (Best)
    ++Axes[*Best].Level;
  return Best;
}

} // namespace snug
