// Shows build tools and compiler caches what decides Snug's output beside the
// source: the compiler, the plugin, the options, the spec file, the profile
// and Sollya.
#ifndef SNUG_UTILS_DRIVER_CACHEFLAGS_H
#define SNUG_UTILS_DRIVER_CACHEFLAGS_H

#include "utils/driver/Toolchain.h"

namespace snug {

/// Returns the options that the plugin will get from the environment and from
/// these flags. The order is the plugin's, in which a later item wins.
std::string allOptions(const Words &Flags);

/// The contents of the spec that the options name, unless it is a pipe.
std::string specText(const Words &Flags);

/// Returns the flags to add to a command that has the given ones. Stamp is the
/// path of stamp.h.
Words cacheFlags(const Clang &Compiler, const Words &Flags,
                 const std::string &Stamp);

} // namespace snug

#endif
