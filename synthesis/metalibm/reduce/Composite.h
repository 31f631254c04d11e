// Kernels that are small programs of their own, with other kernels inside. They
// are planned and proven as a user's program is.
//
// Trusted: the proof assumes that the program built here equals the formula.
#ifndef SNUG_SYNTHESIS_METALIBM_REDUCE_COMPOSITE_H
#define SNUG_SYNTHESIS_METALIBM_REDUCE_COMPOSITE_H

#include "synthesis/budget/Sketch.h"
#include "synthesis/metalibm/core/Generator.h"

namespace snug::synthesis {

/// The schemes that call on no identity, and so cannot recur.
inline constexpr unsigned BasicSchemes =
    Polynomials | Pieces | Reductions | Saturation;

class Composite {
public:
  Composite(BestCandidate &C, std::string Form);

  Term operand(unsigned I) { return {&D.S.G, D.S.G.inputNode(I)}; }
  bool isRelative() const { return C.P.Relative; }
  /// Leaves a hole for a kernel that approximates Body, a real function, at X.
  Term hole(Term X, const std::function<Term(Term)> &Body,
            unsigned Schemes = BasicSchemes);
  Term hole(Term X, Fn F, unsigned Schemes = BasicSchemes);
  Term hole(std::span<const Term> Operands, FormulaPtr F, unsigned Schemes);
  /// Builds Factor times pi, rounded once to the problem's type.
  Term pi(double Factor);

  /// In real arithmetic, Result must equal the problem's formula on all numbers
  /// of the domain. The caller says why, and the backend checks it at some
  /// points.
  void offer(Term Result);

private:
  BestCandidate &C;
  std::string Form;
  Sketch D;
};

} // namespace snug::synthesis

#endif
