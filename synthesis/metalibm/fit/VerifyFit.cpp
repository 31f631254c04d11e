// Let f be the formula, p the fit's code read in real arithmetic, and y the
// result of that code as it runs. On each piece of the domain,
//
//   |y - f(x)| <= |p(x) - f(x)| + |y - p(x)|.
//
// The first term is the approximation error, a supremum norm that supNorm
// bounds with Taylor models. The second is the evaluation error, which the
// roundoff analyser bounds. Relative errors a and b compound to a + b + a b.
// The contract is the worst over all pieces.
//
// Both terms are bounded from the code itself. So nothing rests on how its
// coefficients were found, or on the scheme that evaluates it.
//
// Trusted: the contract of every polynomial and rational function rests on it.
#include "synthesis/metalibm/fit/VerifyFit.h"
#include "analysis/bounds/SupNorm.h"
#include "synthesis/metalibm/core/GappaLemmas.h"
#include "synthesis/metalibm/core/GappaMargin.h"

#include <cassert>

namespace snug::synthesis {
namespace {

/// The pieces share this work for their evaluation errors, but each has at
/// least the share of one in MostSharers.
constexpr size_t RoundingWork = 80000, MostSharers = 16;

/// Bounds the approximation error |p(x) - f(x)|, and encloses f(x), for each
/// number x of the format in Span.
std::optional<SupNormBound> certifyPiece(const Problem &P,
                                         const FitHints &Hints,
                                         const Fragment &Code, Interval Span) {
  // A bound far below the evaluation error or the target would gain nothing.
  // The first two figures are zero for a formula that is constant.
  Claim Wanted{.Domain = Span,
               .Relative = P.Relative,
               .Expected = std::max({Hints.Approximation * 0.95,
                                     Hints.Rounding / 16, P.Error * 0x1p-24})};
  std::vector<Interval> Parts{Interval()};
  // The relative error is unbounded near a zero of f that p does not share. No
  // operand lies strictly between Zero and a neighbour, so those two gaps can
  // be left out.
  if (FloatFormat F = P.format(); Hints.Zero && Hints.Straddles)
    Parts = {{-Infinity, F.previous(*Hints.Zero)},
             *Hints.Zero,
             {F.next(*Hints.Zero), Infinity}};
  else
    Wanted.Zero = Hints.Zero;
  SupNormBound Total{ErrorBound::none(), Interval::empty()};
  for (Interval Part : Parts) {
    Wanted.Domain = intersect(Span, Part);
    if (Wanted.Domain.isEmpty())
      continue;
    std::optional<SupNormBound> Found =
        supNorm({P.F->G, P.F->Root}, {Code.G, Code.Root}, Wanted);
    if (!Found)
      return std::nullopt;
    Total = {join(Total.Error, Found->Error),
             hull(Total.Values, Found->Values)};
  }
  return Total;
}

} // namespace

std::optional<Contract> proveFit(Candidate &C, const Partition &Parts,
                                 const FitHints &Hints, ArithmeticModel Rules,
                                 const Machine &M) {
  const Problem &P = C.Solves;
  assert(!Parts.Pieces.empty() &&
         Parts.Pieces.front().Span.Lo <= P.format().up(P.domain().Lo) &&
         Parts.Pieces.back().Span.Hi >= P.format().down(P.domain().Hi) &&
         "the pieces must cover the domain");
  Rules.Plain = true;
  Contract Total = emptyContract();
  for (const Partition::Piece &Part : Parts.Pieces) {
    Fragment Code = isolate(C.K->Code, C.K->Result,
                            Parts.cuts(C.operand(0), C.K->Result, Part));
    std::optional<SupNormBound> Fit = certifyPiece(P, Hints, Code, Part.Span);
    if (!Fit)
      return std::nullopt;
    Contract Rounding = boundContract(
        Code.G, Code.Root, Rules,
        {.Relative = P.Relative,
         .Error = Hints.Rounding + Hints.Approximation / 64,
         .Underflow = Hints.Underflow,
         .Work = RoundingWork / std::min(Parts.Pieces.size(), MostSharers)});
    Rounding.Error = withMargin(Rounding.Error);
    ErrorBound Error = Fit->Error.then(Rounding.Error);
    // y lies in the analyser's enclosure, and also within Error of f(x).
    Total =
        join(Total, {Error, Fit->Values,
                     intersect(Rounding.Computed, Error.around(Fit->Values))});
    std::string Name = "polynomial";
    if (Parts.Pieces.size() > 1)
      Name += "-" + std::to_string(Part.Slot);
    C.Lemmas.push_back(
        fitLemma(Name, std::move(Code), P, Fit->Error, Rounding.Error, M));
  }
  return Total;
}

} // namespace snug::synthesis
