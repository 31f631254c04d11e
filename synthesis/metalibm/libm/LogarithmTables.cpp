// Logarithms by tables. For x = 2^e m, a table gives a number c near 1 / m, and
//
//   log x = e log 2 - log c + log(1 + r),  for r = m c - 1 (Tang, 1990).
//
// That holds for any c. It is 1 next to m = 1, so that nothing cancels there.
//
// Trusted: the identity and the lists of cases are proven by hand.
#include "analysis/functions/FunctionTable.h"
#include "synthesis/metalibm/libm/Schemes.h"

#include <numbers>

namespace snug::synthesis {
namespace {

/// This table's index is the leading bits of the stored mantissa.
struct BitTable {
  unsigned Bits = 0;

  double step() const { return std::ldexp(1.0, -static_cast<int>(Bits)); }
  /// Mantissas start here, which is where an entry starts.
  double start() const {
    return std::floor(std::numbers::sqrt2 / step()) * step() / 2;
  }
  /// Returns the mantissas that have an index.
  Interval mantissasAt(unsigned Index) const {
    Interval Span(1 + Index * step(), nextDown(1 + (Index + 1) * step()));
    return Span.Lo < 2 * start() ? Span : Span * Interval(0.5);
  }
  /// Returns c, which is so short that m c is a multiple of 2^-(53 + Bits).
  double reciprocalAt(unsigned Index) const {
    Interval Span = mantissasAt(Index);
    if (Span.Lo == 1 || Span.Hi == nextDown(1))
      return 1;
    double Grid = (Span.Lo > 1 ? 2 : 1) / step();
    return std::rint(Grid / Span.mid()) / Grid;
  }
};

/// Rounds to a multiple of 2^-42. Sums of such numbers below 2^11 are exact.
double leadingPart(const Ball &X) {
  return std::rint(X.nearest() * 0x1p42) * 0x1p-42;
}

std::string methodWithTable(unsigned Entries) {
  return "logarithmic reduction, table of " + std::to_string(Entries) + ", ";
}

} // namespace

std::optional<LogarithmPart> logarithmByTable(Draft &D, double Base,
                                              unsigned Entries, double Scale) {
  if (!D.allowsTable(Entries))
    return std::nullopt;
  D.serve(0, positiveNormals(D));
  Decomposition X = decompose(D, 0.75);
  // The key's low bits are the integer j nearest to m Steps, with First <= j <=
  // Last. Those are at most Entries values, so each has an entry of its own.
  unsigned Steps = Entries / 4 * 5, First = Steps / 4 * 3, Last = 2 * First;
  double Shift = roundingConstant(D.Format);
  Term Key = D.fma(X.Mantissa, Steps, Shift);
  auto Reciprocal = [&](unsigned Index) {
    unsigned J = Index < First ? Index + Entries : Index;
    return D.Format.nearest(static_cast<double>(Steps) / J);
  };
  // Without FMA the product rounds first, by less than 2^-16.
  auto MantissasAt = [Steps, X](unsigned J) {
    return intersect(X.Mantissas,
                     (Interval(J) + Interval::around(0.5 + 0x1p-16)) /
                         Interval(Steps));
  };
  std::vector<double> Reciprocals;
  Reciprocals.reserve(Entries);
  for (unsigned Index = 0; Index < Entries; ++Index)
    Reciprocals.push_back(Reciprocal(Index));
  const std::vector<Ball> &Logs = D.Fits.table(
      "log" + std::to_string(Base) + std::to_string(D.Format.Precision),
      Entries, [&](unsigned Index) {
        return -ballLog(Ball(Reciprocal(Index))) / naturalLog(Base);
      });

  Term R = D.fma(X.Mantissa, Term{&D.G, D.G.lookup(Key.Id, Reciprocals, 0)},
                 D.number(-1));
  SeriesFit &Fit =
      D.fit({.F = makeFormula([&](Term T) {
               Term Log = T.call(Fn::Log1p);
               return Base == 1 ? Log : Log / T.constant(Base).call(Fn::Log);
             }),
             .Domain = Interval::around(0.501 / First),
             .Order = 1},
            Scale);
  Term P = D.polynomial(R, Fit.P), Entry = D.lookup(Key, Logs);
  Term Start = Base == 2
                   ? X.Exponent + Entry
                   : D.fma(X.Exponent,
                           D.constant(naturalLog(2) / naturalLog(Base)), Entry);
  Term Value = D.approximates(D.fma(R, P, Start), Fit, R,
                              R.to(NumType::Real) * P.to(NumType::Real));
  D.Method = methodWithTable(Entries) + "polynomial";
  return LogarithmPart{
      .High = Value, .Low = {}, .Cases = [=, F = D.Outer](Term Root) {
        std::vector<Case> Cases;
        // The entries beside m = 1 are the likeliest to fail, so they are
        // first.
        for (unsigned I = 0; I <= Last - First; ++I) {
          unsigned J = First + ((Steps - 1 - First + I) % (Last - First + 1));
          addLogarithmCases(
              Cases, Root, X,
              {given(X.Mantissa, MantissasAt(J)), given(Key, Shift + J)},
              {F.previous(1), F.next(1)}, 1);
        }
        return Cases;
      }};
}

std::optional<LogarithmPart> logarithmInTwoParts(Draft &D, unsigned Bits,
                                                 double Scale) {
  BitTable Table{Bits};
  unsigned Entries = 1 << Bits, Shift = 52 - Bits;
  if (!D.M.HasFma || D.Wanted.Type != NumType::Double ||
      !D.allowsTable(Entries))
    return std::nullopt;
  D.serve(0, positiveNormals(D));
  Decomposition X = decompose(D, Table.start());
  const std::vector<Ball> &Logs = D.Fits.table("log", Entries, [&](unsigned J) {
    return -ballLog(Ball(Table.reciprocalAt(J)));
  });
  std::vector<double> Reciprocals, Highs;
  std::vector<Ball> Lows;
  std::vector<Interval> Spans;
  Interval Domain = Interval::empty();
  for (unsigned J = 0; J < Entries; ++J) {
    Reciprocals.push_back(Table.reciprocalAt(J));
    Highs.push_back(leadingPart(Logs[J]));
    Lows.push_back(Logs[J] - Ball(Highs.back()));
    Spans.push_back(Table.mantissasAt(J) * Interval(Table.reciprocalAt(J)) -
                    Interval(1));
    Domain = hull(Domain, Spans.back());
  }
  // A multiple of 2^-(53 + Bits) up to 2^-Bits is a double, so r is exact.
  if (Domain.mag() > Table.step())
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
  D.Method = methodWithTable(Entries) + "high and low parts";
  return LogarithmPart{
      .High = High, .Low = Low, .Cases = [=](Term Root) {
        std::vector<Case> Cases;
        for (unsigned J = 0; J < Entries; ++J) {
          // No r is smaller than 2^-60, but for zero.
          addLogarithmCases(
              Cases, Root, X,
              {given(R, Spans[J]), given(Key, Table.mantissasAt(J).Lo)},
              Reciprocals[J] == 1 ? Interval::around(0x1p-60) : Interval(0), 0);
        }
        return Cases;
      }};
}

bool draftLogarithmByTable(Draft &D) {
  double Base = catalogue(D.Wanted.Function).Base;
  size_t Variant = D.Choice.Variant, Plain = std::size(LogarithmTableSizes);
  if (Variant < Plain) {
    std::optional<LogarithmPart> Log =
        logarithmByTable(D, Base, LogarithmTableSizes[Variant]);
    return Log && finishLogarithm(D, *Log, Log->High);
  }
  std::optional<LogarithmPart> Log =
      Variant == Plain ? logarithmInTwoParts(D, 7, 1) : std::nullopt;
  if (!Log)
    return false;
  if (Base == 1)
    return finishLogarithm(D, *Log, Log->High + *Log->Low);
  Ball Slope = Ball(1.0) / naturalLog(Base);
  Term Small = D.fma(Log->High, D.constant(Slope - Ball(Slope.nearest())),
                     *Log->Low * D.constant(Slope));
  return finishLogarithm(D, *Log, D.fma(Log->High, Slope.nearest(), Small));
}

} // namespace snug::synthesis
