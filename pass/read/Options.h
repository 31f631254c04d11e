// The option grammar, "key=value;key=value". It does not depend on LLVM.
//
// Trusted: options set the targets and the model of libm.
#ifndef SNUG_PASS_READ_OPTIONS_H
#define SNUG_PASS_READ_OPTIONS_H

#include "analysis/graph/Graph.h"
#include "analysis/support/Outcome.h"
#include "pass/read/CallAccuracy.h"
#include "synthesis/machine/Settings.h"

#include <string>
#include <string_view>

namespace snug {

struct Options {
  Settings Planner{};
  /// out-of-range=trap. Planner.Guarded is false for assume alone.
  bool Traps = false;
  bool UnprovenIsError = false;
  bool HidesNotes = false;
  std::string Report{};
  std::string Certificate{};
  std::string Spec{};
  /// The names of the functions to work on; empty for all.
  std::vector<std::string> Only{};
  std::optional<double> NewTarget{};
  double TargetScale = 1;
  /// The options "ulps" and "bits".
  CallAccuracy Calls{};
  /// The option "cache". The folder is empty for the default one.
  bool UsesCache = true;
  std::string CacheFolder{};
  /// At most one of these two folders is set.
  std::string ProfileGenerate{};
  std::string ProfileUse{};

  bool hasProfile() const {
    return !ProfileGenerate.empty() || !ProfileUse.empty();
  }
};

/// Base, with each key that Items sets replaced.
Outcome<Options> parseOptions(std::string_view Items, Options Base = {});

/// A declared target after the options target and target-scale.
Target retarget(Target Declared, const Options &Chosen);

} // namespace snug

#endif
