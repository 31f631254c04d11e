// States each question as a measure on one box, which branch and bound
// maximizes. In the comments x is an exact value, x' is the computed one, and
// the box's error bound is |x' - x| <= min(A, R |x| + U).
//
// Trusted: the verdict on an error target, and every contract, come from here.
#include "analysis/bounds/Bounds.h"

namespace snug {
namespace {

/// The search for an endpoint of a range stops this close, as a fraction of the
/// endpoint and then of the range's width.
constexpr double EndpointTolerance = 0x1p-9, WidthTolerance = 0x1p-8;
/// A contract has an underflow term only if its relative error would otherwise
/// grow by more than this factor.
constexpr double UnderflowTermGain = 1.01;

} // namespace

double excess(const Enclosure &V, double Absolute, double Relative) {
  const ErrorBound &E = V.Error;
  if (V.fault())
    return Infinity;
  // The allowed error a + r |x| is smallest at the least |x|.
  double Least = V.Exact.mig();
  double Allowed = addDown(Absolute, mulDown(Relative, Least));
  double Best = divUp(E.Absolute, Allowed);
  if (Relative > 0 && E.Relative < Infinity) {
    // (R t + U) / (r t + a) is monotone in t = |x| and tends to R / r, so it is
    // at most the larger of that limit and its value at Least. Dropping a gives
    // the other bound, (R + U / Least) / r.
    double AtLeast =
        divUp(addUp(mulUp(E.Relative, Least), E.Underflow), Allowed);
    Best = std::min({Best, std::max(divUp(E.Relative, Relative), AtLeast),
                     divUp(E.relativeAt(Least), Relative)});
  }
  return Best;
}

double excess(const Enclosure &V, const Target &Goal, NumType Type) {
  if (Goal.Ulps == 0 || V.fault())
    return excess(V, Goal.Absolute, Goal.Relative);
  // The ulp never shrinks as t = |x| grows, so on this box it is at least q,
  // that of the least t. This gives a first bound.
  FloatFormat F = FloatFormat::of(Type);
  double Least = std::min(V.Exact.mig(), nextDown(Infinity));
  double Ulp = F.ulp(Least);
  double Best =
      excess(V, addDown(Goal.Absolute, mulDown(Goal.Ulps, Ulp)), Goal.Relative);

  // The others are computed in units of q, in which fractions of the least
  // subnormal double are not rounded. As q is a power of two, Low is exact, and
  // so is High unless it overflows.
  const ErrorBound &E = V.Error;
  double Low = Least / Ulp, High = V.Exact.mag() / Ulp;
  double Constant = addDown(divDown(Goal.Absolute, Ulp), Goal.Ulps);
  auto InUlps = [&](double Error) {
    // A quotient by a power of two is rounded down only if it underflows.
    return Error / Ulp > 0x1p-1022 ? Error / Ulp : divUp(Error, Ulp);
  };
  auto Ratio = [&](double Error, double T) {
    return divUp(Error, addDown(Constant, mulDown(Goal.Relative, T)));
  };
  Best = std::min(Best, Ratio(InUlps(E.Absolute), Low));
  if (!(E.Relative < Infinity))
    return Best;
  // The ulp is also more than u t, which equals q at t = q / u, the Edge. So n
  // ulps are at least n q up to Edge, and n u t from there on. On each side the
  // ratio of R t + U to the target is a quotient of linear functions, and so is
  // largest at an end. The far end of the second side is its limit.
  auto RatioAt = [&](double T) {
    return Ratio(addUp(mulUp(E.Relative, T), InUlps(E.Underflow)), T);
  };
  double Edge = 1 / F.unit();
  double Most = std::max(RatioAt(Low), RatioAt(std::min(High, Edge)));
  if (High > Edge)
    Most = std::max(
        Most, divUp(E.Relative,
                    addDown(Goal.Relative, mulDown(Goal.Ulps, F.unit()))));
  return std::min(Best, Most);
}

ErrorAnalysis evaluatorFor(const Graph &G, const Target &Goal,
                           const ArithmeticModel &Rules) {
  ArithmeticModel Own = Rules;
  Own.AvoidsUnderflowTerm = isRelativeOnly(Goal);
  return {G, Goal.Value, conditionsFor(G, Goal.When, Goal.Assumed), Own};
}

Maximum boundError(const Graph &G, const Target &Goal,
                   const ArithmeticModel &Rules, const Effort &Limits) {
  ErrorAnalysis E = evaluatorFor(G, Goal, Rules);
  Effort Own = Limits;
  Own.Refines = isAbsoluteOnly(Goal);
  Maximum Found = maximize(
      E,
      [&](const ErrorAnalysis &At) {
        return excess(At.result(), Goal, G.type(Goal.Value));
      },
      Own);
  Found.Upper = std::max(Found.Upper, 0.0);
  return Found;
}

Interval boundRange(const Graph &G, NodeId Root,
                    std::span<const Condition> Conditions,
                    const ArithmeticModel &Rules, size_t Work) {
  ErrorAnalysis E(G, Root, Conditions, Rules);
  if (!E.run(E.wholeBox()))
    return Interval::empty();
  Effort Limits{.Tolerance = EndpointTolerance, .Work = Work};
  auto High = [](const ErrorAnalysis &At) { return At.result().Computed.Hi; };
  auto Low = [](const ErrorAnalysis &At) { return -At.result().Computed.Lo; };
  Interval Range(-maximize(E, Low, Limits).Upper,
                 maximize(E, High, Limits).Upper);
  // A range that is narrow for its size needs its ends more closely.
  if (Range.isEmpty() || !(Range.width() < Range.mig()))
    return Range;
  Limits.Gap = Range.width() * WidthTolerance;
  return intersect(Range, {-maximize(E, Low, Limits).Upper,
                           maximize(E, High, Limits).Upper});
}

Contract boundContract(const Graph &G, NodeId Root, ArithmeticModel Rules,
                       const Wanted &Want,
                       std::span<const Condition> Conditions) {
  Rules.AvoidsUnderflowTerm = Want.Relative && Want.Underflow == 0;
  ErrorAnalysis E(G, Root, Conditions, Rules);
  // Each of the three candidates holds on the box, and only the choice among
  // them is a heuristic. The last is |x' - x| <= 0 |x| + A.
  auto Relative = [&](const Enclosure &V) {
    const ErrorBound &Error = V.Error;
    double Least = V.Exact.mig();
    ErrorBound Best{Error.Absolute, Error.relativeAt(Least), 0};
    if (Error.Underflow <= Want.Underflow &&
        Best.Relative > UnderflowTermGain * Error.Relative)
      Best = Error;
    if (Error.Absolute <= Want.Underflow && Best.Relative > Want.Error)
      Best = {.Absolute = Error.Absolute,
              .Relative = 0,
              .Underflow = Error.Absolute};
    return Best;
  };
  Contract C = emptyContract();
  Maximum Found = maximize(E,
                           [&](const ErrorAnalysis &At) {
                             const Enclosure &V = At.result();
                             if (!Want.Relative)
                               return V.Error.Absolute;
                             // A leaf keeps its own bound or an ancestor's, so
                             // the largest underflow term ever seen is at least
                             // the one that goes with that bound.
                             ErrorBound Error = Relative(V);
                             C.Error.Underflow =
                                 std::max(C.Error.Underflow, Error.Underflow);
                             return Error.Relative;
                           },
                           {.Goal = Want.Error,
                            .Tolerance = Want.Tolerance,
                            .Work = Want.Work,
                            .WantsLeaves = true});
  // An empty range is its caller's mistake, and must not prove everything.
  if (Found.Leaves.empty())
    return {};
  // The leaves cover every point, so the join of their enclosures holds
  // everywhere.
  C.Error.Absolute = 0;
  C.Error.Relative = 0;
  double Underflow = 0;
  for (const Box &Leaf : Found.Leaves) {
    if (!E.run(Leaf))
      continue;
    const Enclosure &V = E.result();
    C.Exact = hull(C.Exact, V.Exact);
    C.Computed = hull(C.Computed, V.Computed);
    C.Error.Absolute = std::max(C.Error.Absolute, V.Error.Absolute);
    C.Error.Relative = std::max(C.Error.Relative, V.Error.Relative);
    Underflow = std::max(Underflow, V.Error.Underflow);
  }
  double Upper = std::max(Found.Upper, 0.0);
  if (Want.Relative) {
    C.Error.Relative = Upper;
    C.Error.Absolute = C.Error.at(C.Exact.mag());
  } else {
    C.Error.Absolute = std::min(C.Error.Absolute, Upper);
    C.Error.Underflow = Underflow;
  }
  return C;
}

} // namespace snug
