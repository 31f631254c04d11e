// Annotations and names that had no effect. None may pass in silence.
//
// Trusted: it refuses a global's target where the address is hidden in static
// data.
#ifndef SNUG_PASS_REPORT_UNUSED_H
#define SNUG_PASS_REPORT_UNUSED_H

#include "pass/read/FunctionOptions.h"
#include "pass/read/Spec.h"
#include "pass/report/Finding.h"

#include "llvm/ADT/SmallPtrSet.h"

namespace snug {

class SourceNames;

struct UnusedTarget {
  Finding Found;
  /// The first function that names it, or null.
  const llvm::Function *In = nullptr;
};

/// A finding for each declared target whose annotation is not in Reported, and
/// for each global with a target whose address is in static data.
std::vector<UnusedTarget>
findUnusedTargets(const llvm::Module &M, const FunctionOptions &PerFunction,
                  llvm::SmallPtrSetImpl<const llvm::MDNode *> &Reported,
                  SourceNames &Names);

/// Remarks on a function that no proof has read, if it declares a range.
void remarkOnUnusedRanges(const llvm::Function &F, SourceNames &Names,
                          Diagnostics &Diags);

/// Remarks on each name in the spec, or in the option "only", that matches
/// nothing in the module but is spelled much like something that is there.
void remarkOnNearMisses(const llvm::Module &M, const std::optional<Spec> &Given,
                        const Options &Common, SourceNames &Names,
                        Diagnostics &Diags);

} // namespace snug

#endif
