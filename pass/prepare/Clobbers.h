// Finds the instructions that may change what a load reads.
//
// Trusted: a value in memory is taken to stay the same past all the others.
#ifndef SNUG_PASS_PREPARE_CLOBBERS_H
#define SNUG_PASS_PREPARE_CLOBBERS_H

#include "llvm/IR/Instructions.h"

namespace llvm {
class AAResults;
} // namespace llvm

namespace snug {

/// Whether Writer, in any iteration of any loop, may change what the load reads
/// in any other.
bool mayClobber(const llvm::Instruction &Writer, const llvm::LoadInst &Load,
                llvm::AAResults &AA);

/// Those that may run after From and before Until, with no other run of From in
/// between. From must dominate Until.
llvm::SmallVector<llvm::Instruction *>
clobbersBetween(llvm::Instruction &From, llvm::Instruction &Until,
                const llvm::LoadInst &Load, llvm::AAResults &AA);

} // namespace snug

#endif
