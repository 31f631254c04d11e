// What Snug has to say of one declared target. It refers to no IR.
//
// Not trusted: it holds data alone.
#ifndef SNUG_PASS_REPORT_FINDING_H
#define SNUG_PASS_REPORT_FINDING_H

#include "analysis/bounds/TargetParts.h"
#include "pass/support/SourceLocation.h"
#include "synthesis/Plan.h"

#include <map>

namespace snug {

/// An input of a formula, or a parameter.
struct Variable {
  std::string Name;
  std::string Type;
  std::optional<Interval> Range{};
  double InputError = 0;
  bool IsFromProfile = false;

  bool operator==(const Variable &) const = default;
};

struct Signature {
  std::string Returns;
  std::string Linkage;
  std::vector<Variable> Parameters{};
};

/// A cause for which a value stays as written, with the remedy.
struct Reason {
  SourceLocation Where;
  std::string Text;
  /// Whether it is a fault of Snug's, which always deserves a warning.
  bool IsDefect = false;
};

/// A target may apply in several places, such as the stores through a pointer.
/// Its finding has the worst of their results.
struct Finding {
  std::string Symbol;
  SourceLocation Where;
  bool IsResult = false;
  /// Such as "the result" or "out".
  std::string Value;
  /// Only its three parts are set.
  Target Goal;

  Status State = Status::Unchanged;
  double Bound = 0;
  double LibmBound = 0;
  /// These mean something where the target is only in ulps.
  double UlpBound = 0;
  double LibmUlpBound = 0;
  /// If the target is unproven, only those for which it is.
  std::vector<Reason> Reasons;
  double RoundoffShare = 0;
  Cycles Cost;
  Cycles LibmCost;
  std::optional<Signature> Scalars;
  std::vector<Variable> Inputs;
  std::vector<std::pair<SourceLocation, Approximation>> Approximations;
  std::vector<std::pair<SourceLocation, KeptCall>> KeptCalls;
  /// Each use that no target covers, with the calls that stay only for it.
  std::vector<std::pair<Reason, std::vector<std::string>>> UncoveredUses;
  std::vector<std::string> Assumptions;
  /// The sites in a profile of the formula's calls, each with the reason for
  /// which it stays. That is empty for a call that is gone.
  std::map<std::string, std::string> Sites;

  /// What limits the meaning of the bound enough to be said with it.
  std::string Caveat;
  bool UnprovenIsError = false;

  /// Where the function's options ask for files.
  std::string Report;
  std::string CertificateFolder;
};

} // namespace snug

#endif
