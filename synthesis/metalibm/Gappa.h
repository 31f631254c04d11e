// Prints the steps of proofs as scripts for Gappa.
#ifndef SNUG_SYNTHESIS_METALIBM_GAPPA_H
#define SNUG_SYNTHESIS_METALIBM_GAPPA_H

#include "synthesis/metalibm/Problem.h"

namespace snug::synthesis {

/// Claims that the code as it runs is within Error of its value in real
/// arithmetic.
Lemma roundingLemma(std::string Name, const Fragment &Code,
                    const ErrorBound &Error, bool Relative);

} // namespace snug::synthesis

#endif
