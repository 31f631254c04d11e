// The bytes that stand for a request, and for its answer, in the cache.
//
// Trusted: the code that is read must be the one that was proven.
#ifndef SNUG_PASS_CACHE_ENTRY_H
#define SNUG_PASS_CACHE_ENTRY_H

#include "analysis/support/Outcome.h"
#include "synthesis/Plan.h"
#include "synthesis/machine/CallRequest.h"

namespace snug {

/// Requests or machines that differ in any bit have different keys.
std::string encodeKey(const CallRequest &Request, const Machine &M);

std::string encodeAnswer(const Outcome<DropIn> &Answer);

/// Returns nothing unless the bytes are exactly those of a refusal, or of a
/// well-formed kernel that fits the request. Any bytes are safe to pass.
std::optional<Outcome<DropIn>> decodeAnswer(std::string_view Bytes,
                                            const CallRequest &Request);

/// The same for the planner's arguments, and for its result.
std::string encodeKey(const Program &P, const Settings &How, const Machine &M);
std::string encodePlan(const Plan &Made);
std::optional<Plan> decodePlan(std::string_view Bytes, const Program &P);

} // namespace snug

#endif
