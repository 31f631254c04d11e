// Inlines neighbouring calls of outputs together, under one guard.
#ifndef SNUG_PASS_EMIT_CALLGROUP_H
#define SNUG_PASS_EMIT_CALLGROUP_H

#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/SmallVector.h"

namespace llvm {
class CallInst;
class LoopInfo;
} // namespace llvm

namespace snug {

/// Calls in one block whose operands are all available at the first of them.
using CallGroup = llvm::SmallVector<llvm::CallInst *, 4>;

/// The calls are of Role::Output functions, in the order of their function.
llvm::SmallVector<CallGroup> groupCalls(llvm::ArrayRef<llvm::CallInst *> Calls);

/// Replaces the calls by
///
///   guards of all; br (all pass), fast, cold
///   fast: values of all, instruction by instruction in turn
///   cold: each call again, out of line and lane by lane
///
/// and keeps Loops up to date. What is invariant in a loop goes before it.
void expandGroup(const CallGroup &Group, llvm::LoopInfo &Loops);

} // namespace snug

#endif
