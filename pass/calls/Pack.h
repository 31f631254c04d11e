// Joins independent calls of one kernel into vector calls. LLVM's SLP
// vectorizer does so only from a group of stores, and never for three lanes.
//
// Trusted: instructions are moved, and each call must keep its own lanes.
#ifndef SNUG_PASS_CALLS_PACK_H
#define SNUG_PASS_CALLS_PACK_H

#include "pass/calls/ModuleCalls.h"

#include "llvm/IR/PassManager.h"

namespace snug {

/// Packs the calls of stubs in each block of F, but for those that offer
/// variants to a vectorizer. The control flow does not change.
void packCalls(llvm::Function &F, ModuleCalls &Calls,
               llvm::FunctionAnalysisManager &FAM);

} // namespace snug

#endif
