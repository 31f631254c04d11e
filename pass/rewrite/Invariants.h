// What must hold of a rewritten copy before it takes its function's place.
//
// Trusted: these checks are the last ones before the copy replaces its
// function.
#ifndef SNUG_PASS_REWRITE_INVARIANTS_H
#define SNUG_PASS_REWRITE_INVARIANTS_H

#include "pass/translate/Translation.h"

#include "llvm/ADT/SetVector.h"

namespace snug {

using InstructionSet = llvm::SmallPtrSet<const llvm::Instruction *, 32>;

/// The instructions whose values matter other than through one of the sites.
llvm::SetVector<llvm::Instruction *>
findUncovered(llvm::Function &Copy, llvm::ArrayRef<const TargetSite *> Sites,
              const Markers &Marks);

/// Checks that only the instructions in Written are uncovered, so that a value
/// which no target covers is the source's to the bit.
std::optional<Failure> checkUncovered(llvm::Function &Copy,
                                      llvm::ArrayRef<const TargetSite *> Sites,
                                      const Markers &Marks,
                                      const InstructionSet &Written);

/// Runs LLVM's verifier on Copy and on the functions emitted since it was made.
/// One of those that fails is emptied, since the module keeps it.
std::optional<Failure> verifyNewCode(llvm::Function &Copy);

} // namespace snug

#endif
