// The flags that set the accuracy of libm calls: Snug's own, and Intel's.
#ifndef SNUG_UTILS_DRIVER_ACCURACYFLAGS_H
#define SNUG_UTILS_DRIVER_ACCURACYFLAGS_H

#include "utils/driver/Toolchain.h"

namespace snug {

/// Removes these flags, and returns the plugin's options that they stand for.
Outcome<Words> takeAccuracyFlags(Words &Flags);

} // namespace snug

#endif
