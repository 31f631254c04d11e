// A variable may have both a range and a target. The range is a promise about
// the code as written, and a value v that Snug stores there may differ from the
// exact one by the target. So whoever reads v takes the range widened by that.
//
// Trusted: a reader's proof holds only for values in the range that it assumes.
#ifndef SNUG_PASS_MARKERS_TARGETSBESIDERANGES_H
#define SNUG_PASS_MARKERS_TARGETSBESIDERANGES_H

#include "pass/markers/Markers.h"

#include "llvm/IR/PassManager.h"

namespace snug {

class FunctionOptions;

/// Fills Markers::TargetBeside.
void findTargetsBesideRanges(llvm::Module &M,
                             const FunctionOptions &PerFunction,
                             Markers &Marks);

/// Takes Mark::FromCaller from each value that F itself may have stored.
void findValuesReadBack(llvm::Function &F, Markers &Marks,
                        llvm::FunctionAnalysisManager &FAM);

} // namespace snug

#endif
