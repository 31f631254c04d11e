// Checks that what was read from disk has the form that the emitter expects.
// It does not repeat a kernel's proof.
//
// Trusted: it keeps damaged kernels from the emitter.
#ifndef SNUG_PASS_CACHE_WELLFORMED_H
#define SNUG_PASS_CACHE_WELLFORMED_H

#include "synthesis/machine/CallRequest.h"

namespace snug {

/// Returns whether N can be the next node of G in a drop-in kernel.
bool isWellFormed(const Graph &G, const Node &N);
bool isWellFormed(std::span<const double> Table, NumType Type);
/// Checks all but the nodes and tables, which must have been checked already.
bool isWellFormed(const DropIn &Found, const CallRequest &Request);
/// Returns whether the text is ASCII with no control character.
bool isPrintable(std::string_view Text);

} // namespace snug

#endif
