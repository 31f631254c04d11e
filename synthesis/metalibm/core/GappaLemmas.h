// States the steps of a kernel's proof as scripts for Gappa.
//
// Not trusted: the scripts are a second check, and no bound is read from them.
#ifndef SNUG_SYNTHESIS_METALIBM_CORE_GAPPALEMMAS_H
#define SNUG_SYNTHESIS_METALIBM_CORE_GAPPALEMMAS_H

#include "synthesis/metalibm/core/CodyWaite.h"

namespace snug::synthesis {

/// Claims that one piece of a fit, as it runs, is within Rounding of its value
/// in real arithmetic. Fit is that value's error, which the script only quotes.
Lemma fitLemma(std::string Name, Fragment Code, const Problem &P,
               const ErrorBound &Fit, const ErrorBound &Rounding,
               const Machine &M);

/// Claims the error of the arithmetic after a core. A kernel in the code has
/// exact operands, and stands for its contract.
Lemma reconstructionLemma(Fragment Code, const ErrorBound &Error,
                          bool Relative);

/// Claims the ranges and the absolute error of a reduction in a kernel's code.
Lemma reductionLemma(const Graph &Code, const Reduction &R);

} // namespace snug::synthesis

#endif
