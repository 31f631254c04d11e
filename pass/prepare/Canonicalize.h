// Small rewrites of a working copy that bring its formulas into sight. None
// changes what the function computes. Each returns whether it did anything.
//
// Trusted: the proof is about the copy, so each rewrite must keep its meaning.
#ifndef SNUG_PASS_PREPARE_CANONICALIZE_H
#define SNUG_PASS_PREPARE_CANONICALIZE_H

#include "pass/prepare/EntryTests.h"
#include "pass/prepare/Slice.h"

#include "llvm/IR/PassManager.h"

namespace llvm {
class AAResults;
class ScalarEvolution;
class TargetLibraryInfo;
} // namespace llvm

namespace snug {

/// load (c ? p : q)  =>  c ? load p : load q, as std::min and its kin need.
bool unfoldLoads(const Slice &Feeding, const llvm::LoopInfo &LI);

/// (c ? a : b).x  =>  c ? a.x : b.x, for structs that travel in registers.
bool splitAggregates(const Slice &Feeding);

/// Stores two floats that travel in one register one by one, if they have a
/// target. A loop that holds a vector does not vectorize.
void splitPairStores(llvm::Function &F, const Markers &Marks);

/// i == m ? a : f((double)(i - m))  =>  d = (double)(i - m); d == 0 ? a : f(d),
/// so that the test narrows the range of d.
bool tieZeroTests(llvm::Function &F, const Slice &Feeding,
                  llvm::ScalarEvolution &SE, const llvm::DominatorTree &DT,
                  const llvm::LoopInfo &LI);

/// sincos(x, &s, &c)  =>  s = sin(x), c = cos(x)
bool splitSinCos(const Slice &Feeding, const llvm::TargetLibraryInfo &TLI);

/// Moves loads out of the arms of a branch where that is safe, so that one
/// output can compute both the condition and the arms.
bool hoistLoads(llvm::Function &F, const Slice &Feeding, const Markers &Marks,
                const llvm::DominatorTree &DT, const llvm::LoopInfo &LI);

/// Whether every way through Fork reaches this field or a later one of the same
/// struct. The step to that is in bounds, so the load is inside the object too.
bool laterFieldIsUsed(const llvm::LoadInst &Load, const llvm::BasicBlock &Fork,
                      const llvm::LoopInfo &LI);

/// *p = a; *q = b; use(*p)  =>  use(a) behind an entry test of p != q, or else
/// use(p == q ? b : a). It follows stores in the arms of branches too.
bool forwardStores(llvm::Function &F, const Slice &Feeding,
                   const Markers &Marks, EntryTests &Restarts,
                   llvm::FunctionAnalysisManager &FAM);

/// Moves the loads of pointers and counts out of the loops that leave them
/// unchanged, so that a container's loop has addresses and a count in sight.
bool hoistInvariants(llvm::Function &F, const Markers &Marks,
                     llvm::FunctionAnalysisManager &FAM);

/// if (c) *p = a; else *p = b;  =>  *p = c ? a : b, for stores to a target.
bool sinkTargetStores(llvm::Function &F, const Markers &Marks,
                      const llvm::LoopInfo &LI, llvm::AAResults &AA);

/// c ? target(a) : target(b)  =>  target(c ? a : b), so that the bound covers
/// a flip of c. Likewise, a ranged variable has its range where paths join.
bool joinMarkers(llvm::Function &F, Markers &Marks, const llvm::LoopInfo &LI);

/// A range on a container of floating values is not for its size or its
/// strides, so this drops it from the integers that it has reached.
void dropRangesOnSizes(llvm::Function &F, const Markers &Marks);

/// The instructions that an effect of F, or a range that starts the analysis,
/// depends on through values or branches. The search does not look at the
/// operands of an instruction that hides them.
llvm::SetVector<llvm::Instruction *>
findExposed(llvm::Function &F, const Markers &Marks,
            llvm::function_ref<bool(llvm::Instruction &)> Hides);

/// Removes the assumptions, and lets the libm calls that only they use be
/// deleted.
void eraseAssumptions(llvm::Function &F, const Markers &Marks);

/// Drops the target on an inlined function's result where that result only
/// feeds other targets, whose proofs then cover its formula.
void dropCoveredTargets(llvm::Function &F, const Markers &Marks);

} // namespace snug

#endif
