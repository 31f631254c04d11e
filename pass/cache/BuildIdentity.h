// Identifies the programs and libraries that synthesize kernels.
//
// Trusted: a kernel from a build with a faulty proof must not outlive it.
#ifndef SNUG_PASS_CACHE_BUILDIDENTITY_H
#define SNUG_PASS_CACHE_BUILDIDENTITY_H

#include <optional>
#include <string>

namespace snug {

/// Returns bytes that change with the plugin, the host's libm, the numeric
/// libraries and Sollya. It returns nothing if the plugin has no build ID.
std::optional<std::string> buildIdentity();

} // namespace snug

#endif
