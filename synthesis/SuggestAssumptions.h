// Finds the conditions to suggest for a target that fails at a pole, at the
// edge of a domain, or at a branch that rounding can flip.
//
// Not trusted: the conditions are only advice, which the next compilation must
// prove.
#ifndef SNUG_SYNTHESIS_SUGGESTASSUMPTIONS_H
#define SNUG_SYNTHESIS_SUGGESTASSUMPTIONS_H

#include "analysis/roundoff/ErrorAnalysis.h"
#include "synthesis/Plan.h"

namespace snug::synthesis {

/// Sets the remedies of a refused target. If its culprit is singular, they give
/// it a finite bound at least, and otherwise they suffice. There may be none.
void suggestAssumptions(TargetResult &Result, bool IsSingular,
                        const Graph &Formulas, const Target &Goal,
                        const ArithmeticModel &Rules);

} // namespace snug::synthesis

#endif
