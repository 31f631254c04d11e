// Hands the declared ranges of integers to LLVM's analyses.
//
// Trusted: a bound holds only for integers within these ranges.
#ifndef SNUG_PASS_PREPARE_INTEGERRANGES_H
#define SNUG_PASS_PREPARE_INTEGERRANGES_H

#include "pass/markers/Markers.h"

#include "llvm/IR/PassManager.h"

namespace snug {

/// Returns the range of the integer's type, rounded inward to doubles.
Interval limitsOf(const llvm::Value &Integer, bool IsSigned);

/// Puts !range metadata on the markers. Nothing may be optimized while it is
/// there, so that a value outside its range still does what the source says.
void declareIntegerRanges(llvm::Function &F, const Markers &Marks,
                          llvm::FunctionAnalysisManager &FAM);
void forgetIntegerRanges(llvm::Function &F, const Markers &Marks,
                         llvm::FunctionAnalysisManager &FAM);

} // namespace snug

#endif
