#include "analysis/bounds/SupNorm.h"
#include "analysis/functions/TaylorSeries.h"
#include "analysis/roundoff/ErrorAnalysis.h"

namespace snug {
namespace {

constexpr slong Order = 12;
constexpr unsigned Slices = 32;
constexpr unsigned CellLimit = 6000;
constexpr slong MultiplicityLimit = 8;

/// Enclosures of a function on equal slices of a cell.
using Strips = std::array<Interval, Slices>;

/// Encloses f(m + t) / t^Shift for t = Radius s, s in Span. By Taylor's theorem
/// it is the series at m, with a last coefficient from somewhere in the cell.
Strips slice(const Series &AtCentre, const Series &OverCell, slong Shift,
             double Radius, Interval Span) {
  std::array<double, Order> Terms{};
  double Slack = 0, Size = 0, Bend = 0;
  Ball Power(1.0), Step(Radius);
  for (slong K = 0; K <= Order; ++K) {
    Interval Term =
        ((K < Order ? AtCentre : OverCell).coefficient(K + Shift) * Power)
            .range();
    Power = Power * Step;
    if (K == Order || !Term.isFinite()) {
      Slack = addUp(Slack, Term.mag());
      continue;
    }
    Terms[K] = Term.mid();
    Slack = addUp(Slack, Term.width());
    Size = addUp(Size, Term.mag());
    Bend = addUp(Bend, mulUp(static_cast<double>(K * (K - 1)), Term.mag()));
  }
  // Between two points h apart, a polynomial leaves their chord by at most
  // h^2 max |p''| / 8. Horner's rule with |s| <= 1 is off by less than 2^-47 of
  // the coefficients' total, and by 2^-1068 if it underflows.
  double Width = Span.width() / Slices;
  Slack = addUp(Slack, mulUp(Bend, Width * Width * 0.126 + 0x1p-90));
  Slack = addUp(Slack, Size == 0 ? 0 : Size * 0x1p-46 + 0x1p-1068);
  auto At = [&](unsigned I) {
    double S = I == Slices ? Span.Hi : std::min(Span.Lo + I * Width, Span.Hi);
    double Sum = 0;
    for (slong K = Order; K-- > 0;)
      Sum = Sum * S + Terms[K];
    return Sum;
  };
  Strips Result;
  double Left = At(0);
  for (unsigned I = 0; I < Slices && Slack < Infinity; ++I) {
    double Right = At(I + 1);
    Result[I] = hull(Left, Right) + Interval::around(Slack);
    Left = Right;
  }
  return Result;
}

class SupNormSearch {
public:
  SupNormSearch(Curve Formula, Curve Code, const Claim &Wanted)
      : Formula(Formula), Code(Code), Wanted(Wanted),
        F(Formula.G, Formula.Root), P(Code.G, Code.Root),
        Seen(Wanted.Expected) {}
  std::optional<SupNormBound> run();

private:
  SupNormBound byTaylor(Interval Cell);
  SupNormBound byIntervals(Interval Cell) const;
  double claimed(const SupNormBound &D) const {
    return Wanted.Relative ? D.Error.Relative : D.Error.Absolute;
  }

  Curve Formula, Code;
  const Claim &Wanted;
  Expansion F, P;
  /// A value that the error reaches, or need not be proven to stay below.
  double Seen;
};

SupNormBound SupNormSearch::byTaylor(Interval Cell) {
  bool AtZero = Wanted.Relative && Wanted.Zero && Cell.contains(*Wanted.Zero);
  double Centre = AtZero ? *Wanted.Zero : Cell.mid();
  Interval Offsets = Cell - Interval(Centre);
  double Radius = std::max(Offsets.mag(), nextUp(0));
  // Terms that cancel, as in (exp(x) - 1) / x, are as large as 1 / x.
  slong Precision = 128 - 2 * std::min(std::ilogb(Radius) + 8, 0);

  slong Shift = 0, Length = Order + (AtZero ? MultiplicityLimit : 0);
  Series Values = F.series(Ball(Centre), Length, Precision);
  Series Errors = P.series(Ball(Centre), Length, Precision);
  arb_poly_sub(Errors, Errors, Values, Precision);
  while (AtZero && Shift < MultiplicityLimit &&
         Values.coefficient(Shift).isZero() &&
         Errors.coefficient(Shift).isZero())
    ++Shift;
  Length = Order + Shift + 1;
  Series ValuesOver = F.series(Ball(Cell), Length, Precision);
  if (!ValuesOver.coefficient(0).isFinite())
    return {};
  Series ErrorsOver = P.series(Ball(Cell), Length, Precision);
  arb_poly_sub(ErrorsOver, ErrorsOver, ValuesOver, Precision);

  Interval Span = intersect(Offsets / Radius, {-1, 1}), Factor = 1;
  for (slong K = 0; K < Shift; ++K)
    Factor = Factor * Offsets;
  Strips Y = slice(Values, ValuesOver, Shift, Radius, Span);
  Strips E = slice(Errors, ErrorsOver, Shift, Radius, Span);
  SupNormBound D{ErrorBound::none(), Interval::empty()};
  for (unsigned I = 0; I < Slices; ++I) {
    D.Values = hull(D.Values, Y[I] * Factor);
    D.Error = join(D.Error, {mulUp(E[I].mag(), Factor.mag()),
                             divUp(E[I].mag(), Y[I].mig()), 0});
    Seen =
        std::max(Seen, Wanted.Relative ? E[I].mig() / Y[I].mag() : E[I].mig());
  }
  return D;
}

/// For a cell at an end where the formula has no derivative.
SupNormBound SupNormSearch::byIntervals(Interval Cell) const {
  auto Values = [&](Curve C) {
    ErrorAnalysis E(C.G, C.Root, {}, {.Plain = true});
    Box B = E.wholeBox();
    std::ranges::fill(B.Ranges, Cell);
    return E.run(B) && !E.result().ExactFault ? E.result().Exact : Interval();
  };
  Interval Y = Values(Formula);
  double Error = (Values(Code) - Y).mag();
  return {{Error, divUp(Error, Y.mig()), 0}, Y};
}

std::optional<SupNormBound> SupNormSearch::run() {
  SupNormBound Total{ErrorBound::none(), Interval::empty()};
  std::vector<Interval> Pending{Wanted.Domain};
  for (unsigned Count = 0; !Pending.empty(); ++Count) {
    if (Count == CellLimit)
      return std::nullopt;
    Interval Cell = Pending.back();
    Pending.pop_back();
    SupNormBound D = byTaylor(Cell);
    if (D.Error.Absolute == Infinity &&
        Cell.width() < Wanted.Domain.width() / 64)
      D = byIntervals(Cell);
    double Cut = Cell.mid();
    if (Cell.mig() > 0 && Cell.mag() > 8 * Cell.mig())
      Cut = std::copysign(std::sqrt(Cell.mig()) * std::sqrt(Cell.mag()), Cut);
    if (Wanted.Zero && Cell.Lo < *Wanted.Zero && *Wanted.Zero < Cell.Hi)
      Cut = *Wanted.Zero;
    // Late in the count, a looser bound is better than none.
    double Enough = Seen * (Count < CellLimit / 2 ? 1.03 : 2);
    if (claimed(D) > Enough && Cell.Lo < Cut && Cut < Cell.Hi) {
      Pending.emplace_back(Cut, Cell.Hi);
      Pending.emplace_back(Cell.Lo, Cut);
      continue;
    }
    if (claimed(D) == Infinity)
      return std::nullopt;
    Total = {join(Total.Error, D.Error), hull(Total.Values, D.Values)};
  }
  return Total;
}

} // namespace

std::optional<SupNormBound> supNorm(Curve Formula, Curve Approximation,
                                    const Claim &Wanted) {
  if (!Wanted.Domain.isFinite())
    return std::nullopt;
  return SupNormSearch(Formula, Approximation, Wanted).run();
}

} // namespace snug
