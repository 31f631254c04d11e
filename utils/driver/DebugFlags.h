// A spec finds locals, fields and lines in the debug info, so the driver asks
// Clang for it. The plugin removes what the user did not ask for.
#ifndef SNUG_UTILS_DRIVER_DEBUGFLAGS_H
#define SNUG_UTILS_DRIVER_DEBUGFLAGS_H

#include "utils/driver/Toolchain.h"

namespace snug {

/// Returns the flags to add to a command that has the given ones. Spec is the
/// contents of the spec file.
Words debugFlags(const Words &Flags, std::string Spec);

} // namespace snug

#endif
