// Bounds p - f with Taylor models (Makino and Berz, 2003): on each cell of the
// domain, a function is a polynomial plus an interval remainder. The remainder
// is Lagrange's, from the series over the whole cell. The series of p and f are
// subtracted before anything is bounded, so what they share cancels. For a
// relative error, a common zero is first divided out of f and p - f, as in
// (Chevillard et al., 2011).
//
// A cell is cut in two until its bound is tight. Where and whether to cut are
// heuristics, as the bound holds for any cells that cover the domain.
//
// Trusted: the contract of every fitted polynomial rests on it.
#include "analysis/bounds/SupNorm.h"
#include "analysis/functions/TaylorSeries.h"
#include "analysis/roundoff/ErrorAnalysis.h"
#include "analysis/support/Work.h"

#include <cassert>

namespace snug {
namespace {

constexpr slong Order = 12;
constexpr unsigned Slices = 32;
constexpr unsigned CellLimit = 6000;
constexpr slong MultiplicityLimit = 8;
/// A cell is accepted if its bound is within this factor of an error that is
/// reached. After half of CellLimit, a looser bound is better than none.
constexpr double TightFactor = 1.03, LooseFactor = 2;
/// Plain intervals are tried on cells below this fraction of the domain.
constexpr double NarrowFraction = 1.0 / 64;

/// The search fails where so many cuts in a row leave the bound by intervals
/// above this fraction of itself, as where 1 + x^2 rounds to 1 under an acosh.
constexpr unsigned StallLimit = 24;
constexpr double StallFraction = 0.99;

/// These enclose a function on equal slices of a cell.
using Strips = std::array<Interval, Slices>;

/// Encloses g(m + t) / t^Shift for t = Radius s, on each slice of the s in
/// Span. AtCentre is the series of g at m, whose first Shift coefficients are
/// zero. By Taylor's theorem, the quotient is the next Order terms of that
/// series plus c t^Order, for some c in the next coefficient of OverCell.
Strips slice(const Series &AtCentre, const Series &OverCell, slong Shift,
             double Radius, Interval Span) {
  assert(!(Span.Lo < -1 || Span.Hi > 1) && "the bounds below need |s| <= 1");
  std::array<double, Order> Terms{};
  // Terms is a polynomial q(s), and Slack bounds its distance from the
  // quotient. As |s| <= 1, Size bounds |q| and Curvature bounds |q''|.
  double Slack = 0, Size = 0, Curvature = 0;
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
    Curvature =
        addUp(Curvature, mulUp(static_cast<double>(K * (K - 1)), Term.mag()));
  }
  // Between two points h apart, q leaves their chord by at most h^2 max
  // |q''| / 8. The constants below also cover the rounding of h. Horner's rule
  // errs by less than 2^-47 Size (Higham, 2002, section 5.1), plus 2^-1068 if
  // it underflows.
  double Width = Span.width() / Slices;
  Slack = addUp(Slack, mulUp(Curvature, Width * Width * 0.126 + 0x1p-90));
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

/// Prefers the common zero, and then the geometric mean of a wide cell.
double chooseCut(Interval Cell, std::optional<double> Zero) {
  constexpr double WideRatio = 8;
  if (Zero && Cell.Lo < *Zero && *Zero < Cell.Hi)
    return *Zero;
  if (Cell.mig() > 0 && Cell.mag() > WideRatio * Cell.mig())
    return std::copysign(std::sqrt(Cell.mig()) * std::sqrt(Cell.mag()),
                         Cell.mid());
  return Cell.mid();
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
  /// The error reaches this value, or need not be proven to stay below it. It
  /// only decides when to stop cutting.
  double Seen;
};

SupNormBound SupNormSearch::byTaylor(Interval Cell) {
  bool AtZero = Wanted.Relative && Wanted.Zero && Cell.contains(*Wanted.Zero);
  double Centre = AtZero ? *Wanted.Zero : Cell.mid();
  Interval Offsets = Cell - Interval(Centre);
  double Radius = std::max(Offsets.mag(), nextUp(0));
  // Terms that cancel, as in (exp(x) - 1) / x, are as large as 1 / x, so a
  // narrow cell needs more bits.
  slong Precision = 128 - 2 * std::min(std::ilogb(Radius) + 8, 0);

  slong Shift = 0, Length = Order + (AtZero ? MultiplicityLimit : 0);
  Series Values = F.series(Ball(Centre), Length, Precision);
  Series Errors = P.series(Ball(Centre), Length, Precision);
  arb_poly_sub(Errors, Errors, Values, Precision);
  // Only coefficients that are exactly zero in both f and p - f are divided
  // out.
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
  // With t^Shift in Factor, f = Y t^Shift and p - f = E t^Shift. So
  // |p - f| <= |E| |Factor|, and |p - f| <= (|E| / |Y|) |f|.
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

/// Bounds |p - f| by plain interval arithmetic, for a cell in which f has no
/// derivative, as at the end of its domain.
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
  struct Part {
    Interval Cell;
    double ParentBound = Infinity;
    unsigned Stalls = 0;
  };
  std::vector<Part> Pending{{Wanted.Domain}};
  for (unsigned Count = 0; !Pending.empty(); ++Count) {
    auto [Cell, ParentBound, Stalls] = Pending.back();
    if (Count == CellLimit || Stalls == StallLimit || WorkLimit::isReached())
      return std::nullopt;
    Pending.pop_back();
    SupNormBound D = byTaylor(Cell);
    if (D.Error.Absolute == Infinity &&
        Cell.width() < Wanted.Domain.width() * NarrowFraction) {
      D = byIntervals(Cell);
      Stalls = claimed(D) < StallFraction * ParentBound ? 0 : Stalls + 1;
    }
    double Cut = chooseCut(Cell, Wanted.Zero);
    double Enough = Seen * (Count < CellLimit / 2 ? TightFactor : LooseFactor);
    if (claimed(D) > Enough && Cell.Lo < Cut && Cut < Cell.Hi) {
      Pending.push_back({{Cut, Cell.Hi}, claimed(D), Stalls});
      Pending.push_back({{Cell.Lo, Cut}, claimed(D), Stalls});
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
