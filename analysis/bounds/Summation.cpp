// Bounds a sum that a loop accumulates, without unrolling the loop.
//
// This is the analysis of recursive summation in (Higham, 2002, chapter 4), for
// any order of the n additions. Each addition errs by at most u times its
// result, so the roundoff is at most u times the total magnitude of the partial
// sums. The errors of the initial value and of the terms add to that.
//
// A running maximum or minimum, and an element that a loop has stored, are
// simpler: they have the error of one term.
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
/// It may also be this fraction of the roundoff in the least possible sum.
constexpr double NegligibleShare = 0.25;

/// Returns the contract of the greatest or the least of Start and some terms.
/// Each computed part lies between t - e(t) and t + e(t), for its exact value t
/// and the joined bound e. For R < 1 both grow with t, so they commute with the
/// choice, and e bounds the error of the result too.
Contract extremeOf(const Sum &S, const Contract &Start, const Contract &Term,
                   double Flush) {
  auto Pick = [&](Interval X, Interval Y) {
    Interval Both = S.Kind == Fold::Max
                        ? Interval(std::max(X.Lo, Y.Lo), std::max(X.Hi, Y.Hi))
                        : Interval(std::min(X.Lo, Y.Lo), std::min(X.Hi, Y.Hi));
    return S.MinCount > 0 ? Both : hull(Both, X);
  };
  Contract C{join(Start.Error, Term.Error), Pick(Start.Exact, Term.Exact),
             Pick(Start.Computed, Term.Computed)};
  if (C.Error.Relative >= 1)
    C.Error.Relative = Infinity;
  // With flushing, any subnormal number may be chosen in the place of another.
  if (C.Computed.mig() < Flush) {
    C.Error = C.Error.then({2 * Flush, 0, 2 * Flush});
    C.Computed = hull(C.Computed, Interval::around(Flush));
  }
  return C;
}

/// If a part may have no value or may overflow, nothing is claimed.
void setContract(Input &In, const Contract &C) {
  bool IsKnown = C.Error.Absolute < Infinity;
  In.Range = IsKnown ? hull(C.Exact, C.Computed) : Interval();
  In.Derived = IsKnown ? C.Error : ErrorBound();
  In.Integer = false;
}

/// Encloses the exact value of the term that Sum::ZeroOnce speaks of. It
/// narrows the inputs of its copy of the graph to that term.
Interval specialTerm(const Graph &Whole, const Sum &S,
                     const ArithmeticModel &Rules, size_t Work) {
  if (!S.ZeroOnce)
    return {};
  Graph G = Whole;
  const std::optional<Sum> &Stored = G.inputs()[*S.ZeroOnce].Accumulates;
  Interval Exact = Stored ? specialTerm(G, *Stored, Rules, Work) : Interval(0);
  // Only exact values are wanted, so the received one may be taken as any.
  Input &In = G.inputs()[*S.ZeroOnce];
  In.Range = intersect(In.Range, Exact);
  return boundContract(G, S.Term, Rules,
                       {.Work = Work, .Tolerance = TermTolerance})
      .Exact;
}

void resolveSum(Graph &G, uint32_t Index, const ArithmeticModel &Rules,
                size_t Work) {
  assert(G.inputs()[Index].Accumulates && "the input must be a loop's sum");
  Sum S = *G.inputs()[Index].Accumulates;
  FloatFormat F = FloatFormat::of(G.inputs()[Index].Type);
  Interval Special = specialTerm(G, S, Rules, Work / 8);
  // Beside a term of known size, far smaller ones need no relative accuracy.
  double Least = Special.isFinite() ? Special.mig() : 0;
  auto Bound = [&](NodeId Id, const std::vector<Condition> &Given) {
    Wanted Want{.Work = Work, .Tolerance = TermTolerance};
    Contract C = boundContract(G, Id, Rules, Want, Given);
    C.Computed =
        intersect(C.Computed, boundRange(G, Id, Given, Rules, Work / 8));
    C.Exact =
        intersect(C.Exact, C.Computed + Interval::around(C.Error.Absolute));
    if (C.Exact.Lo >= 0 || C.Exact.Hi <= 0) {
      Want = {.Relative = true,
              .Underflow = std::max(UnderflowAllowance * F.minNormal(),
                                    Least * F.unit() * NegligibleShare),
              .Work = Work / 2,
              .Tolerance = TermTolerance};
      ErrorBound E = boundContract(G, Id, Rules, Want, Given).Error;
      C.Error = {C.Error.Absolute, E.Relative, E.Underflow};
    }
    return C;
  };
  Contract Start = Bound(S.Initial, {}),
           Term = Bound(S.Term, conditionsFor(G, NoNode, S.Assumed));
  double Flush = Rules.FlushesSubnormals ? F.minNormal() : 0;
  if (S.Kind != Fold::Add)
    return setContract(
        G.inputs()[Index],
        S.Kind == Fold::Element ? Term : extremeOf(S, Start, Term, Flush));
  Interval Count(S.MinCount, S.MaxCount);
  double N = S.MaxCount;

  // Each addition scales a part by at most 1 + u, and
  // (1 + u)^n <= 1 / (1 - n u) = Growth for n u < 1 (Higham, 2002, Lemma 3.1).
  double Slack = addDown(1, -mulUp(N, F.unit()));
  double Growth = Slack > 0 ? divUp(1, Slack) : Infinity;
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
    // Their absolute errors bound the same total, which may be the better
    // bound.
    if (double Total =
            addUp(Start.Error.Absolute, mulUp(N, Term.Error.Absolute));
        Least > 0 && Total < Parts.at(Least))
      Parts = {Infinity, 0, Total};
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
  Interval Exact = Start.Exact + Count * Term.Exact;
  if (S.ZeroOnce) {
    // The sum is that one term, and at most n - 1 others.
    Exact = intersect(Exact,
                      Start.Exact + Special + Interval(0, N - 1) * Term.Exact);
    Computed = intersect(Computed, E.around(Exact));
  }
  // A partial sum may overflow.
  if (!(Peak <= F.max()))
    E = {};
  setContract(G.inputs()[Index], {E, Exact, Computed});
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
