// For f(x) = c exp(a x) and h = log 2 / (N a), f(k h + r) = 2^(k / N) f(r). The
// power is an addition to the exponent and, for N > 1, an entry of a table.
#include "analysis/functions/TaylorSeries.h"
#include "synthesis/kernel/Properties.h"
#include "synthesis/metalibm/core/CodyWaite.h"
#include "synthesis/metalibm/core/GappaLemmas.h"
#include "synthesis/metalibm/core/Generator.h"

namespace snug::synthesis {
namespace {

/// How the values of the formula fit in the format.
struct Extent {
  Ball Rate;
  /// The operand is clamped to this, where the values become negligible.
  Interval Domain;
  /// The values on that domain, and the largest one that is cut off.
  Interval Values;
  double Negligible = 0;
  /// Whether results may be subnormal. The power is then one of 4, applied as
  /// two equal factors, so that only the last product underflows.
  bool Gradual = false;
};

std::optional<Extent> extentOf(const Problem &P, const Ball &Rate) {
  FloatFormat F = P.format();
  Expansion Exact(P.F->G, P.F->Root);
  Ball Start = Exact.value(Ball(0.0));
  if (!Start.isFinite() || !arb_is_nonzero(Start))
    return std::nullopt;
  auto At = [&](double X) { return (Start * ballExp(Rate * Ball(X))).range(); };
  Extent E{Rate, P.domain(), {}};
  bool Rising = arb_is_positive(Rate);
  double &Small = Rising ? E.Domain.Lo : E.Domain.Hi;
  double Large = Rising ? E.Domain.Hi : E.Domain.Lo;
  if (std::isinf(Large) || !(At(Large).mag() < F.max() / 1.25))
    return std::nullopt;

  double Normal = 1.3 * F.minNormal(),
         Spare = P.Relative ? P.Underflow : P.Error / 16;
  if (std::isinf(Small) || At(Small).mig() < Normal) {
    E.Gradual = Spare < 1.5 * Normal;
    // A result near the subnormals would slow the user's next product down.
    double Wanted = std::min(Spare / 1.5, std::sqrt(F.minNormal()) *
                                              std::min(At(Large).mag(), 1.0));
    Ball Level = E.Gradual ? Ball(F.minSubnormal()) / Ball(4.0)
                           : Ball(std::max(Wanted, Normal));
    Ball Ratio = Level / Start;
    arb_abs(Ratio, Ratio);
    double Edge = (ballLog(Ratio) / Rate).nearest(P.Type);
    if (E.Domain.contains(Edge)) {
      Small = Edge;
      E.Negligible = At(Edge).mag();
    }
  }
  if (!E.Domain.isFinite())
    return std::nullopt;
  E.Values = hull(At(E.Domain.Lo), At(E.Domain.Hi));
  return E;
}

/// The error of the whole, given that of the core.
ErrorBound errorOf(const Extent &E, const Reduction &R, const ErrorBound &Core,
                   unsigned Entries, FloatFormat F, bool Flushes) {
  // An error d in the rest multiplies the value by exp(a d).
  double Moved = mulUp(E.Rate.range().mag(), R.Error.Absolute);
  ErrorBound Error{
      Infinity, Moved < 0.5 ? divUp(Moved, addDown(1, -Moved)) : Infinity, 0};
  Error =
      Error.then({Infinity, Core.Underflow == 0 ? Core.Relative : Infinity, 0});
  // The table's entry is rounded, and so is its product with the core.
  for (unsigned I = 0; Entries > 1 && I < 2; ++I)
    Error = Error.then({Infinity, F.unit(), 0});
  if (E.Gradual)
    Error.Underflow = Flushes ? F.minNormal() : F.minSubnormal();
  // Beyond the clamp, the exact value lies between zero and that at the clamp.
  Error.Underflow =
      addUp(Error.Underflow, mulUp(E.Negligible, addUp(1, Error.Relative)));
  Error.Absolute = Error.at(E.Values.mag());
  return Error;
}

/// Whether every value that Op::Scale reads or makes is a normal number.
bool staysNormal(const Extent &E, const Reduction &R, Interval Core,
                 unsigned Entries, double Error, FloatFormat F) {
  Interval Normal(F.minNormal(), F.max());
  Interval Powers(std::floor(R.Counts.Lo / Entries),
                  std::floor(R.Counts.Hi / Entries));
  if (!Normal.contains(abs(Core) * Interval(1, E.Gradual ? 4 : 1)) ||
      ((Entries > 1 || E.Gradual) &&
       !Interval(F.MinExponent, F.MaxExponent).contains(Powers)))
    return false;
  Interval Result = abs(E.Values) * (Interval(1) + Interval::around(Error));
  if (!E.Gradual)
    return Normal.contains(Result);
  // The first product by the power is then exact.
  Interval Factor(std::ldexp(1.0, static_cast<int>(Powers.Lo)),
                  std::ldexp(1.0, static_cast<int>(Powers.Hi)));
  return Result.Hi <= F.max() &&
         Normal.contains(abs(Core) * Interval(1, 4) * Factor);
}

Term reconstruct(Term Core, Term Key, unsigned Entries, bool Gradual) {
  unsigned Bits = std::countr_zero(Entries);
  Term Entry = Core.constant(1);
  if (Entries > 1) {
    std::vector<double> Table;
    Table.reserve(Entries);
    Ball Log = ballLog(Ball(Gradual ? 4.0 : 2.0));
    for (unsigned J = 0; J < Entries; ++J)
      Table.push_back(
          ballExp(Log * Ball(double(J) / Entries)).nearest(Core.type()));
    Entry = {Core.G, Core.G->lookup(Key.Id, std::move(Table))};
  }
  if (!Gradual)
    return Entries > 1 ? Entry.bitwise(Op::Scale, Key, Bits) * Core
                       : Core.bitwise(Op::Scale, Key, 0);
  Term Power = Core.constant(1).bitwise(Op::Scale, Key, Bits);
  return (Entries > 1 ? Entry * Core : Core) * Power * Power;
}

/// The product of the table's entry and the core, but for the power of two.
Lemma entryLemma(const Kernel &K, const Contract &Core) {
  const Graph &G = K.Code;
  NodeId Product = K.Result;
  while (G[G[Product].Args[1]].Kind != Op::Approx)
    Product = G[Product].Args[0];
  ErrorBound Rounding{Infinity, FloatFormat::of(G.type(Product)).unit(), 0};
  std::array Cuts{Cut{G[Product].Args[0], {1, 4}, Rounding},
                  Cut{G[Product].Args[1], Core.Exact, Core.Error}};
  return reconstructionLemma(isolate(G, Product, Cuts),
                             Core.Error.then(Rounding).then(Rounding), true);
}

void offerSize(BestCandidate &C, const Extent &E, unsigned Entries) {
  const Problem &P = C.P;
  FloatFormat F = P.format();
  bool Flushes = C.B.M.FlushesSubnormals;
  double Allowed = std::min(
      P.Relative ? P.Error : (P.Error - 1.3 * E.Negligible) / E.Values.mag(),
      0.125);
  Ball Step =
      ballLog(Ball(E.Gradual ? 4.0 : 2.0)) / (E.Rate * Ball(double(Entries)));
  for (unsigned Parts = 1; Parts <= MostStepParts; ++Parts) {
    auto New = std::make_shared<Candidate>();
    Term X = New->start(P);
    if (E.Domain.Lo > P.domain().Lo)
      X = greater(X, X.constant(E.Domain.Lo));
    if (E.Domain.Hi < P.domain().Hi)
      X = lesser(X, X.constant(E.Domain.Hi));
    std::optional<Reduction> R = reduce(X, E.Domain, {Step, Parts}, C.B.M);
    if (!R)
      return;
    double Effect =
        errorOf(E, *R, ErrorBound::none(), Entries, F, Flushes).Relative;
    if (!(Effect < 0.8 * Allowed))
      continue;
    CandidatePtr Part = C.B.best({P.F,
                                  P.Type,
                                  {R->Range},
                                  true,
                                  (Allowed - Effect) / (1 + Allowed),
                                  0,
                                  Polynomials,
                                  C.costToBeatAfter(3)});
    if (!Part)
      return;
    New->Form = (Entries > 1 ? "exponential reduction with a table of " +
                                   std::to_string(Entries) + ", "
                             : "exponential reduction, ") +
                Part->Form;
    New->Error = errorOf(E, *R, Part->Error, Entries, F, Flushes);
    New->Prove = [E, R = *R, Entries, F,
                  Flushes](Candidate &Self) -> std::optional<Contract> {
      const Contract &Core = Self.Parts[0]->K->Guarantee;
      ErrorBound Error = errorOf(E, R, Core.Error, Entries, F, Flushes);
      if (!(Error.Relative < 0.5) ||
          !staysNormal(E, R, Core.Computed, Entries, Error.Relative, F))
        return std::nullopt;
      Self.Lemmas = {reductionLemma(Self.K->Code, R)};
      if (Entries > 1)
        Self.Lemmas.push_back(entryLemma(*Self.K, Core));
      // No factor changes the sign.
      Interval Side =
          Core.Computed.Lo > 0 ? Interval(0, Infinity) : Interval(-Infinity, 0);
      Interval Computed =
          E.Gradual
              ? Error.around(E.Values)
              : E.Values * (Interval(1) + Interval::around(Error.Relative));
      return Contract{Error, E.Negligible > 0 ? hull(E.Values, 0) : E.Values,
                      intersect(Computed, Side)};
    };
    double Unit = (E.Gradual ? 2.0 : 1.0) / Entries;
    New->RestsOn = reducedBy({Step}, P.F, [Unit](double K, const Ball &Y) {
      return powerOfTwo(K * Unit) * Y;
    });
    C.offer(New,
            reconstruct(New->run(Part, R->Rest), R->Key, Entries, E.Gradual));
    if (Effect < Allowed / 8)
      return;
  }
}

} // namespace

void offerExponential(BestCandidate &C) {
  std::optional<Ball> Rate = C.exceeds(5) ? std::nullopt : growthOf(*C.P.F);
  std::optional<Extent> E = Rate ? extentOf(C.P, *Rate) : std::nullopt;
  if (!E)
    return;
  offerSize(C, *E, 1);
  for (unsigned Entries : C.B.tableSizes(C.P.Type))
    if (!C.exceeds(8))
      offerSize(C, *E, Entries);
}

} // namespace snug::synthesis
