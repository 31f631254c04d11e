// Checks that what was read from disk has the form that the emitter expects.
// It does not repeat a proof.
//
// Trusted: it keeps damaged code from the emitter.
#ifndef SNUG_PASS_CACHE_WELLFORMED_H
#define SNUG_PASS_CACHE_WELLFORMED_H

#include "synthesis/Plan.h"
#include "synthesis/machine/CallRequest.h"

namespace snug {

/// The code of a plan may also call libm, and read flags.
enum class CodeKind : uint8_t { Kernel, Plan };

/// Returns whether N can be the next node of G.
bool isWellFormed(const Graph &G, const Node &N, CodeKind Kind);
bool isWellFormed(std::span<const double> Table, NumType Type);
/// Checks all but the nodes and tables, which must have been checked already.
bool isWellFormed(const DropIn &Found, const CallRequest &Request);
bool isWellFormed(const Plan &Found, const Program &P);
/// Returns whether the text is ASCII with no control character.
bool isPrintable(std::string_view Text);

} // namespace snug

#endif
