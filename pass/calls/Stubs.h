// A stub is the declaration of one form of a kernel. Only those that are still
// called after the vectorizers get a body, so a variant that is merely offered
// costs next to nothing.
//
// Trusted: a stub must get the code of its own kernel.
#ifndef SNUG_PASS_CALLS_STUBS_H
#define SNUG_PASS_CALLS_STUBS_H

#include "pass/calls/ModuleCalls.h"

#include "llvm/IR/IRBuilder.h"

namespace snug {

/// Returns the kernel with that code for the processor of User, adding it if it
/// is new.
const CallKernel &internKernel(CallKernel Made, const llvm::Function &User,
                               ModuleCalls &Calls);

llvm::Function *declareStub(llvm::Module &M, const KernelStub &Stub,
                            ModuleCalls &Calls);
llvm::CallInst *callStub(llvm::IRBuilderBase &B, const KernelStub &Stub,
                         llvm::ArrayRef<llvm::Value *> Operands,
                         ModuleCalls &Calls);
/// Lists vector variants on a scalar call of a stub.
void offerVariants(llvm::CallInst &Call, const KernelStub &Stub,
                   ModuleCalls &Calls);

/// Returns the stub that V calls, or null.
const KernelStub *stubOf(const llvm::Value *V, const ModuleCalls &Calls);
llvm::SmallVector<llvm::CallInst *> stubCalls(llvm::Function &F,
                                              const ModuleCalls &Calls);

/// The lanes in a vector register of the kernel's processor.
unsigned nativeLanes(const CallKernel &Kernel);

/// Puts a function with a body in the place of each of these stubs. With each
/// comes a function for its processor.
void defineStubs(
    llvm::ArrayRef<std::pair<llvm::Function *, llvm::Function *>> Wanted,
    const ModuleCalls &Calls);

} // namespace snug

#endif
