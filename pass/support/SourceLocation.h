// A position in a source file.
//
// Not trusted: locations serve messages alone.
#ifndef SNUG_PASS_SUPPORT_SOURCELOCATION_H
#define SNUG_PASS_SUPPORT_SOURCELOCATION_H

#include <string>

namespace snug {

struct SourceLocation {
  std::string File{};
  /// Zero where unknown.
  unsigned Line = 0;
  unsigned Column = 0;

  std::string text() const {
    return Line ? File + ":" + std::to_string(Line) : File;
  }
};

/// Where something was declared, and under which name if that is known.
struct Origin {
  SourceLocation Where{};
  std::string Name{};
};

} // namespace snug

#endif
