// Finds the conditions to suggest for a target that has a pole or a domain
// error.
//
// Not trusted: the conditions are only advice, which the next compilation must
// prove.
#ifndef SNUG_SYNTHESIS_SUGGESTASSUMPTIONS_H
#define SNUG_SYNTHESIS_SUGGESTASSUMPTIONS_H

#include "analysis/roundoff/ErrorAnalysis.h"
#include "synthesis/Plan.h"

namespace snug::synthesis {

/// Sets the remedies of a result whose culprit is such an operation. It sets
/// none unless the target has a finite bound under them.
void suggestAssumptions(TargetResult &Result, const Graph &Formulas,
                        const Target &Goal, const ArithmeticModel &Rules);

} // namespace snug::synthesis

#endif
