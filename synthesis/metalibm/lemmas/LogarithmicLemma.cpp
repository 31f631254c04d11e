// If f(2 x) = f(x) + L for x > 0, then L = f(2) - f(1) and
//
//   f(2^e m) = e L + f(m).
//
// The kernel reads e and m from the bits of x, which is exact, and runs its
// core on m. It keeps m between about sqrt(1/2) and sqrt(2), so that e = 0 near
// x = 1, where the two terms of a logarithm would otherwise cancel.
//
// The proof gives the analyser the sum e L + f(m), with e and m as independent
// exact inputs. The analyser accounts for the core's error and for the
// roundings of L, of the product and of the sum.
//
// Trusted: the contract of each logarithmic kernel rests on it.
#include "synthesis/metalibm/lemmas/LogarithmicLemma.h"
#include "synthesis/kernel/Properties.h"
#include "synthesis/metalibm/core/GappaLemmas.h"
#include "synthesis/metalibm/core/GappaMargin.h"
#include "synthesis/metalibm/lemmas/RunCore.h"

#include <cassert>
#include <numbers>

namespace snug::synthesis {
namespace {

/// The work that bounding one case of the sum, or the range of f, may take.
constexpr size_t LogSumWork = 30000, LogRangeWork = 4000;
constexpr double SumTolerance = 0.02;

/// Returns the e for which X = 2^e m and Low <= m < 2 Low.
double exponentOf(double X, double Low) {
  assert(Low > 0.5 && Low <= 1 && "frexp gives a fraction in [1/2, 1)");
  int Exponent = 0;
  return std::frexp(X, &Exponent) < Low ? Exponent - 1 : Exponent;
}

/// Builds e and m. Op::Exponent and Op::Mantissa need a normal operand, so a
/// subnormal one is first multiplied by 2^Precision, which is exact.
std::pair<Term, Term> split(Term X, Interval Domain, double Low) {
  FloatFormat F = FloatFormat::of(X.type());
  std::optional<Term> Shift;
  if (double Factor = std::ldexp(1.0, F.Precision); Domain.Lo < F.minNormal()) {
    Shift = X.constant(F.Precision);
    if (Domain.Hi < F.max() / Factor) {
      X = X * Factor;
    } else {
      Term Tiny = X < F.minNormal();
      Shift = select(Tiny, *Shift, X.constant(0));
      X = select(Tiny, X * Factor, X);
    }
  }
  auto Part = [&](Op Kind) {
    return Term{X.G, X.G->add({.Kind = Kind,
                               .Type = X.type(),
                               .Args = {X.Id, NoNode, NoNode},
                               .Value = Low})};
  };
  return {Shift ? Part(Op::Exponent) - *Shift : Part(Op::Exponent),
          Part(Op::Mantissa)};
}

/// Bounds the error of the sum, whose inputs are the nodes E and M. The cases
/// e < 0, e = 0 and e > 0 are bounded apart: at e = 0 the sum does not round,
/// and elsewhere e L stays clear of zero.
Contract proveLogarithmic(Candidate &Self, const Logarithm &L, NodeId E,
                          NodeId M, bool Relative, double Expected,
                          const ArithmeticModel &Rules) {
  Contract Total = emptyContract();
  for (Interval Case :
       {Interval(-Infinity, -1), Interval(0), Interval(1, Infinity)}) {
    Case = intersect(Case, L.Exponents);
    if (Case.isEmpty())
      continue;
    // For a single e, m = x / 2^e is also limited by the domain of x.
    Interval Span = L.Mantissas;
    if (Case.isPoint() && Case.mag() < 1000)
      Span = intersect(
          Span, Self.Solves.domain() /
                    Interval(std::ldexp(1.0, static_cast<int>(Case.Lo))));
    std::array Cuts{Cut{.Node = E, .Range = Case, .Integer = true},
                    Cut{.Node = M, .Range = Span}};
    Fragment Sum = isolate(Self.K->Code, Self.K->Result, Cuts);
    Contract Found = boundContract(Sum.G, Sum.Root, Rules,
                                   {.Relative = Relative,
                                    .Error = Expected,
                                    .Underflow = Self.Error.Underflow,
                                    .Work = LogSumWork,
                                    .Tolerance = SumTolerance});
    Found.Error = withMargin(Found.Error);
    Total = join(Total, Found);
    if (Case != Interval(0))
      Self.Lemmas.push_back(
          reconstructionLemma(std::move(Sum), Found.Error, Relative));
  }
  return Total;
}

/// Derives the relative bound Absolute / min |f| from an absolute one. The law
/// f(2 x) = f(x) + L does not make f monotone, so branch and bound encloses f.
Contract withRelativeError(Contract Found, const Problem &P) {
  Formula Whole = *P.F;
  Whole.G.inputs()[0].Range = P.domain();
  Found.Exact = intersect(
      Found.Exact, boundRange(Whole.G, Whole.Root, {}, {}, LogRangeWork));
  Found.Error = {Found.Error.Absolute,
                 divUp(Found.Error.Absolute, Found.Exact.mig()), 0};
  return Found;
}

} // namespace

std::optional<Logarithm> asLogarithm(const Problem &P, const Machine &M) {
  FloatFormat F = P.format();
  Interval X = P.domain();
  if (!X.isFinite() || !(X.Lo > 0) ||
      (X.Lo < F.minNormal() && M.FlushesSubnormals))
    return std::nullopt;
  std::optional<Ball> Step = doublingStepOf(*P.F);
  if (!Step)
    return std::nullopt;
  double Low = F.nearest(std::numbers::sqrt2 / 2);
  return Logarithm{.Step = *Step,
                   .Mantissas = {Low, 2 * Low},
                   .Exponents = {exponentOf(X.Lo, Low), exponentOf(X.Hi, Low)}};
}

CandidatePtr buildLogarithmic(const Problem &P, const Logarithm &L,
                              const CandidatePtr &Core, bool Relative,
                              double Expected, const ArithmeticModel &Rules,
                              const Machine &M) {
  double Low = L.Mantissas.Lo;
  auto New = std::make_shared<Candidate>();
  auto [Exponent, Mantissa] = split(New->start(P), P.domain(), Low);
  Graph &Code = New->K->Code;
  auto Exact = [&](double At) {
    NodeId Operand = Code.constant(NumType::Real, At);
    return Term{&Code, P.F->apply(Code, {&Operand, 1})};
  };
  Term Result =
      mulAdd(Exponent, (Exact(2) - Exact(1)).to(P.Type),
             runCore(*New, Core, *P.F, L.Mantissas, Mantissa), M.HasFma);
  New->K->Result = Result.Id;
  New->Prove = [L, ExponentId = Exponent.Id, MantissaId = Mantissa.Id, Relative,
                Expected, Rules](Candidate &Self) {
    Contract Found = proveLogarithmic(Self, L, ExponentId, MantissaId, Relative,
                                      Expected, Rules);
    return Self.Solves.Relative && !Relative
               ? withRelativeError(Found, Self.Solves)
               : Found;
  };
  New->RestsOn = [Low, Whole = P.F](std::span<const double> At) {
    double E = exponentOf(At[0], Low);
    return ExactValue{Ball(E) *
                          (Whole->value(Ball(2.0)) - Whole->value(Ball(1.0))) +
                      Whole->value(Ball(At[0]) * powerOfTwo(-E))};
  };
  return New;
}

} // namespace snug::synthesis
