// Moves tags to where they run least often, and judges the code around them.
//
// Trusted: a tag may move only to where its operands are available.
#ifndef SNUG_PASS_CALLS_PLACEMENT_H
#define SNUG_PASS_CALLS_PLACEMENT_H

#include "pass/calls/ModuleCalls.h"

#include "llvm/IR/PassManager.h"

namespace llvm {
class Loop;
class LoopInfo;
} // namespace llvm

namespace snug {

/// Puts a tag that only one arm of a select needs behind a branch, and hoists a
/// tag out of the loops in which it is invariant.
void placeTags(llvm::Function &F, const ModuleCalls &Calls,
               llvm::FunctionAnalysisManager &FAM);

/// Whether size matters more than speed in the block.
bool isColdBlock(const llvm::BasicBlock &Block, const llvm::LoopInfo &Loops);

/// It is false for most of the loops that the loop vectorizer would refuse.
bool mayVectorize(const llvm::Loop &L);

} // namespace snug

#endif
