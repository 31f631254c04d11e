#include "analysis/bounds/Bounds.h"

namespace snug {
namespace {

void resolveSum(Graph &G, uint32_t Index, const ArithmeticModel &Rules,
                size_t Work) {
  Sum S = *G.inputs()[Index].Accumulates;
  FloatFormat F = FloatFormat::of(G.inputs()[Index].Type);
  auto Bound = [&](NodeId Id) {
    Wanted Want{.Work = Work, .Tolerance = 0.03};
    Contract C = boundContract(G, Id, Rules, Want);
    C.Computed = intersect(C.Computed, boundRange(G, Id, {}, Rules, Work / 8));
    C.Exact =
        intersect(C.Exact, C.Computed + Interval::around(C.Error.Absolute));
    if (C.Exact.Lo >= 0 || C.Exact.Hi <= 0) {
      Want = {.Relative = true,
              .Underflow = 64 * F.minNormal(),
              .Work = Work / 2,
              .Tolerance = 0.03};
      ErrorBound E = boundContract(G, Id, Rules, Want).Error;
      C.Error = {C.Error.Absolute, E.Relative, E.Underflow};
    }
    return C;
  };
  Contract Start = Bound(S.Initial), Term = Bound(S.Term);
  Interval Count(S.MinCount, S.MaxCount);
  double N = S.MaxCount;

  // Each step multiplies by at most 1 + u, and (1 + u)^n <= 1 / (1 - n u).
  double Slack = addDown(1, -mulUp(N, F.unit()));
  double Growth = Slack > 0 ? divUp(1, Slack) : Infinity;
  double Flush = Rules.FlushesSubnormals ? F.minNormal() : 0;
  // The term may be a product that is added unrounded, and then underflows.
  double Lost = mulUp(mulUp(N, Growth), addUp(Flush, F.minSubnormal()));
  double First = Start.Computed.mag(), Each = Term.Computed.mag();
  double Peak = addUp(mulUp(addUp(First, mulUp(N, Each)), Growth), Lost);
  // In whatever order they are added, the k-th smallest partial sum holds at
  // most k + 1 terms, so it is at most (First + (k + 1) Each) Growth.
  double Mean = mulUp(addUp(First, mulUp(addUp(N, 3) / 2, Each)), Growth);
  double Rounding =
      addUp(mulUp(N, std::min(F.roundoff(Peak), mulUp(F.unit(), Mean))), Lost);

  ErrorBound E;
  E.Absolute = addUp(addUp(Start.Error.Absolute, mulUp(N, Term.Error.Absolute)),
                     Rounding);
  if ((Start.Exact.Lo >= 0 && Term.Exact.Lo >= 0) ||
      (Start.Exact.Hi <= 0 && Term.Exact.Hi <= 0)) {
    // Nothing cancels, so the parts' relative errors bound that of the sum.
    ErrorBound Parts{
        Infinity, std::max(Start.Error.Relative, Term.Error.Relative),
        addUp(Start.Error.Underflow, mulUp(N, Term.Error.Underflow))};
    // Each computed part is scaled by the roundings that follow it. Parts of
    // the wrong sign are within their floors, which grow alike.
    Parts = Parts.then({Infinity, addUp(Growth, -1),
                        Term.Computed.mig() < F.minNormal() &&
                                (Flush > 0 || Parts.Underflow > 0)
                            ? Lost
                            : 0});
    E.Relative = Parts.Relative;
    E.Underflow = Parts.Underflow;
  }
  Interval Computed =
      Start.Computed + Count * Term.Computed + Interval::around(Rounding);
  // Rounding is monotone, so terms of one sign never move the sum back.
  if (Term.Computed.Lo >= 0 && Flush == 0)
    Computed.Lo = std::max(Computed.Lo, F.down(Start.Computed.Lo));
  if (Term.Computed.Hi <= 0 && Flush == 0)
    Computed.Hi = std::min(Computed.Hi, F.up(Start.Computed.Hi));
  Input &In = G.inputs()[Index];
  In.Range = hull(Start.Exact + Count * Term.Exact, Computed);
  In.Derived = Peak <= F.max() ? E : ErrorBound();
  if (!(Peak <= F.max()))
    In.Range = {};
  In.Integer = false;
}

} // namespace

double excess(const Enclosure &V, double Absolute, double Relative) {
  const ErrorBound &E = V.Error;
  if (V.fault())
    return Infinity;
  double Least = V.Exact.mig();
  double Allowed = addDown(Absolute, mulDown(Relative, Least));
  double Best = divUp(E.Absolute, Allowed);
  if (Relative > 0 && E.Relative < Infinity) {
    // (R x + F) / (r x + a) is monotone in x, and tends to R / r.
    double AtLeast =
        divUp(addUp(mulUp(E.Relative, Least), E.Underflow), Allowed);
    Best = std::min({Best, std::max(divUp(E.Relative, Relative), AtLeast),
                     divUp(E.relativeAt(Least), Relative)});
  }
  return Best;
}

ErrorAnalysis evaluatorFor(const Graph &G, const Target &Goal,
                           const ArithmeticModel &Rules) {
  Condition When{.Node = Goal.When, .Foreign = true};
  ArithmeticModel Own = Rules;
  Own.AvoidsFloors = Goal.Absolute == 0;
  return {G, Goal.Value, {&When, Goal.When == NoNode ? 0U : 1U}, Own};
}

Maximum boundError(const Graph &G, const Target &Goal,
                   const ArithmeticModel &Rules, const Effort &Limits) {
  ErrorAnalysis E = evaluatorFor(G, Goal, Rules);
  Maximum Found = maximize(
      E,
      [&](const ErrorAnalysis &At) {
        return excess(At.result(), Goal.Absolute, Goal.Relative);
      },
      Limits);
  Found.Upper = std::max(Found.Upper, 0.0);
  return Found;
}

Interval boundRange(const Graph &G, NodeId Root,
                    std::span<const Condition> Conditions,
                    const ArithmeticModel &Rules, size_t Work) {
  ErrorAnalysis E(G, Root, Conditions, Rules);
  if (!E.run(E.wholeBox()))
    return Interval::empty();
  Effort Limits{.Tolerance = 0x1p-9, .Work = Work};
  auto High = [](const ErrorAnalysis &At) { return At.result().Computed.Hi; };
  auto Low = [](const ErrorAnalysis &At) { return -At.result().Computed.Lo; };
  Interval Range(-maximize(E, Low, Limits).Upper,
                 maximize(E, High, Limits).Upper);
  // A range that is narrow for its size needs its ends more closely.
  if (Range.isEmpty() || !(Range.width() < Range.mig()))
    return Range;
  Limits.Gap = Range.width() * 0x1p-8;
  return intersect(Range, {-maximize(E, Low, Limits).Upper,
                           maximize(E, High, Limits).Upper});
}

Contract boundContract(const Graph &G, NodeId Root, ArithmeticModel Rules,
                       const Wanted &Want) {
  Rules.AvoidsFloors = Want.Relative && Want.Underflow == 0;
  ErrorAnalysis E(G, Root, {}, Rules);
  auto Relative = [&](const Enclosure &V) {
    const ErrorBound &Error = V.Error;
    double Least = V.Exact.mig();
    ErrorBound Best{Error.Absolute, Error.relativeAt(Least), 0};
    if (Error.Underflow <= Want.Underflow &&
        Best.Relative > 1.01 * Error.Relative)
      Best = Error;
    if (Error.Absolute <= Want.Underflow && Best.Relative > Want.Error)
      Best = {Error.Absolute, 0, Error.Absolute};
    return Best;
  };
  Contract C = emptyContract();
  Maximum Found = maximize(E,
                           [&](const ErrorAnalysis &At) {
                             const Enclosure &V = At.result();
                             if (!Want.Relative)
                               return V.Error.Absolute;
                             // The search keeps a box's own bound or an
                             // ancestor's, so the largest floor that was ever
                             // seen covers the one that goes with it.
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

void resolveSums(Graph &G, const ArithmeticModel &Rules, size_t Work) {
  // A sum may use others, in any order of declaration but never in a cycle.
  std::vector<uint32_t> Pending;
  for (uint32_t I = 0; I < G.inputs().size(); ++I)
    if (G.inputs()[I].Accumulates) {
      G.inputs()[I].Derived.reset();
      Pending.push_back(I);
    }
  auto IsReady = [&](uint32_t I) {
    const Sum &S = *G.inputs()[I].Accumulates;
    return std::ranges::none_of(G.operandClosure(std::array{S.Initial, S.Term}),
                                [&](NodeId Id) {
                                  return G[Id].Kind == Op::Input &&
                                         G.inputs()[G[Id].Index].Accumulates &&
                                         !G.inputs()[G[Id].Index].Derived;
                                });
  };
  for (size_t Before = 0; Before != Pending.size();) {
    Before = Pending.size();
    std::erase_if(Pending, [&](uint32_t I) {
      bool Ready = IsReady(I);
      if (Ready)
        resolveSum(G, I, Rules, Work);
      return Ready;
    });
  }
  for (uint32_t I : Pending) {
    G.inputs()[I].Range = {};
    G.inputs()[I].Derived = ErrorBound();
  }
}

} // namespace snug
