// Where Snug's files are, and which Clang can load its plugin.
#ifndef SNUG_UTILS_DRIVER_TOOLCHAIN_H
#define SNUG_UTILS_DRIVER_TOOLCHAIN_H

#include "analysis/support/Outcome.h"

#include <vector>

namespace snug {

using Words = std::vector<std::string>;

struct Clang {
  std::string Path;
  std::string Plugin;
};

/// Returns the folder that holds bin/snug. The build tree and an installed
/// tree have the same layout.
Outcome<std::string> findPrefix();
Outcome<Clang> findClang(const std::string &Prefix);

/// Becomes the command, and returns only if it cannot.
Failure execute(Words Command);

} // namespace snug

#endif
