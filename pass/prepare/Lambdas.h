// A lambda has no place for the ranges of what it captures. So one that has a
// target on a local is inlined into the function that has those ranges, and is
// proven there.
//
// Trusted: an inlined lambda must behave as its call did.
#ifndef SNUG_PASS_PREPARE_LAMBDAS_H
#define SNUG_PASS_PREPARE_LAMBDAS_H

#include "llvm/IR/PassManager.h"

namespace snug {

/// It leaves a lambda that has annotations in its signature, or whose calls are
/// not all in sight. Returns whether it inlined any.
bool inlineLambdasWithTargets(llvm::Module &M,
                              llvm::FunctionAnalysisManager &FAM);

} // namespace snug

#endif
