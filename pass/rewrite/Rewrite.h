// Puts a plan into a working copy.
//
// Trusted: each site must get the output that was proven for its formula.
#ifndef SNUG_PASS_REWRITE_REWRITE_H
#define SNUG_PASS_REWRITE_REWRITE_H

#include "pass/emit/Emit.h"
#include "pass/translate/Translation.h"

#include "llvm/ADT/SetVector.h"

namespace snug {

/// The sums that the sites use, each with its parts in the graph.
llvm::SmallVector<std::pair<const LoopSum *, Sum>>
sumsOf(const Translation &T, llvm::ArrayRef<const TargetSite *> Sites);

/// The instructions that the formulas of the sites stand for.
llvm::SetVector<llvm::Instruction *>
instructionsOf(const Translation &T, llvm::ArrayRef<const TargetSite *> Sites);

/// Returns the instructions that stay even if the sites are rewritten, for the
/// sake of uses that no target covers.
llvm::SetVector<llvm::Instruction *>
neededElsewhere(llvm::Function &Copy, const Translation &T,
                llvm::ArrayRef<const TargetSite *> Sites, const Markers &Marks);

/// A plan that computes the sites and their sums as written.
Plan planAsWritten(const Translation &T,
                   llvm::ArrayRef<const TargetSite *> Sites);

/// Gives the sites and their sums the values of the plan's outputs, removes all
/// markers, and deletes the code that is then dead. If it fails, Copy is not to
/// be used.
[[nodiscard]] std::optional<Failure>
rewrite(llvm::Function &Copy, const Translation &T,
        llvm::ArrayRef<const TargetSite *> Sites, const Plan &Chosen,
        const Machine &M, OutOfRange Mode, Tune Goal, WorkingCopies &Copies);

/// Checks the declared ranges and the assumptions, for out-of-range=trap. Home
/// is where the function is, for annotations that have no place.
void addRangeChecks(llvm::Function &Copy, const FunctionAnnotations &Own,
                    const Markers &Marks,
                    llvm::ArrayRef<std::string> ArgumentNames,
                    const SourceLocation &Home);

} // namespace snug

#endif
