// Analyses each case by branch and bound. The last rounding is left out of the
// analysis and added afterwards, as it costs half an ulp in any binade.
//
// Trusted: the error of every drop-in kernel is bounded here.
#include "synthesis/metalibm/proof/CaseProver.h"

#include "synthesis/machine/Trace.h"
#include "synthesis/metalibm/proof/TinyOperands.h"

namespace snug::synthesis {
namespace {

/// Returns the node with its own rounding left out, if it has one.
NodeId unrounded(Graph &G, NodeId Id) {
  Node N = G[Id];
  switch (N.Kind) {
  case Op::MethodError:
    N.Args[0] = unrounded(G, N.Args[0]);
    N.Type = G.type(N.Args[0]);
    return G.add(N);
  case Op::Add:
  case Op::Sub:
  case Op::Mul:
  case Op::Div:
  case Op::Sqrt:
  case Op::Fma:
    N.Type = NumType::Real;
    return G.add(N);
  default:
    return Id;
  }
}

} // namespace

// Let y be the true value and t the unrounded one. If t is in the binade of y
// or below it, rounding adds at most ulp(y) / 2. Otherwise y < 2^k <= t, where
// numbers are 2 ulp(y) apart. For Before < 1, t then rounds down to 2^k, which
// is nearer to y. In general it moves by at most ulp(y).
double afterRounding(double Before) {
  return addUp(Before, Before < 1 ? 0.5 : 1);
}

double beforeRounding(double Ulps) {
  return Ulps >= 2 ? addDown(Ulps, -1)
                   : std::min(addDown(Ulps, -0.5), nextDown(1));
}

double CaseProver::errorOf(const Enclosure &V, Interval Within,
                           bool Rounds) const {
  FloatFormat F = FloatFormat::of(Type);
  if (V.fault() || !(V.Computed.mag() < F.max()) ||
      !Within.contains({F.nearest(V.Computed.Lo), F.nearest(V.Computed.Hi)}))
    return Infinity;
  if (V.Error.isZero() && V.Exact == Interval(0))
    return 0;
  // The result is a normal number, so it is neither flushed nor rounded more
  // coarsely than the lines below allow.
  double Least = V.Exact.mig();
  if (std::min(Least, V.Computed.mig()) < F.minNormal())
    return Infinity;
  double Relative =
      std::min(V.Error.relativeAt(Least), divUp(V.Error.Absolute, Least));
  double Before = addUp(divUp(Relative, F.unit()), Slack);
  if (!Rounds)
    return Before;
  // Rounding t adds at most u |t|, and at most half an ulp of the largest t.
  if (Goal.Relative)
    return addUp(
        Before, std::min(addUp(1, Relative), divUp(F.roundoff(V.Computed.mag()),
                                                   mulDown(Least, F.unit()))));
  Before =
      std::min(Before, addUp(divUp(V.Error.Absolute, F.ulp(Least)), Slack));
  return F.ulp(V.Computed.mag()) <= F.ulp(Least) ? addUp(Before, 0.5)
                                                 : afterRounding(Before);
}

/// Bounds a measure on the code, and stops once it is known to be on either
/// side of Limit.
double CaseProver::maximum(const Fragment &Code, const Measure &M,
                           double Limit) {
  ErrorAnalysis E(Code.G, Code.Root, {},
                  {.FlushesSubnormals = Flushes, .AsWritten = true});
  auto Counted = [&](const ErrorAnalysis &At) {
    WorkLeft -= std::min(WorkLeft, At.size());
    return M(At);
  };
  // One box is enough for most entries of a table.
  if (E.run(E.wholeBox()))
    if (double Bound = Counted(E); Bound <= Limit)
      return Bound;
  // A bound that is nearer to the limit than this would take too many boxes.
  constexpr double Headroom = 0.98;
  constexpr size_t WorkPerCase = 200'000;
  Maximum Found = maximize(E, Counted,
                           {.Goal = Limit,
                            .Tolerance = 0,
                            .Hopeless = Limit * Headroom,
                            .Work = std::min(WorkLeft, WorkPerCase)});
  if (Found.Upper > Limit)
    trace("  case fails near",
          Found.Worst.Ranges.empty() ? 0 : Found.Worst.Ranges[0].Lo, "with",
          Found.Lower, "to", Found.Upper, "for", Limit);
  // A case with no point is a slip in a lemma, and must not prove anything.
  return Found.Upper == -Infinity ? Infinity : Found.Upper;
}

bool CaseProver::meets(double Error) {
  Worst = std::max(Worst, Error);
  return Error <= Goal.Error;
}

bool CaseProver::meetsAwayFromZero(const Case &C) {
  Fragment Code = isolate(*C.Root.G, C.Root.Id, C.Cuts);
  auto Bound = [&](NodeId Root) {
    Code.Root = Root;
    bool Rounds = Code.G.type(Root) != C.Root.type();
    return maximum(
        Code,
        [&](const ErrorAnalysis &At) {
          return errorOf(At.result(), C.Within, Rounds);
        },
        Goal.Error);
  };
  // Where the last step adds a tiny term, the analyser's own rule for it is the
  // better one.
  NodeId Whole = Code.Root;
  double Error = Bound(unrounded(Code.G, Whole));
  if (Error > Goal.Error && Error <= Goal.Error + 1 && Goal.Relative &&
      Code.Root != Whole)
    Error = Bound(Whole);
  return meets(Error);
}

bool CaseProver::meets(const Case &C) {
  if (!C.Vanishing)
    return meetsAwayFromZero(C);
  // The range of the variable is the union of these two parts and a tiny one.
  Interval Whole = C.Cuts[0].Range;
  double Tiny = tinyLimit(Type);
  Case Part = C;
  for (Interval Side : {Interval(Tiny, Infinity), Interval(-Infinity, -Tiny)}) {
    Part.Cuts[0].Range = intersect(Whole, Side);
    if (!Part.Cuts[0].Range.isEmpty() && !meetsAwayFromZero(Part))
      return false;
  }
  Part.Cuts[0].Range = intersect(Whole, Interval::around(Tiny));
  if (Part.Cuts[0].Range.isEmpty())
    return true;
  std::optional<TinyError> Found =
      C.Cuts[0].Error.isZero() && C.Within.contains(Interval::around(0.5))
          ? boundTinyOperands(isolate(*C.Root.G, C.Root.Id, Part.Cuts),
                              *C.Vanishing, Type)
          : std::nullopt;
  if (!Found)
    return false;
  Underflows = std::max(Underflows, Found->Underflows);
  // A rounding that underflows errs by half the least ulp.
  return meets(addUp(addUp(Found->Relative, Slack),
                     Goal.Relative ? 0 : Found->Underflows / 2));
}

bool CaseProver::isSmall(Term Part, double Ratio, const Case &C) {
  // The computed Root is less than twice the exact one if the case meets its
  // goal.
  Term Excess =
      abs(Part.to(NumType::Real)) - abs(C.Root.to(NumType::Real)) * (Ratio / 2);
  return maximum(
             isolate(*C.Root.G, Excess.Id, C.Cuts),
             [](const ErrorAnalysis &At) { return At.result().Computed.Hi; },
             0) <= 0;
}

} // namespace snug::synthesis
