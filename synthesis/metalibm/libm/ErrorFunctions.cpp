// Drop-in kernels for erf and erfc. A table holds f(r) and f'(r) at the
// multiples r of a small step. For x = r + d, w = r d and y = d^2,
//
//   f(x) = f(r) + f'(r) d g,
//   g = integral over 0 <= t <= 1 of exp(-2 w t - y t^2)
//     = sum over i and j of (-2 w)^i (-y)^j / (i! j! (i + 2 j + 1)).
//
// Trusted: the identity, the bound on the terms that are left out and the list
// of cases are proven by hand.
#include "synthesis/metalibm/libm/Schemes.h"

#include <numbers>
#include <utility>

namespace snug::synthesis {
namespace {

/// The steps are 2^-2 to 2^-7, and no table is larger than this.
constexpr unsigned StepChoices = 6, MostEntries = 4096;
/// The sum has fewer powers of w than this.
constexpr unsigned MostPowers = 16;

Ball coefficient(unsigned I, unsigned J) {
  Ball C = Ball(1.0) / Ball(I + 2.0 * J + 1);
  for (unsigned K = 1; K <= I; ++K)
    C = C * Ball(-2.0) / Ball(double(K));
  for (unsigned K = 1; K <= J; ++K)
    C = C / Ball(-double(K));
  return C;
}

/// Returns the operands that the table spans. Beyond an end that is clamped,
/// the function is within u / 8 of its limit. Beyond the other, it is too near
/// to underflow.
Interval spanOf(const Draft &D) {
  double Flat = D.Outer.isFloat() ? 4.25 : 6.25;
  if (D.Wanted.Function == Fn::Erf)
    return {0, Flat};
  if (!D.Outer.isFloat())
    return {-Flat, 25.5};
  return {-Flat, D.M.FlushesSubnormals ? 7.75 : 8.75};
}

/// Returns how many powers of w go with each power of y.
std::vector<unsigned> chooseTerms(Draft &D, Interval Span, double Half) {
  // A term's share of the result is about |f' / f| |d| times its size.
  bool IsErf = D.Wanted.Function == Fn::Erf;
  auto Share = [&](unsigned I, unsigned J) {
    double Most = 0;
    for (double R = 0; R <= Span.Hi; R += 0.25) {
      double Value = IsErf ? std::erf(std::max(R, Half)) : std::erfc(R);
      double Slope = 2 * std::numbers::inv_sqrtpi * std::exp(-R * R);
      Most = std::max(Most, Slope * Half / Value * std::pow(R * Half, I));
    }
    return Most * std::abs(coefficient(I, J).nearest()) *
           std::pow(Half, 2 * J) / D.tolerance();
  };
  std::vector<unsigned> Counts;
  for (unsigned J = 0; Counts.empty() || Counts.back() > 0; ++J) {
    unsigned Count = J == 0 ? 1 : 0;
    while (Count < MostPowers && Share(Count, J) > D.Choice.Share / 2)
      ++Count;
    D.Failed |= Count == MostPowers;
    D.UsedShare = std::max(D.UsedShare, 2 * Share(Count, J));
    Counts.push_back(Count);
  }
  return Counts;
}

/// Returns g - 1, whose exact value has all the terms. The last count is zero.
Term seriesLessOne(Draft &D, Term W, Term Y, std::span<const unsigned> Counts,
                   double LargestW, double LargestY) {
  auto Row = [&](unsigned J, unsigned From) {
    Term Sum = D.constant(coefficient(Counts[J] - 1, J));
    for (unsigned I = Counts[J] - 1; I-- > From;)
      Sum = D.fma(Sum, W, D.constant(coefficient(I, J)));
    return Sum;
  };
  std::optional<Term> Higher;
  for (unsigned J = Counts.size() - 1; J-- > 1;)
    Higher = Higher ? D.fma(*Higher, Y, Row(J, 0)) : Row(J, 0);
  Term Sum = Higher ? *Higher * Y : D.number(0);
  if (Counts[0] > 1)
    Sum = Higher ? D.fma(Row(0, 1), W, Sum) : Row(0, 1) * W;

  // Each step in i multiplies a term by at most 2 |w| / (i + 1), and each step
  // in j by at most y / (j + 1). So the terms that are left out add up to at
  // most exp(2 |w| + y) times the first one of each row.
  Term Size = abs(W.to(NumType::Real)), Square = Y.to(NumType::Real);
  Term First = Size.constant(0);
  for (unsigned J = Counts.size(); J-- > 0;) {
    Term Lost = Size.constant(coefficient(Counts[J], J).range().mag());
    for (unsigned I = 0; I < Counts[J]; ++I)
      Lost = Lost * Size;
    First = First * Square + Lost;
  }
  double Growth = ballExp(Ball(2 * LargestW) + Ball(LargestY)).range().Hi;
  return {&D.G, D.G.methodError(Sum.Id, Growth, First.Id, W.Id,
                                Interval::around(LargestW))};
}

} // namespace

bool draftErfByTable(Draft &D) {
  if (D.Choice.Variant >= 2 * StepChoices)
    return false;
  Fn F = D.Wanted.Function;
  double Step = std::ldexp(1.0, -2 - static_cast<int>(D.Choice.Variant / 2));
  Interval Span = spanOf(D);
  int First = static_cast<int>(Span.Lo / Step);
  int Last = static_cast<int>(Span.Hi / Step);
  unsigned Entries = std::bit_ceil(static_cast<unsigned>(Last - First + 1));
  if (Entries > MostEntries || !D.allowsTable(Entries))
    return false;
  std::vector<unsigned> Counts = chooseTerms(D, Span, Step / 2);
  if (D.Failed)
    return false;

  if (F == Fn::Erfc)
    D.serve(0, {-Infinity, Span.Hi});
  // At a clamped end, the result is the one for infinity, which is checked.
  Term X = D.operand();
  Term A = F == Fn::Erf ? lesser(abs(X), D.number(Span.Hi))
                        : greater(X, D.number(Span.Lo));
  // The sum rounds to a multiple of the step, and its low bits count the steps.
  double Shift = roundingConstant(D.Format) * Step;
  Term Key = A + Shift, R = Key - Shift, Offset = A - R;

  auto PointAt = [&](unsigned Index) {
    int Signed = static_cast<int>(Index);
    return Step *
           (Signed <= Last ? Signed : Signed - static_cast<int>(Entries));
  };
  FormulaPtr True = formulaFor(F);
  auto Column = [&](const std::string &Name, auto Entry) {
    return D.lookup(Key, D.Fits.table(Name + std::to_string(Last), Entries,
                                      [&](unsigned Index) {
                                        double At = PointAt(Index);
                                        return Span.contains(At) ? Entry(At)
                                                                 : Ball(0.0);
                                      }));
  };
  Term Start =
      Column("value", [&](double At) { return True->value(Ball(At)); });
  Term Slope = Column("slope", [&](double At) {
    Ball Root;
    arb_const_sqrt_pi(Root, BallPrecision);
    return Ball(F == Fn::Erf ? 2.0 : -2.0) / Root * ballExp(Ball(-At * At));
  });

  Term Rest = seriesLessOne(D, R * Offset, Offset * Offset, Counts,
                            Span.mag() * Step / 2, Step * Step / 4);
  // The odd variants round less, by leaving g - 1 as it is.
  Term Value = D.Choice.Variant % 2
                   ? D.fma(Slope, D.fma(Offset, Rest, Offset), Start)
                   : D.fma(Slope * Offset, Rest, D.fma(Slope, Offset, Start));
  // Intervals of doubles are too coarse to show that a double stays in range.
  Interval Range = D.functionRange();
  Term Clamped = Value;
  if (!D.Format.isFloat())
    Clamped = lesser(Value, D.number(std::exchange(Range.Hi, Infinity)));
  D.Values = {F == Fn::Erf ? copysign(Clamped, X) : Clamped};
  D.Method = "table of " + std::to_string(Last - First + 1) + ", Taylor series";
  D.Prove = [=](CaseProver &P) {
    auto Meets = [&](int Index) {
      double At = Index * Step;
      Interval Part = intersect(Span, {At - Step / 2, At + Step / 2});
      return P.meets({.Root = Value,
                      .Cuts = {given(A, Part), given(Key, Shift + At)},
                      .Within = Range,
                      .Vanishing = At == 0 && F == Fn::Erf ? True : nullptr});
    };
    // The entries that are likeliest to fail come first.
    if (!Meets(Last) || !Meets(1))
      return false;
    for (int Index = First; Index <= Last; ++Index)
      if (!Meets(Index))
        return false;
    return true;
  };
  return true;
}

} // namespace snug::synthesis
