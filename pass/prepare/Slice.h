// The part of a function that feeds its targets. Only that part is
// canonicalized.
//
// Trusted: the slice only steers inlining, but proofs use blocksBetween() to
// find the branches that choose a value.
#ifndef SNUG_PASS_PREPARE_SLICE_H
#define SNUG_PASS_PREPARE_SLICE_H

#include "pass/markers/Markers.h"

#include "llvm/ADT/SetVector.h"

namespace llvm {
class DominatorTree;
class LoopInfo;
} // namespace llvm

namespace snug {

/// It may hold too much or too little; no proof depends on it.
using Slice = llvm::SetVector<llvm::Instruction *>;

Slice sliceTargets(llvm::Function &F, const Markers &Marks,
                   const llvm::DominatorTree &DT, const llvm::LoopInfo &LI);

/// Top, which dominates Block, and the blocks on the ways from it to Block.
/// Block itself is among them only if it is on a cycle that avoids Top.
llvm::SmallVector<llvm::BasicBlock *, 8> blocksBetween(llvm::BasicBlock *Top,
                                                       llvm::BasicBlock *Block);

/// The value on which the block branches, or null.
llvm::Value *conditionOf(const llvm::BasicBlock &Block);

} // namespace snug

#endif
