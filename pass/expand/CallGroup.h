// Inlines neighbouring calls of outputs together, under one guard.
//
// Trusted: each call must keep its own result, whatever the guards of the other
// calls give.
#ifndef SNUG_PASS_EXPAND_CALLGROUP_H
#define SNUG_PASS_EXPAND_CALLGROUP_H

#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/SmallVector.h"
#include "llvm/IR/Function.h"

namespace llvm {
class CallInst;
class DominatorTree;
class LoopInfo;
} // namespace llvm

namespace snug {

struct CallGroup {
  /// The calls are in one block, and all their operands are available at the
  /// first of them.
  llvm::SmallVector<llvm::CallInst *, 4> Calls;
  /// The number of enclosing loops, from the innermost outward, in which the
  /// calls are guaranteed to execute.
  unsigned GuaranteedLoops = 0;
};

/// Whether the function of an output branches on a guard.
inline bool isGuarded(const llvm::Function &Output) {
  return Output.size() > 1;
}

/// Whether an output still has the shape that Role::Output describes. Some
/// passes, such as IPSCCP and the sanitizers, edit even an optnone function.
bool hasOutputShape(llvm::Function &Output);

/// Partitions Calls into groups. Each must call an output for which
/// hasOutputShape() holds, and they must be in the order of their function.
llvm::SmallVector<CallGroup> groupCalls(llvm::ArrayRef<llvm::CallInst *> Calls,
                                        const llvm::LoopInfo &Loops,
                                        const llvm::DominatorTree &DT);

/// Replaces the calls by
///
///   guards of all; br (all pass), fast, cold
///   fast: values of all, instruction by instruction in turn
///   cold: each call again, out of line and lane by lane
///
/// and keeps Loops up to date. Drop-in kernels on vectors compute their values
/// before the branch, and only the failing lanes are called again. What is
/// invariant in a loop goes before it, unless it is a target's scalar code or a
/// libm call that the loop may never run.
void expandGroup(const CallGroup &Group, llvm::LoopInfo &Loops);

} // namespace snug

#endif
