// Names the use for which a libm call stays, though it feeds a target too.
//
// Not trusted: it only words messages.
#ifndef SNUG_PASS_REPORT_UNCOVEREDUSES_H
#define SNUG_PASS_REPORT_UNCOVEREDUSES_H

#include "pass/translate/Translation.h"

#include "llvm/ADT/SetVector.h"

namespace snug {

struct UncoveredUse {
  /// The instruction that makes the use, or null if the use is a target that
  /// Snug cannot follow.
  const llvm::Instruction *At = nullptr;
  /// The reason why the call stays, with the remedy.
  std::string Why;
};

/// Returns the nearest use of the call's value among those that are Needed.
UncoveredUse findUncoveredUse(
    llvm::Instruction &Call, const llvm::SetVector<llvm::Instruction *> &Needed,
    WorkingCopies &Copies, llvm::ArrayRef<std::string> ArgumentNames);

} // namespace snug

#endif
