// Proves a draft, and turns it into the code to emit.
//
// Trusted: a drop-in kernel is accepted here.
#ifndef SNUG_SYNTHESIS_METALIBM_LIBM_VERIFYDRAFT_H
#define SNUG_SYNTHESIS_METALIBM_LIBM_VERIFYDRAFT_H

#include "synthesis/metalibm/libm/Draft.h"

namespace snug::synthesis {

/// Returns the draft's code without its annotations, and with its costs. A
/// guard is added for a NaN that the code would lose. The error is not yet set.
DropIn codeOf(Draft &D);

/// Whether the code gives what libm must at zeros, infinities and the anchors.
/// With ExactCases, it must also round correctly at some operands whose results
/// programs expect to be exact, as for log10(1000).
bool keepsSpecialValues(const DropIn &Code, const CallRequest &Wanted,
                        bool ExactCases);

struct DraftError {
  /// This is in the terms of the goal that the draft was made for.
  double Error = 0;
  /// This is as in CaseProver.
  double Underflows = 0;
};

/// Returns the proven error, if it meets the goal.
std::optional<DraftError> proveDraft(Draft &D, Accuracy Goal);

/// Runs the code at some operands, and compares it with Arb. This is a test and
/// not a proof: it guards against a slip in an identity or a list of cases.
bool meetsErrorAtSamples(const DropIn &Code, const CallRequest &Wanted,
                         bool Flushes);

} // namespace snug::synthesis

#endif
