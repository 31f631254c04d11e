// Drop-in kernels for log, log2 and log10. For x = 2^e m with m near 1,
//
//   log x = e log 2 + log m,  and  log m = 2 atanh((m - 1) / (m + 1)).
//
// The series of atanh is odd, and so needs less than half as many terms as that
// of log(1 + v). For errors far below an ulp, a table gives a number c near
// 1 / m, and log m = log(1 + r) - log c for r = m c - 1 (Tang, 1990).
//
// Trusted: the identities and the lists of cases are proven by hand.
#include "analysis/functions/FunctionTable.h"
#include "synthesis/metalibm/libm/Schemes.h"

#include <numbers>

namespace snug::synthesis {
namespace {

Ball naturalLog(double Base) {
  return Base == 1 ? Ball(1.0) : ballLog(Ball(Base));
}

/// Returns the cases of e and of a variable, at whose value Zero the result is
/// zero for e = 0. Each operand is a number of the format, so none lies between
/// Zero and its neighbours Below and Above.
void addCases(std::vector<Case> &Cases, Term Root, const Decomposition &X,
              std::vector<Cut> Cuts, Interval Neighbours, double Zero) {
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

Interval positiveNormals(const Draft &D) {
  return {D.Outer.minNormal(), D.Outer.max()};
}

/// The table's index is the leading bits of the stored mantissa.
constexpr unsigned LogTableBits = 7;
/// Mantissas start here, which is where an entry starts.
constexpr double LogTableStart = 0.70703125;

/// Returns the mantissas that have an index.
Interval mantissasAt(unsigned Index) {
  double Step = std::ldexp(1.0, -int{LogTableBits});
  Interval Span(1 + Index * Step, nextDown(1 + (Index + 1) * Step));
  return Span.Lo < 2 * LogTableStart ? Span : Span * Interval(0.5);
}

/// Returns c for an index. It is 1 next to m = 1, so that nothing cancels
/// there. Elsewhere it is short: m c is a multiple of 2^-60.
double reciprocalAt(unsigned Index) {
  Interval Span = mantissasAt(Index);
  if (Span.Lo == 1 || Span.Hi == nextDown(1))
    return 1;
  double Grid = Span.Lo > 1 ? 0x1p8 : 0x1p7;
  return std::rint(Grid / Span.mid()) / Grid;
}

/// Rounds to a multiple of 2^-42. Sums of such numbers below 2^11 are exact.
double leadingPart(const Ball &X) {
  return std::rint(X.nearest() * 0x1p42) * 0x1p-42;
}

} // namespace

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
        addCases(Cases, Root, X, {given(X.Mantissa, X.Mantissas)},
                 {F.previous(1), F.next(1)}, 1);
        return Cases;
      }};
}

std::optional<LogarithmPart> logarithmByTable(Draft &D, double Scale) {
  constexpr unsigned Entries = 1 << LogTableBits, Shift = 52 - LogTableBits;
  if (!D.M.HasFma || D.Wanted.Type != NumType::Double ||
      !D.allowsTable(Entries))
    return std::nullopt;
  D.serve(0, positiveNormals(D));
  Decomposition X = decompose(D, LogTableStart);
  const std::vector<Ball> &Logs = D.Fits.table("log", Entries, [](unsigned J) {
    return -ballLog(Ball(reciprocalAt(J)));
  });
  std::vector<double> Reciprocals, Highs;
  std::vector<Ball> Lows;
  std::vector<Interval> Spans;
  Interval Domain = Interval::empty();
  for (unsigned J = 0; J < Entries; ++J) {
    Reciprocals.push_back(reciprocalAt(J));
    Highs.push_back(leadingPart(Logs[J]));
    Lows.push_back(Logs[J] - Ball(Highs.back()));
    Spans.push_back(mantissasAt(J) * Interval(reciprocalAt(J)) - Interval(1));
    Domain = hull(Domain, Spans.back());
  }
  // A multiple of 2^-60 up to 2^-7 is a double, so r is exact.
  if (Domain.mag() > 0x1p-7)
    return std::nullopt;
  // The operand has the stored bits of its mantissa, and is ready sooner.
  Term Key = D.input(0), E = X.Exponent;
  auto Column = [&](std::vector<double> Table) {
    return Term{&D.G, D.G.lookup(Key.Id, std::move(Table), Shift)};
  };
  Term R = D.fma(X.Mantissa, Column(Reciprocals), D.number(-1));
  SeriesFit &Fit = D.fit({.F = formulaFor(Fn::Log1p),
                          .Domain = Domain,
                          .Head = {Ball(0.0), Ball(1.0), Ball(-0.5)},
                          .Order = 3},
                         Scale);

  // Each sum of the leading terms is followed by the code that recovers its
  // rounding error (Dekker, 1971). The exact values of those corrections are
  // zero, and the analyser finds that the errors cancel.
  Ball Log2 = ballLog(Ball(2.0));
  Term Start = D.fma(E, leadingPart(Log2), Column(Highs));
  Term Linear = Start + R, Half = R * -0.5;
  Term High = D.fma(Half, R, Linear);
  Term Low = D.fma(E, D.constant(Log2 - Ball(leadingPart(Log2))),
                   D.lookup(Key, Lows, Shift));
  Low = (Low + ((Start - Linear) + R)) + D.fma(Half, R, Linear - High);
  Term Cube = R * R * R, P = D.polynomial(R, Fit.P);
  Term Whole = exactSum(R, Half.to(NumType::Real) * R.to(NumType::Real)) +
               Cube.to(NumType::Real) * P.to(NumType::Real);
  Low = D.approximates(D.fma(Cube, P, Low), Fit, R, Whole);
  D.Method = "logarithmic reduction, table of 128, high and low parts";
  return LogarithmPart{
      .High = High, .Low = Low, .Cases = [=](Term Root) {
        std::vector<Case> Cases;
        for (unsigned J = 0; J < Entries; ++J) {
          // No r is smaller than 2^-60, but for zero.
          addCases(
              Cases, Root, X,
              {given(R, Spans[J]), given(Key, mantissasAt(J).Lo)},
              Reciprocals[J] == 1 ? Interval::around(0x1p-60) : Interval(0), 0);
        }
        return Cases;
      }};
}

static bool finishLogarithm(Draft &D, const LogarithmPart &Log, Term Value) {
  D.Values = {Value};
  D.Prove = [Log, Value](CaseProver &P) {
    return std::ranges::all_of(Log.Cases(Value),
                               [&](const Case &C) { return P.meets(C); });
  };
  return true;
}

bool draftLogarithm(Draft &D) {
  std::optional<LogarithmPart> Log =
      logarithm(D, catalogue(D.Wanted.Function).Base, D.Choice.Variant);
  return Log && finishLogarithm(D, *Log, Log->High);
}

bool draftLogarithmByTable(Draft &D) {
  std::optional<LogarithmPart> Log =
      D.Choice.Variant == 0 ? logarithmByTable(D, 1) : std::nullopt;
  if (!Log)
    return false;
  double Base = catalogue(D.Wanted.Function).Base;
  if (Base == 1)
    return finishLogarithm(D, *Log, Log->High + *Log->Low);
  Ball Slope = Ball(1.0) / naturalLog(Base);
  Term Small = D.fma(Log->High, D.constant(Slope - Ball(Slope.nearest())),
                     *Log->Low * D.constant(Slope));
  return finishLogarithm(D, *Log, D.fma(Log->High, Slope.nearest(), Small));
}

} // namespace snug::synthesis
