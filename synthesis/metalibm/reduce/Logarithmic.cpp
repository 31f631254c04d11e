// Where f(2 x) = f(x) + L, f(2^e m) = e L + f(m), with m near 1.
#include "synthesis/kernel/Properties.h"
#include "synthesis/metalibm/core/GappaLemmas.h"
#include "synthesis/metalibm/core/Generator.h"

#include <numbers>

namespace snug::synthesis {
namespace {

/// The e in x = 2^e m, Low <= m < 2 Low.
double exponentOf(double X, double Low) {
  int Exponent = 0;
  return std::frexp(X, &Exponent) < Low ? Exponent - 1 : Exponent;
}

/// The exponent and the mantissa. A subnormal number is first scaled, exactly.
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

} // namespace

void offerLogarithmic(BestCandidate &C) {
  const Problem &P = C.P;
  FloatFormat F = P.format();
  Interval X = P.domain();
  if (C.exceeds(6) || !X.isFinite() || !(X.Lo > 0) ||
      (X.Lo < F.minNormal() && C.B.M.FlushesSubnormals))
    return;
  std::optional<Ball> Step = doublingStepOf(*P.F);
  if (!Step)
    return;
  double Low = F.nearest(std::numbers::sqrt2 / 2);
  Interval Mantissas(Low, 2 * Low),
      Exponents(exponentOf(X.Lo, Low), exponentOf(X.Hi, Low));
  Interval Values = hull(static_cast<double>(P.F->at(X.Lo)),
                         static_cast<double>(P.F->at(X.Hi)));
  if (!Values.isFinite() || Exponents == Interval(0))
    return;

  // The core's value is no larger than the result if both vanish at 1.
  bool Relative =
      P.Relative && P.F->at(1) == 0 && Values.mig() < std::abs(Step->nearest());
  double Reach = std::abs(Step->nearest()) * Exponents.mag();
  double Products = C.B.M.HasFma ? 1 : 2;
  double Effect = F.roundoff(Values.mag() * 1.05) + F.unit() * Products * Reach;
  double Allowed = P.Error, Size = 1;
  if (Relative)
    Effect = F.unit() * (2 * Products + 1.5);
  else if (P.Relative)
    Size = Values.mig();
  CandidatePtr Part =
      C.B.best({P.F,
                P.Type,
                {Mantissas},
                Relative,
                (Allowed * Size - Effect) / (Relative ? 1.1 : 1.01),
                P.Underflow / 2,
                Polynomials | Pieces,
                C.costToBeatAfter(3)});
  if (!Part)
    return;

  auto New = std::make_shared<Candidate>();
  auto [Exponent, Mantissa] = split(New->start(P), X, Low);
  Graph &Code = New->K->Code;
  auto Exact = [&](double At) {
    NodeId Operand = Code.constant(NumType::Real, At);
    return Term{&Code, P.F->apply(Code, {&Operand, 1})};
  };
  Term Result = mulAdd(Exponent, (Exact(2) - Exact(1)).to(P.Type),
                       New->run(Part, Mantissa), C.B.M.HasFma);
  double Error = Relative ? Part->Error.Relative * 1.1 + Effect
                          : (Part->Error.Absolute * 1.01 + Effect) / Size;
  New->Form = "logarithmic reduction, " + Part->Form;
  New->Error = P.bound(Error, Part->Error.Underflow, Values.mag());
  New->Prove = [=, E = Exponent.Id, M = Mantissa.Id,
                Rules = C.B.Rules](Candidate &Self) {
    // The split is exact. At e = 0 the sum does not round.
    Contract Total = emptyContract();
    for (Interval Case :
         {Interval(-Infinity, -1), Interval(0), Interval(1, Infinity)}) {
      Case = intersect(Case, Exponents);
      if (Case.isEmpty())
        continue;
      // The ends of the domain limit the mantissa in their own binades.
      Interval Span = Mantissas;
      if (Case.isPoint() && Case.mag() < 1000)
        Span = intersect(
            Span, X / Interval(std::ldexp(1.0, static_cast<int>(Case.Lo))));
      std::array Cuts{Cut{E, Case, ErrorBound::none(), true}, Cut{M, Span}};
      Fragment Sum = isolate(Self.K->Code, Self.K->Result, Cuts);
      Contract Found = boundContract(Sum.G, Sum.Root, Rules,
                                     {.Relative = Relative,
                                      .Error = Error * Size,
                                      .Underflow = Self.Error.Underflow,
                                      .Work = 30000,
                                      .Tolerance = 0.02});
      Found.Error = withMargin(Found.Error);
      Total = join(Total, Found);
      if (Case != Interval(0))
        Self.Lemmas.push_back(
            reconstructionLemma(std::move(Sum), Found.Error, Relative));
    }
    return std::optional(Total);
  };
  if (P.Relative && !Relative)
    New->Prove = [Absolute = New->Prove](Candidate &Self) {
      // The formula is monotone only along doublings, so its range is searched.
      Formula Whole = *Self.Solves.F;
      Whole.G.inputs()[0].Range = Self.Solves.domain();
      std::optional<Contract> Found = Absolute(Self);
      if (Found) {
        Found->Exact = intersect(Found->Exact,
                                 boundRange(Whole.G, Whole.Root, {}, {}, 4000));
        Found->Error = {Found->Error.Absolute,
                        divUp(Found->Error.Absolute, Found->Exact.mig()), 0};
      }
      return Found;
    };
  New->RestsOn = [Low, Whole = P.F](std::span<const double> At) {
    double E = exponentOf(At[0], Low);
    return ExactValue{Ball(E) *
                          (Whole->value(Ball(2.0)) - Whole->value(Ball(1.0))) +
                      Whole->value(Ball(At[0]) * powerOfTwo(-E))};
  };
  C.offer(New, Result);
}

} // namespace snug::synthesis
