// What Snug has to say of one libm call under the options "ulps" and "bits".
//
// Not trusted: it holds data alone.
#ifndef SNUG_PASS_REPORT_CALLFINDING_H
#define SNUG_PASS_REPORT_CALLFINDING_H

#include "analysis/numeric/NumType.h"
#include "pass/support/SourceLocation.h"
#include "synthesis/machine/CostModel.h"

namespace snug {

struct CallFinding {
  /// The function that holds the call, after inlining.
  std::string Symbol;
  SourceLocation Where;
  /// The name of the call in a profile, if there is one.
  std::string Site;
  /// The name in C, such as "sinf" or "cabs".
  std::string Callee;
  NumType Type = NumType::Double;
  /// This is the error that the options allow, or zero if they say "off".
  double AllowedUlps = 0;

  bool Replaced = false;
  /// If the call stays, this gives the cause, and the remedy if there is one.
  std::string Reason;

  // The rest describes the code of a replaced call.
  double ProvenUlps = 0;
  std::string Method;
  unsigned Degree = 0;
  /// This says which operands do not go to libm. It is empty if none does.
  std::string Domain;
  /// Whether the call runs one copy of the code that other calls share.
  bool Shared = false;
  Cycles Cost;
  Cycles LibmCost;

  /// Where the options of the call's function ask for a report.
  std::string Report;
};

} // namespace snug

#endif
