// The steps that all schemes of drop-in kernels share.
//
// Trusted: the method errors and the guard that it records are those of the
// proof.
#include "synthesis/metalibm/libm/Draft.h"

#include "analysis/functions/FunctionTable.h"
#include "analysis/graph/Print.h"

namespace snug::synthesis {
namespace {

/// Returns the accuracy in double from which rounding to float meets Goal.
Accuracy beforeNarrowing(Accuracy Goal) {
  // The unit roundoffs differ by 2^29. A relative error r u' before the
  // rounding is below r ulps, and is at most (r (1 + u') + 1) u' after it.
  double Before = Goal.Relative ? divDown(addDown(Goal.Error, -1), 1 + 0x1p-24)
                                : beforeRounding(Goal.Error);
  return {.Error = std::ldexp(Before, 29), .Relative = true};
}

} // namespace

Draft::Draft(const CallRequest &Wanted, Accuracy Goal, const Machine &M,
             DraftChoice Choice, Fitter &Fits)
    : Wanted(Wanted), M(M), Choice(Choice), Fits(Fits),
      Type(Choice.Promoted ? NumType::Double : Wanted.Type),
      Format(FloatFormat::of(Type)),
      Goal(Choice.Promoted ? beforeNarrowing(Goal) : Goal),
      Outer(FloatFormat::of(Wanted.Type)),
      Missing{.Spec = {}, .Head = {1, 1}, .P = {1}} {
  for (unsigned I = 0; I < Wanted.arity(); ++I)
    G.input({.Name = I == 0 ? "x" : "y", .Type = Wanted.Type});
}

Term Draft::constant(const Ball &X) {
  Term Near = number(X.nearest(Type));
  double Off = (X - Ball(X.nearest(Type))).range().mag();
  if (Off == 0)
    return Near;
  NodeId One = G.constant(NumType::Real, 1);
  return {&G, G.methodError(Near.Id, Off, One, One, 1)};
}

Term Draft::lookup(Term Key, std::span<const Ball> Entries, unsigned Shift) {
  std::vector<double> Near, Off;
  for (const Ball &X : Entries) {
    Near.push_back(X.nearest(Type));
    Off.push_back(Format.up((X - Ball(Near.back())).range().mag()));
  }
  NodeId Entry = G.lookup(Key.Id, std::move(Near), Shift);
  NodeId Error = G.lookup(Key.Id, std::move(Off), Shift);
  return {&G, G.methodError(Entry, 1, Error, Error, {})};
}

bool Draft::allowsTable(unsigned Entries) const {
  return !Wanted.TableBits || Entries <= 1U << *Wanted.TableBits;
}

SeriesFit &Draft::fit(const SeriesSpec &Spec, double Scale) {
  SeriesFit *Found = Fits.fit(Spec, Type, tolerance() * Scale * Choice.Share);
  if (!Found || Found->degree() > Wanted.MaxDegree.value_or(DegreeLimit)) {
    Failed = true;
    return Missing;
  }
  UsedShare = std::max(UsedShare, Found->Error / (tolerance() * Scale));
  return *Found;
}

Term Draft::polynomial(Term Z, std::span<const double> Coefficients,
                       unsigned Leading) {
  size_t Size = Coefficients.size();
  if (Size == 1)
    return number(Coefficients[0]);
  if (Leading > 0 || Size <= 3 || Choice.Order == Evaluation::Horner)
    return fma(
        polynomial(Z, Coefficients.subspan(1), std::max(Leading, 1U) - 1), Z,
        number(Coefficients[0]));
  if (Choice.Order == Evaluation::EvenAndOdd) {
    std::array<std::vector<double>, 2> Halves;
    for (size_t K = 0; K < Size; ++K)
      Halves[K % 2].push_back(Coefficients[K]);
    return fma(polynomial(Z * Z, Halves[1], Size), Z,
               polynomial(Z * Z, Halves[0], Size));
  }
  // Estrin's scheme joins pairs of terms, and then pairs of those. Horner's
  // rule joins the groups of four, as higher powers would underflow too soon.
  auto Pair = [&](size_t K) {
    return polynomial(Z,
                      Coefficients.subspan(K, std::min<size_t>(2, Size - K)));
  };
  auto Four = [&](size_t K) {
    return K + 2 < Size ? fma(Pair(K + 2), Z * Z, Pair(K)) : Pair(K);
  };
  size_t Last = (Size - 1) / 4 * 4;
  Term Sum = Four(Last);
  for (size_t K = Last; K > 0; K -= 4)
    Sum = fma(Sum, (Z * Z) * (Z * Z), Four(K - 4));
  return Sum;
}

Term Draft::approximates(Term X, SeriesFit &Fit, Term V, Term Weight) {
  NodeId Id = G.methodError(X.Id, Fit.Error, Weight.Id, V.Id, Fit.Spec.Domain);
  Claims[Id] = &Fit;
  return {&G, Id};
}

Term Draft::oddSeries(SeriesFit &Fit, Term V, Term Z) {
  if (Fit.Spec.Order == 1)
    return approximates(V * polynomial(Z, Fit.P, 1), Fit, V);
  // The sum is -0 only if both of its terms are. Adding +0 makes a zero cube
  // positive, so that its product with a negative polynomial is -0.
  Term Cube = Fit.P[0] < 0 ? fma(V, Z, number(0)) : V * Z;
  return approximates(fma(Cube, polynomial(Z, Fit.P), V), Fit, V);
}

Term Draft::linearPlus(Term V, Term P, double Leading) {
  // The product must be -0 at a zero, so one factor is +0 and one is negative.
  return Leading < 0 ? fma(V * V, P, V) : fma(fma(-V, V, number(0)), -P, V);
}

void Draft::require(Term Test) {
  Guard = Guard ? Guard->op(Op::And, Test) : Test;
}

void Draft::require(Term X, Interval Range, Interval Known) {
  Range = FloatFormat::of(X.type()).inward(Range);
  bool Below = Known.Lo<Range.Lo, Above = Known.Hi> Range.Hi;
  if (Below && Above && Range.Lo == -Range.Hi)
    return require(abs(X) <= Range.Hi);
  if (Below)
    require(Range.Lo <= X);
  if (Above)
    require(X <= Range.Hi);
}

Interval Draft::serve(unsigned Operand, Interval Range) {
  Interval Known = Wanted.Operands[Operand].Range;
  Range = Outer.inward(Range);
  require(input(Operand), Range, Known);
  if (!Range.contains(Known))
    Domain += (Domain.empty() ? "" : " and ") + G.inputs()[Operand].Name +
              " in " + printRange(Range);
  Interval Served = intersect(Range, Known);
  Failed |= Served.isEmpty();
  return Served.isEmpty() ? Range : Served;
}

Interval Draft::functionRange() const {
  // The table rounds multiples of pi outward, and libm rounds them to nearest.
  Interval Range = catalogue(Wanted.Function).Range;
  for (double *End : {&Range.Lo, &Range.Hi})
    if (*End != std::rint(*End))
      *End = Format.nearest(std::copysign(nextDown(std::abs(*End)), *End));
  return Range;
}

FormulaPtr formulaFor(Fn F) {
  return makeFormula([F](Term X) { return X.call(F); });
}

} // namespace snug::synthesis
