// The statements that SNUG_ASSUME, __builtin_assume and [[assume]] leave in the
// IR. The macro puts its condition behind a gate, which is false at run time:
//
//   if (llvm.annotation(0, "snug.gate")) llvm.annotation(c, "snug.assume");
//
// A working copy opens the gates, and has a call of snug.assume(c) for each
// statement. LLVM draws no conclusion from that call, as it would from
// llvm.assume, so the code is still right where c is false.
//
// Trusted: an untested proof takes the operand of each such call to be true
// where the call is reached.
#ifndef SNUG_PASS_READ_ASSUMECALLS_H
#define SNUG_PASS_READ_ASSUMECALLS_H

#include "llvm/IR/PassManager.h"

namespace llvm {
class CallInst;
class Value;
} // namespace llvm

namespace snug {

/// Gives a fresh working copy its calls of snug.assume.
void openAssumptions(llvm::Function &Copy);
/// Deletes the conditions of SNUG_ASSUME from all functions. No working copy
/// may be left. Returns whether there were any.
bool closeAssumptions(llvm::Module &M, llvm::FunctionAnalysisManager &FAM);

/// Whether V is a call of snug.assume, whose operand is the condition.
bool isAssumption(const llvm::Value &V);
/// Whether V only calls a function that has a SNUG_ASSUME, and uses no result.
bool callsAssumptions(const llvm::Value &V);
/// Returns "file:line" for a SNUG_ASSUME, and nothing for the other statements.
llvm::StringRef placeOfAssumption(const llvm::CallInst &Call);

} // namespace snug

#endif
