// Finds the cheapest drop-in kernel that can be proven.
//
// Not trusted: VerifyDraft.cpp proves the kernel that it returns.
#ifndef SNUG_SYNTHESIS_METALIBM_LIBM_DRAFTSEARCH_H
#define SNUG_SYNTHESIS_METALIBM_LIBM_DRAFTSEARCH_H

#include "analysis/support/Outcome.h"
#include "synthesis/metalibm/libm/VerifyDraft.h"

namespace snug::synthesis {

struct ProvenDropIn {
  DropIn Code;
  DraftError Error;
};

/// Goal takes the place of the request's ulps.
Outcome<ProvenDropIn> searchDrafts(const CallRequest &Wanted, Accuracy Goal,
                                   const Machine &M);

bool hasDraftScheme(Fn F);

} // namespace snug::synthesis

#endif
