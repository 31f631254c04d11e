// Inlines neighbouring calls of outputs together, under one guard.
#ifndef SNUG_PASS_EMIT_CALLGROUP_H
#define SNUG_PASS_EMIT_CALLGROUP_H

#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/SmallVector.h"

namespace llvm {
class CallInst;
class DominatorTree;
class Function;
class LoopInfo;
} // namespace llvm

namespace snug {

struct CallGroup {
  /// Calls in one block whose operands are all available at the first of them.
  llvm::SmallVector<llvm::CallInst *, 4> Calls;
  /// How many of the loops around them, from the innermost on, cannot be
  /// entered without running them.
  unsigned SureLoops = 0;
};

/// Whether an output still has the shape that Role::Output describes. Some
/// passes, such as IPSCCP and the sanitizers, edit even an optnone function.
bool hasOutputShape(llvm::Function &Output);

/// The calls are of such outputs, in the order of their function.
llvm::SmallVector<CallGroup> groupCalls(llvm::ArrayRef<llvm::CallInst *> Calls,
                                        const llvm::LoopInfo &Loops,
                                        const llvm::DominatorTree &DT);

/// Replaces the calls by
///
///   guards of all; br (all pass), fast, cold
///   fast: values of all, instruction by instruction in turn
///   cold: each call again, out of line and lane by lane
///
/// and keeps Loops up to date. What is invariant in a loop goes before it,
/// unless it is scalar code or a libm call that the loop may never run.
void expandGroup(const CallGroup &Group, llvm::LoopInfo &Loops);

} // namespace snug

#endif
