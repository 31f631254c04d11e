// Simplifies tags, as LLVM would the calls that they stand for.
//
// Trusted: each result must be within half an ulp, or a hair more, of the true
// value, or be another tag with the same true value.
#ifndef SNUG_PASS_CALLS_SIMPLIFY_H
#define SNUG_PASS_CALLS_SIMPLIFY_H

#include "pass/calls/ModuleCalls.h"

namespace snug {

/// Returns whether F changed. Its control flow does not.
bool simplifyTags(llvm::Function &F, ModuleCalls &Calls);

} // namespace snug

#endif
