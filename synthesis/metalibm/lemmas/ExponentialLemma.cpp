// This is the table-driven exponential (Tang, 1989). For f(x) = c exp(a x), a
// power of two N, and h = log 2 / (N a),
//
//   f(k h + r) = 2^floor(k / N) * 2^((k mod N) / N) * f(r).
//
// The kernel finds k and r by additive range reduction (Cody and Waite, 1980).
// The first factor is an addition to an exponent field, the second is an entry
// of a table, and the third is the core's result. N = 1 needs no table. Where
// results may be subnormal, 4 takes the place of 2 throughout.
//
// The result is a product, so the relative errors of its factors compound:
// exponentialError lists them. That bound assumes that scaling by the power of
// two is exact, which staysNormal checks.
//
// Trusted: the contract of each exponential kernel rests on it.
#include "synthesis/metalibm/lemmas/ExponentialLemma.h"
#include "analysis/functions/TaylorSeries.h"
#include "synthesis/kernel/Properties.h"
#include "synthesis/metalibm/core/GappaLemmas.h"
#include "synthesis/metalibm/lemmas/RunCore.h"

#include <cassert>

namespace snug::synthesis {
namespace {

/// Whether every value that Op::Scale reads or makes is a normal number. Only
/// then is an addition to the exponent field an exact product by a power of
/// two. Error bounds the result's relative error.
bool staysNormal(const ClampedExponential &E, const Reduction &R, Interval Core,
                 unsigned Entries, double Error, FloatFormat F) {
  Interval Normal(F.minNormal(), F.max());
  Interval Powers(std::floor(R.Quotients.Lo / Entries),
                  std::floor(R.Quotients.Hi / Entries));
  if (!Normal.contains(abs(Core) * Interval(1, E.Gradual ? 4 : 1)) ||
      ((Entries > 1 || E.Gradual) &&
       !Interval(F.MinExponent, F.MaxExponent).contains(Powers)))
    return false;
  Interval Result = abs(E.Values) * (Interval(1) + Interval::around(Error));
  if (!E.Gradual)
    return Normal.contains(Result);
  // The table's entry lies in [1, 4]. The first product by the power is exact
  // if it is a normal number.
  Interval Factor(std::ldexp(1.0, static_cast<int>(Powers.Lo)),
                  std::ldexp(1.0, static_cast<int>(Powers.Hi)));
  return Result.Hi <= F.max() &&
         Normal.contains(abs(Core) * Interval(1, 4) * Factor);
}

/// Multiplies the core by the table's entry, which the low bits of Key select,
/// and by the power of two, whose exponent is in the bits above those.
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

/// States for Gappa the error of the product of the table's entry and the core,
/// without the power of two.
Lemma entryLemma(const Kernel &K, const Contract &Core) {
  const Graph &G = K.Code;
  NodeId Product = K.Result;
  while (G[G[Product].Args[1]].Kind != Op::Approx)
    Product = G[Product].Args[0];
  ErrorBound Rounding{Infinity, FloatFormat::of(G.type(Product)).unit(), 0};
  std::array Cuts{
      Cut{.Node = G[Product].Args[0], .Range = {1, 4}, .Error = Rounding},
      Cut{.Node = G[Product].Args[1],
          .Range = Core.Exact,
          .Error = Core.Error}};
  return reconstructionLemma(isolate(G, Product, Cuts),
                             Core.Error.then(Rounding).then(Rounding), true);
}

std::optional<Contract> proveExponential(Candidate &Self,
                                         const ClampedExponential &E,
                                         const Reduction &R, unsigned Entries,
                                         FloatFormat F, bool Flushes) {
  const Contract &Core = Self.Parts[0]->K->Guarantee;
  ErrorBound Error = exponentialError(E, R, Core.Error, Entries, F, Flushes);
  if (!(Error.Relative < 0.5) ||
      !staysNormal(E, R, Core.Computed, Entries, Error.Relative, F))
    return std::nullopt;
  Self.Lemmas = {reductionLemma(Self.K->Code, R)};
  if (Entries > 1)
    Self.Lemmas.push_back(entryLemma(*Self.K, Core));
  // staysNormal has shown that the core's result has one sign. The other
  // factors are positive, so the result has that sign too.
  Interval Side =
      Core.Computed.Lo > 0 ? Interval(0, Infinity) : Interval(-Infinity, 0);
  Interval Computed =
      E.Gradual ? Error.around(E.Values)
                : E.Values * (Interval(1) + Interval::around(Error.Relative));
  return Contract{Error, E.Negligible > 0 ? hull(E.Values, 0) : E.Values,
                  intersect(Computed, Side)};
}

} // namespace

std::optional<Exponential> asExponential(const Formula &F) {
  std::optional<Ball> Rate = growthOf(F);
  if (!Rate)
    return std::nullopt;
  // Since f(x + y) = exp(a y) f(x), f(x) = f(0) exp(a x).
  Ball Scale = Expansion(F.G, F.Root).value(Ball(0.0));
  if (!Scale.isFinite() || !arb_is_nonzero(Scale))
    return std::nullopt;
  return Exponential{.Scale = Scale, .Rate = *Rate};
}

std::optional<ClampedExponential> clampExponential(const Exponential &F,
                                                   Interval Domain,
                                                   std::optional<double> Edge,
                                                   bool Gradual) {
  ClampedExponential E{
      .Rate = F.Rate, .Domain = Domain, .Values = {}, .Gradual = Gradual};
  // f is monotone and has one sign. So |f| <= |f(Edge)| beyond the edge, and f
  // lies between its values at the ends.
  if (Edge && Domain.contains(*Edge)) {
    (F.isRising() ? E.Domain.Lo : E.Domain.Hi) = *Edge;
    E.Negligible = F.at(*Edge).mag();
  }
  if (!E.Domain.isFinite())
    return std::nullopt;
  E.Values = hull(F.at(E.Domain.Lo), F.at(E.Domain.Hi));
  return E;
}

std::optional<Reduction> startExponential(Candidate &New, const Problem &P,
                                          const ClampedExponential &E,
                                          unsigned Entries, unsigned Parts,
                                          const Machine &M) {
  assert(std::has_single_bit(Entries) && "the low bits of k must be k mod N");
  Term X = New.start(P);
  if (E.Domain.Lo > P.domain().Lo)
    X = greater(X, X.constant(E.Domain.Lo));
  if (E.Domain.Hi < P.domain().Hi)
    X = lesser(X, X.constant(E.Domain.Hi));
  Ball Step =
      ballLog(Ball(E.Gradual ? 4.0 : 2.0)) / (E.Rate * Ball(double(Entries)));
  return reduce(X, E.Domain, {.Step = Step, .Parts = Parts}, M);
}

ErrorBound exponentialError(const ClampedExponential &E, const Reduction &R,
                            const ErrorBound &Core, unsigned Entries,
                            FloatFormat F, bool Flushes) {
  // An error d in r multiplies the value by exp(a d), and
  // |exp(a d) - 1| <= m / (1 - m) for |a d| <= m < 1.
  double Shift = mulUp(E.Rate.range().mag(), R.Error.Absolute);
  ErrorBound Error{
      Infinity, Shift < 0.5 ? divUp(Shift, addDown(1, -Shift)) : Infinity, 0};
  // The power would scale an underflow term of the core, so none is allowed.
  Error =
      Error.then({Infinity, Core.Underflow == 0 ? Core.Relative : Infinity, 0});
  // The table's entry is rounded, and so is its product with the core. Each
  // rounding has a relative error of at most the unit roundoff.
  for (unsigned I = 0; Entries > 1 && I < 2; ++I)
    Error = Error.then({Infinity, F.unit(), 0});
  // The last product is exact unless it underflows. It then loses at most the
  // least subnormal number or, if it is flushed, the least normal one.
  if (E.Gradual)
    Error.Underflow = Flushes ? F.minNormal() : F.minSubnormal();
  // Beyond the clamp, f(x) lies between zero and f(edge), and the result is
  // that for the edge. So they differ by at most Negligible (1 + Relative)
  // more.
  Error.Underflow =
      addUp(Error.Underflow, mulUp(E.Negligible, addUp(1, Error.Relative)));
  Error.Absolute = Error.at(E.Values.mag());
  return Error;
}

void finishExponential(Candidate &New, const ClampedExponential &E,
                       const Reduction &R, unsigned Entries,
                       const CandidatePtr &Core, const Machine &M) {
  const Problem &P = New.Solves;
  Term Value = runCore(New, Core, *P.F, R.Range, R.Reduced);
  New.K->Result = reconstruct(Value, R.Key, Entries, E.Gradual).Id;
  New.Prove = [E, R, Entries, F = P.format(),
               Flushes = M.FlushesSubnormals](Candidate &Self) {
    return proveExponential(Self, E, R, Entries, F, Flushes);
  };
  double Unit = (E.Gradual ? 2.0 : 1.0) / Entries;
  New.RestsOn =
      reducedBy({.Step = R.Step}, P.F, [Unit](double K, const Ball &Y) {
        return powerOfTwo(K * Unit) * Y;
      });
}

} // namespace snug::synthesis
