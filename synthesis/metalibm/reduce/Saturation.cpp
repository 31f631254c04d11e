// Where a function levels off, its operand is clamped.
#include "analysis/functions/TaylorSeries.h"
#include "synthesis/metalibm/core/Generator.h"

namespace snug::synthesis {
namespace {

/// The part of the error that a tail may take.
constexpr double TailShare = 0.25;

/// Walks from an end of the domain toward zero, while the values stay level.
/// The stops are the numbers with five digits, so that fits are reused. They
/// are normal numbers of the format, so the clamp is exact, flushed or not.
double edgeOf(const Problem &P, double End) {
  double Far = std::min(std::abs(End), P.format().max());
  long double Limit = P.F->at(std::copysign(Far, End));
  long double Allowed =
      TailShare * 0.9 * P.Error * (P.Relative ? std::abs(Limit) : 1);
  auto IsLevel = [&](double X) {
    return std::abs(P.F->at(std::copysign(X, End)) - Limit) <= Allowed;
  };
  if (Far < P.format().minNormal() || !IsLevel(Far * 0.9))
    return End;
  double Edge = std::ldexp(1.0, std::ilogb(Far));
  while (Edge > 1e6 && IsLevel(std::sqrt(Edge)))
    Edge = std::ldexp(1.0, std::ilogb(Edge) / 2 + 1);
  Edge = std::min(2 * Edge, Far);
  for (unsigned Step = 0; Step < 2000; ++Step) {
    double Unit = std::ldexp(1.0, std::ilogb(nextDown(Edge)) - 4);
    double Next = (std::ceil(Edge / Unit) - 1) * Unit;
    if (Next < P.format().minNormal() ||
        !P.domain().contains(std::copysign(Next, End)) || !IsLevel(Next))
      break;
    Edge = Next;
  }
  return std::copysign(Edge, End);
}

/// Encloses the formula on a tail, about as closely as is needed. The result is
/// not finite unless the formula has a value on all of the tail.
Interval valuesOn(const Problem &P, Interval Tail, double Edge) {
  Formula F = *P.F;
  F.G.inputs()[0].Range = Tail;
  ErrorAnalysis E(F.G, F.Root, {}, {});
  auto Centre = static_cast<double>(F.at(Edge));
  double Allowed = TailShare * P.Error * (P.Relative ? std::abs(Centre) : 1);
  auto Most = [&](double Sign) {
    auto Height = [&](const ErrorAnalysis &At) {
      const Enclosure &V = At.result();
      return V.ExactFault ? Infinity : (V.Exact * Interval(Sign)).Hi;
    };
    return maximize(
               E, Height,
               {.Goal = Sign * Centre + Allowed, .Tolerance = 0, .Work = 20000})
        .Upper;
  };
  return {-Most(-1), Most(1)};
}

std::optional<Contract> proveSaturated(Candidate &Self) {
  const Problem &P = Self.Solves;
  const Contract &Inner = Self.Parts[0]->K->Guarantee;
  Interval Core = Self.Parts[0]->Solves.domain(), X = P.domain();
  Contract Total = Inner;
  for (auto [Edge, End] : {std::pair(Core.Lo, X.Lo), {Core.Hi, X.Hi}}) {
    if (Edge == End)
      continue;
    // On the tail the code gives one number: its result at the edge.
    Interval Values = valuesOn(P, hull(Edge, End), Edge);
    if (!Values.isFinite())
      return std::nullopt;
    Interval AtEdge = Expansion(P.F->G, P.F->Root).value(Ball(Edge)).range();
    double Error = addUp((Values - AtEdge).mag(), Inner.Error.at(AtEdge.mag()));
    Total =
        join(Total,
             {{Error, divUp(Error, Values.mig()), 0}, Values, Inner.Computed});
  }
  return Total;
}

} // namespace

void offerSaturated(BestCandidate &C) {
  const Problem &P = C.P;
  Interval X = P.domain();
  if (C.exceeds(5))
    return;
  Interval Core(X.Lo < 0 ? edgeOf(P, X.Lo) : X.Lo,
                X.Hi > 0 ? edgeOf(P, X.Hi) : X.Hi);
  if (Core == X || Core.isEmpty() ||
      (X.isFinite() && Core.width() > 0.85 * X.width()))
    return;
  Problem Inner = P;
  Inner.Domain = {Core};
  Inner.Error *= 1 - 1.1 * TailShare;
  Inner.Schemes &= ~Saturation;
  Inner.Ceiling = C.costToBeatAfter(1);
  CandidatePtr Part = C.B.best(Inner);
  if (!Part)
    return;
  auto New = std::make_shared<Candidate>();
  Term Operand = New->start(P);
  if (Core.Lo > X.Lo)
    Operand = greater(Operand, Operand.constant(Core.Lo));
  if (Core.Hi < X.Hi)
    Operand = lesser(Operand, Operand.constant(Core.Hi));
  New->Form = "saturation, " + Part->Form;
  New->Error =
      P.Relative
          ? ErrorBound{Infinity, Part->Error.Relative + TailShare * P.Error,
                       Part->Error.Underflow}
          : ErrorBound{Part->Error.Absolute + TailShare * P.Error, Infinity, 0};
  New->Prove = proveSaturated;
  C.offer(New, New->run(Part, Operand));
}

} // namespace snug::synthesis
