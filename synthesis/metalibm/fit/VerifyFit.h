// Proves the error of a polynomial or a rational function as it runs.
//
// Trusted: the contract of every fit rests on it.
#ifndef SNUG_SYNTHESIS_METALIBM_FIT_VERIFYFIT_H
#define SNUG_SYNTHESIS_METALIBM_FIT_VERIFYFIT_H

#include "synthesis/metalibm/core/DomainSplitting.h"

namespace snug::synthesis {

/// What the search believes of a fit. These hints decide how tight the bound
/// is and how long its proof takes. It is sound whatever they are.
struct FitHints {
  /// The expected errors of the approximation and of its evaluation.
  double Approximation = 0, Rounding = 0;
  /// The underflow term that may go with a relative error.
  double Underflow = 0;
  /// A point at or next to which the formula may vanish.
  std::optional<double> Zero;
  /// Whether it vanishes between Zero and a neighbour in the format.
  bool Straddles = false;
};

/// Proves a contract for C's code as an approximation to C's formula, and adds
/// a lemma for Gappa on each piece. Parts is the partition of C's domain by
/// which the code picks its coefficients.
std::optional<Contract> proveFit(Candidate &C, const Partition &Parts,
                                 const FitHints &Hints, ArithmeticModel Rules,
                                 const Machine &M);

} // namespace snug::synthesis

#endif
