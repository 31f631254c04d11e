// The entry to the synthesis of drop-in kernels, which the options "ulps" and
// "bits" ask for.
//
// Trusted: the pass relies on what these functions promise.
#ifndef SNUG_SYNTHESIS_DROPIN_H
#define SNUG_SYNTHESIS_DROPIN_H

#include "analysis/support/Outcome.h"
#include "synthesis/machine/CallRequest.h"

namespace snug {

/// Whether the backend has a scheme for calls of F on all operands.
bool hasDropIn(Fn F);

/// Returns the request with only those facts that can lead to other code, each
/// widened to one of a few ranges. Many calls then share one request.
CallRequest canonical(CallRequest Wanted);

/// Returns the cheapest proven code for a request, or why there is none. The
/// result depends on its arguments alone. It may be slower than libm.
Outcome<DropIn> synthesizeCall(const CallRequest &Wanted, const Machine &M);

} // namespace snug

#endif
