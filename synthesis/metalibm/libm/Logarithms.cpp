// Drop-in kernels for log, log2 and log10. For x = 2^e m with m near 1,
//
//   log x = e log 2 + log m,  and  log m = 2 atanh((m - 1) / (m + 1)).
//
// The series of atanh is odd, and so needs less than half as many terms as that
// of log(1 + v).
//
// Trusted: the identities and the lists of cases are proven by hand.
#include "analysis/functions/FunctionTable.h"
#include "synthesis/metalibm/libm/Schemes.h"

#include <numbers>

namespace snug::synthesis {

void addLogarithmCases(std::vector<Case> &Cases, Term Root,
                       const Decomposition &X, std::vector<Cut> Cuts,
                       Interval Neighbours, double Zero) {
  auto Add = [&](Interval Exponents, Interval Part) {
    Part = intersect(Part, Cuts[0].Range);
    if (Part.isEmpty())
      return;
    Cases.push_back({.Root = Root, .Cuts = Cuts});
    Cases.back().Cuts[0].Range = Part;
    Cases.back().Cuts.push_back(integers(X.Exponent, Exponents));
  };
  Add(0, {Neighbours.Hi, Infinity});
  Add(0, {-Infinity, Neighbours.Lo});
  Add(0, Zero);
  Add({1, X.Exponents.Hi}, {});
  Add({X.Exponents.Lo, -1}, {});
}

Decomposition decompose(Draft &D, double Least, bool Abs) {
  Least = D.Outer.nearest(Least);
  Term X = Abs ? abs(D.input(0)) : D.input(0);
  auto Part = [&](Op Kind) {
    return Term{&D.G, D.G.add({.Kind = Kind,
                               .Type = X.type(),
                               .Args = {X.Id, NoNode, NoNode},
                               .Value = Least})}
        .to(D.Type);
  };
  return {.Exponent = Part(Op::Exponent),
          .Mantissa = Part(Op::Mantissa),
          .Exponents = Interval(D.Outer.MinExponent, D.Outer.MaxExponent + 1),
          .Mantissas = {Least, D.Outer.previous(2 * Least)}};
}

Interval LogarithmSeries::domain() const {
  constexpr double Margin = 1 + 0x1p-8, Root = std::numbers::sqrt2;
  return isQuotient()
             ? Interval::around(Width * (Root - 1) / (Root + 1) * Margin)
             : Interval((1 / Root - 1) * Margin, (Root - 1) * Margin);
}

std::optional<Term> logarithmOf(Draft &D, Term E, Term V,
                                const LogarithmSeries &By) {
  bool Natural = By.Base == 1, Quotient = By.isQuotient();
  // The forms are v p(z), then v + v z p(z) or c v + v p(z), then the same with
  // log 2 in two parts, and last v p(v) and v + v^2 p(v).
  bool Plain = By.Form == 0 || By.Form == 3;
  if (By.Form >= LogarithmForms || (By.Form == 4 && !Natural) ||
      (!Quotient && By.Width != 2))
    return std::nullopt;
  Ball Slope = Ball(1.0) / naturalLog(By.Base);
  Ball Step = By.Base == 2 ? Ball(1.0) : ballLog(Ball(2.0)) * Slope;
  Step = Step * Ball((By.Negated ? -0.5 : 0.5) * By.Width);

  SeriesSpec Spec{.F = makeFormula([&](Term T) {
                    Term Log = Quotient
                                   ? (T / By.Width).call(Fn::Atanh) * By.Width
                                   : T.call(Fn::Log1p);
                    return Natural ? Log
                                   : Log / T.constant(By.Base).call(Fn::Log);
                  }),
                  .Domain = By.domain(),
                  .Order = Plain || !Natural ? 1U
                           : Quotient        ? 3U
                                             : 2U,
                  .Squared = Quotient};
  if (!Plain)
    Spec.Head = {Ball(0.0), Ball(Slope.nearest(D.Type))};
  SeriesFit &Fit = D.fit(Spec, By.Scale);
  Term Z = Quotient ? V * V : V, P = D.polynomial(Z, Fit.P, Plain ? 1 : 0);
  Term Factor = Spec.Order == 1 ? V : V * Z;
  auto Real = [](Term T) { return T.to(NumType::Real); };
  Term Whole = Real(Factor) * Real(P);
  if (!Plain)
    Whole = Whole + Real(V) * Fit.Head[1];

  auto PlusExponent = [&](Term Rest) {
    return Step.range() == Interval(1) ? E + Rest
                                       : D.fma(E, D.constant(Step), Rest);
  };
  auto Series = [&] {
    return Natural ? D.fma(Factor, P, V) : D.fma(V, Fit.Head[1], V * P);
  };
  Term Value;
  if (Plain) {
    Value = D.fma(V, P, Step.range() == Interval(1) ? E : E * D.constant(Step));
  } else if (By.Form == 2) {
    // The product of e and so short a number is exact.
    double Short = std::ldexp(
        std::rint(std::ldexp(Step.nearest(), D.Format.Precision - 12)),
        12 - D.Format.Precision);
    Value = D.fma(E, Short, D.fma(E, D.constant(Step - Ball(Short)), Series()));
  } else {
    Value =
        Natural ? D.fma(Factor, P, PlusExponent(V)) : PlusExponent(Series());
  }
  return D.approximates(Value, Fit, V, Whole);
}

std::optional<LogarithmPart> logarithm(Draft &D, double Base, unsigned Form,
                                       double Scale) {
  D.serve(0, positiveNormals(D));
  Decomposition X = decompose(D, 1 / std::numbers::sqrt2);
  LogarithmSeries By{.Base = Base, .Form = Form, .Scale = Scale};
  Term V = X.Mantissa - 1;
  if (By.isQuotient())
    V = V / D.fma(X.Mantissa, 0.5, 0.5);
  std::optional<Term> Value = logarithmOf(D, X.Exponent, V, By);
  if (!Value)
    return std::nullopt;
  D.Method = By.isQuotient() ? "logarithmic reduction, quotient, odd polynomial"
                             : "logarithmic reduction, polynomial";
  return LogarithmPart{
      .High = *Value, .Low = {}, .Cases = [X, F = D.Outer](Term Root) {
        std::vector<Case> Cases;
        addLogarithmCases(Cases, Root, X, {given(X.Mantissa, X.Mantissas)},
                          {F.previous(1), F.next(1)}, 1);
        return Cases;
      }};
}

bool proveLogarithm(CaseProver &P, const LogarithmPart &Log, Term Root) {
  return std::ranges::all_of(Log.Cases(Root),
                             [&](const Case &C) { return P.meets(C); });
}

bool finishLogarithm(Draft &D, const LogarithmPart &Log, Term Value) {
  D.Values = {Value};
  D.Prove = [Log, Value](CaseProver &P) {
    return proveLogarithm(P, Log, Value);
  };
  return true;
}

bool draftLogarithm(Draft &D) {
  std::optional<LogarithmPart> Log =
      logarithm(D, catalogue(D.Wanted.Function).Base, D.Choice.Variant);
  return Log && finishLogarithm(D, *Log, Log->High);
}

} // namespace snug::synthesis
