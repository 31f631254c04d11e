// Words the conditions that the planner suggests, in the user's own names.
//
// Not trusted: it only words messages.
#ifndef SNUG_PASS_REPORT_ADVICE_H
#define SNUG_PASS_REPORT_ADVICE_H

#include "pass/translate/Translation.h"

namespace snug {

/// Returns what to add to the reason of an unproven site of F.
std::string adviceFor(const TargetResult &Result, const TargetSite &S,
                      const Translation &T, const llvm::Function &F,
                      WorkingCopies &Copies);

} // namespace snug

#endif
