// Proves ranges for the operands of calls, from what the code shows.
//
// Trusted: a kernel may lack a guard on the strength of these facts.
#ifndef SNUG_PASS_CALLS_FACTS_H
#define SNUG_PASS_CALLS_FACTS_H

#include "pass/calls/ModuleCalls.h"

#include "llvm/IR/PassManager.h"

namespace snug {

/// Returns what holds of an operand of Tag whenever Tag runs. The work is
/// bounded by a constant.
OperandFacts proveFacts(llvm::Value &Operand, llvm::Instruction &Tag,
                        const Machine &M, const ModuleCalls &Calls,
                        llvm::FunctionAnalysisManager &FAM);

} // namespace snug

#endif
