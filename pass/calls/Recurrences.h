// Lets a loop vectorize although it has a recurrence, such as a sum that may
// not be reordered, an oscillator's phase or a generator of random numbers.
//
//   sum += exp(x[i]);    becomes    step(exp(x[i]));
//
// The step is a call with hidden state and with vector variants, so the loop
// vectorizer widens it. Afterwards each lane gets the original instructions, in
// order. Every value is thus the same, to the bit.
//
// Trusted: the program's own arithmetic must come back unchanged.
#ifndef SNUG_PASS_CALLS_RECURRENCES_H
#define SNUG_PASS_CALLS_RECURRENCES_H

#include "pass/calls/ModuleCalls.h"

#include "llvm/IR/PassManager.h"

namespace snug {

/// Detaches the recurrences of each loop in which only they keep a kernel from
/// being vectorized.
void detachRecurrences(llvm::Function &F, ModuleCalls &Calls,
                       llvm::FunctionAnalysisManager &FAM);

/// Puts all detached recurrences of the module back.
void attachRecurrences(ModuleCalls &Calls, llvm::FunctionAnalysisManager &FAM);

} // namespace snug

#endif
