// Bounds a sum that a loop accumulates, without unrolling the loop.
//
// This is the analysis of recursive summation in (Higham, 2002, chapter 4), for
// any order of the n additions. Each addition errs by at most u times its
// result, so the roundoff is at most u times the total magnitude of the partial
// sums. The errors of the initial value and of the terms add to that.
//
// Trusted: the range and the error of every loop's sum are derived here.
#include "analysis/bounds/Bounds.h"

#include <cassert>

namespace snug {
namespace {

/// The search for the error of a term stops within this fraction of it.
constexpr double TermTolerance = 0.03;
/// A term's underflow term may be this many times the least normal number.
constexpr double UnderflowAllowance = 64;

void resolveSum(Graph &G, uint32_t Index, const ArithmeticModel &Rules,
                size_t Work) {
  assert(G.inputs()[Index].Accumulates && "the input must be a loop's sum");
  Sum S = *G.inputs()[Index].Accumulates;
  FloatFormat F = FloatFormat::of(G.inputs()[Index].Type);
  auto Bound = [&](NodeId Id, const std::vector<Condition> &Given) {
    Wanted Want{.Work = Work, .Tolerance = TermTolerance};
    Contract C = boundContract(G, Id, Rules, Want, Given);
    C.Computed =
        intersect(C.Computed, boundRange(G, Id, Given, Rules, Work / 8));
    C.Exact =
        intersect(C.Exact, C.Computed + Interval::around(C.Error.Absolute));
    if (C.Exact.Lo >= 0 || C.Exact.Hi <= 0) {
      Want = {.Relative = true,
              .Underflow = UnderflowAllowance * F.minNormal(),
              .Work = Work / 2,
              .Tolerance = TermTolerance};
      ErrorBound E = boundContract(G, Id, Rules, Want, Given).Error;
      C.Error = {C.Error.Absolute, E.Relative, E.Underflow};
    }
    return C;
  };
  Contract Start = Bound(S.Initial, {}),
           Term = Bound(S.Term, conditionsFor(G, NoNode, S.Assumed));
  Interval Count(S.MinCount, S.MaxCount);
  double N = S.MaxCount;

  // Each addition scales a part by at most 1 + u, and
  // (1 + u)^n <= 1 / (1 - n u) = Growth for n u < 1 (Higham, 2002, Lemma 3.1).
  double Slack = addDown(1, -mulUp(N, F.unit()));
  double Growth = Slack > 0 ? divUp(1, Slack) : Infinity;
  double Flush = Rules.FlushesSubnormals ? F.minNormal() : 0;
  // An addition may also lose an absolute amount: by flushing, or by underflow
  // if its term is an unrounded product. Lost bounds the total.
  double Lost = mulUp(mulUp(N, Growth), addUp(Flush, F.minSubnormal()));
  double First = Start.Computed.mag(), Each = Term.Computed.mag();
  // Every partial sum s has |s| <= Peak.
  double Peak = addUp(mulUp(addUp(First, mulUp(N, Each)), Growth), Lost);
  // In any order of addition, the partial sum with the k-th fewest terms has at
  // most k + 1, so |s| <= (First + (k + 1) Each) Growth. The mean of k + 1 over
  // k = 1..n is (n + 3) / 2.
  double Mean = mulUp(addUp(First, mulUp(addUp(N, 3) / 2, Each)), Growth);
  // Each addition errs by at most half an ulp of Peak, and by at most u |s|.
  double Rounding =
      addUp(mulUp(N, std::min(F.roundoff(Peak), mulUp(F.unit(), Mean))), Lost);

  ErrorBound E;
  E.Absolute = addUp(addUp(Start.Error.Absolute, mulUp(N, Term.Error.Absolute)),
                     Rounding);
  if ((Start.Exact.Lo >= 0 && Term.Exact.Lo >= 0) ||
      (Start.Exact.Hi <= 0 && Term.Exact.Hi <= 0)) {
    // The exact parts have one sign, so their magnitudes add up to |sum|, and
    // their errors to at most max(R) |sum| plus their underflow terms.
    ErrorBound Parts{
        Infinity, std::max(Start.Error.Relative, Term.Error.Relative),
        addUp(Start.Error.Underflow, mulUp(N, Term.Error.Underflow))};
    // The roundoff is at most Growth - 1 times the total magnitude of the
    // computed parts, whatever their signs. That total is at most
    // (1 + R) |sum| + U, as `then` assumes.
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
  // Rounding is monotone, so t >= 0 gives round(s + t) >= s, and likewise for
  // t <= 0.
  if (Term.Computed.Lo >= 0 && Flush == 0)
    Computed.Lo = std::max(Computed.Lo, F.down(Start.Computed.Lo));
  if (Term.Computed.Hi <= 0 && Flush == 0)
    Computed.Hi = std::min(Computed.Hi, F.up(Start.Computed.Hi));
  Input &In = G.inputs()[Index];
  In.Range = hull(Start.Exact + Count * Term.Exact, Computed);
  // If a partial sum may overflow, nothing is claimed.
  In.Derived = Peak <= F.max() ? E : ErrorBound();
  if (!(Peak <= F.max()))
    In.Range = {};
  In.Integer = false;
}

} // namespace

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
    return std::ranges::none_of(
        G.operandClosure(std::array{S.Initial, S.Term, S.Assumed.Holds}),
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
  // Nothing is claimed of a sum that is left, since it depends on a cycle.
  for (uint32_t I : Pending) {
    G.inputs()[I].Range = {};
    G.inputs()[I].Derived = ErrorBound();
  }
}

} // namespace snug
