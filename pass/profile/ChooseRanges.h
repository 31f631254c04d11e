// Decides what to take from a profile for the targets of one function.
//
// Not trusted: every range that comes from a profile is tested at run time.
#ifndef SNUG_PASS_PROFILE_CHOOSERANGES_H
#define SNUG_PASS_PROFILE_CHOOSERANGES_H

#include "pass/profile/TargetValues.h"
#include "pass/profile/TestedRanges.h"

namespace snug {

/// Whether a range would send too many of the values to the original code.
bool isOftenNaN(const Observed &Seen);

/// Returns ranges for the inputs that have none, and the limits on operands
/// that the targets need. Seen has one entry for each of Values.
ProfiledRanges chooseRanges(llvm::ArrayRef<TargetValue> Values,
                            llvm::ArrayRef<Observed> Seen, const Translation &T,
                            const llvm::DominatorTree &DT, const Settings &How,
                            const Machine &M);

} // namespace snug

#endif
