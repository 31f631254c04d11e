// Drop-in kernels for the operands that a profile expects a call to have.
//
// Trusted: a kernel that was proven for an expected range must test it.
#ifndef SNUG_PASS_CALLS_HOTDOMAIN_H
#define SNUG_PASS_CALLS_HOTDOMAIN_H

#include "pass/calls/ModuleCalls.h"

namespace llvm {
class Instruction;
class LoopInfo;
} // namespace llvm

namespace snug {

/// Sets what the profile says of a call, if it says anything.
void takeHint(LibmUse &Use, const llvm::Instruction &Call);

/// Whether a tag is not worth a kernel. A cold one still gets one beside hot
/// code in an innermost loop, which a call of libm would keep from vectorizing.
bool staysCold(const llvm::Instruction &Tag, const llvm::LoopInfo &Loops,
               const ModuleCalls &Calls);

/// Returns the kernel for a canonical request, or one for the expected ranges
/// if that is faster, guard included.
Outcome<DropIn> findKernelFor(const CallRequest &Wanted,
                              const ExpectedRanges &Expected, const Machine &M,
                              const Options &Chosen);

} // namespace snug

#endif
