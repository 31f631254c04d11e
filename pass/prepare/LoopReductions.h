// Finds the loop variables that only add up terms, or keep the extreme one.
//
// Trusted: the bound on a sum takes the loop to add these terms and nothing
// else.
#ifndef SNUG_PASS_PREPARE_LOOPREDUCTIONS_H
#define SNUG_PASS_PREPARE_LOOPREDUCTIONS_H

#include "analysis/graph/Graph.h"
#include "pass/markers/Markers.h"

namespace llvm {
class Loop;
class LoopInfo;
} // namespace llvm

namespace snug {

/// Accumulator = phi(..., Next), where Next is Accumulator + Term, rounded, or
/// the larger or smaller of the two. For Fold::Element, only Next and Term are
/// set, both to the target marker of the value that a loop stores.
struct LoopSum {
  Fold Kind = Fold::Add;
  llvm::PHINode *Accumulator = nullptr;
  llvm::Instruction *Next = nullptr;
  /// It is made for the proof, and has no use yet. Where the source adds under
  /// a condition, it is -0 on the other paths, which changes no sum.
  llvm::Value *Term = nullptr;
  /// Whether the source adds several terms one by one, which Term adds up
  /// first. The proof is then not about the code as written.
  bool IsRegrouped = false;
  /// The value before the outermost loop, and the point where that is entered.
  llvm::Value *Initial = nullptr;
  llvm::Use *InitialUse = nullptr;
  /// From the one that adds, outward through those that carry the sum on.
  llvm::SmallVector<llvm::Loop *, 2> Loops{};
  /// The instructions through which the sum passes in Loops[0], and outside it.
  llvm::SmallVector<llvm::Instruction *> Inner{}, Outer{};
};

/// Whether each iteration only adds terms to this phi of a loop header, which
/// do not depend on it. Unless MayRegroup is set, it must add at most one.
bool isSum(llvm::PHINode &Phi, bool MayRegroup, const Markers &Marks,
           const llvm::LoopInfo &LI);

/// The loops must be in simplified and LCSSA form.
std::deque<LoopSum> findSums(const Markers &Marks, llvm::LoopInfo &LI);

/// Repeats the step of a running maximum or minimum with another term.
llvm::Value *extremeWith(const LoopSum &Extreme, llvm::Value *Term,
                         llvm::Instruction *Before);

} // namespace snug

#endif
