// With -Xclang the flags override the user's, and do not reach the assembler.
#include "utils/driver/DebugFlags.h"

#include <algorithm>
#include <string_view>

namespace snug {

/// Returns "nothing", "lines" or "all". The last flag wins, as in Clang.
static std::string wantedDebugInfo(const Words &Flags) {
  std::string Wanted = "nothing";
  for (const std::string &Flag : Flags) {
    auto IsOneOf = [&](std::initializer_list<std::string_view> Spellings) {
      return std::ranges::count(Spellings, Flag) > 0;
    };
    if (IsOneOf({"-g0", "-ggdb0"}))
      Wanted = "nothing";
    else if (IsOneOf({"-g1", "-ggdb1", "-gmlt", "-gline-tables-only",
                      "-gline-directives-only"}))
      Wanted = "lines";
    // A file of further flags may hold any of them.
    else if (IsOneOf({"-g", "-g2", "-g3", "-ggdb", "-ggdb2", "-ggdb3", "-glldb",
                      "-gsce", "-gdbx", "-gfull", "-gused", "-gdwarf",
                      "-gmodules", "--debug"}) ||
             Flag.starts_with("-gdwarf-") || Flag.starts_with("@"))
      Wanted = "all";
  }
  return Wanted;
}

Words debugFlags(const Words &Flags, std::string Spec) {
  // Without its zero bytes, UTF-16 spells the keys as UTF-8 does.
  std::erase(Spec, '\0');
  auto Has = [&](const char *Key) {
    return Spec.find(Key) != std::string::npos;
  };
  if (!Has("\"locals\"") && !Has("\"fields\"") && !Has("\"line\""))
    return {};
  std::string Wanted = wantedDebugInfo(Flags);
  // Only the first kind describes the type of a global from another file.
  Words Added = {Has("\"fields\"") ? "-Xclang=-debug-info-kind=unused-types"
                                   : "-Xclang=-debug-info-kind=standalone"};
  if (Wanted != "all")
    Added.insert(Added.end(),
                 {"-Xclang=-fexperimental-assignment-tracking=disabled",
                  "-Xclang=-dwarf-debug-flags",
                  "-Xclang=snug-keeps=" + Wanted});
  return Added;
}

} // namespace snug
