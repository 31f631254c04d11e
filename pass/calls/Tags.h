// A tag is a call of a pure function that LLVM knows nothing of. It stands for
// a libm call from the start of the pipeline until after inlining. LLVM moves
// and merges it freely, but cannot lose its options, merge it with a call that
// must stay, or rewrite it inexactly, as it would pow(8, x) to exp2(3 * x).
//
// Trusted: a tag must mean what its call did.
#ifndef SNUG_PASS_CALLS_TAGS_H
#define SNUG_PASS_CALLS_TAGS_H

#include "pass/calls/CallOptions.h"

#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/PassManager.h"

namespace snug {

/// Tags the calls of a module, and gives each that stays its KeepAttribute.
/// Returns whether the module may have changed.
bool tagCalls(const CallOptions &PerCall, llvm::FunctionAnalysisManager &FAM);

/// Tags the calls in F that were made through pointers and are now direct. If
/// IsLast is set, it also tags those that were left to fast-math, and undoes
/// the marks on calls through pointers. Returns whether F changed.
bool tagLateCalls(llvm::Function &F, ModuleCalls &Calls,
                  llvm::FunctionAnalysisManager &FAM, bool IsLast);

/// Returns what V stands for, if it is a tag. Its operands are real scalars,
/// and its result is one, or a struct of two.
std::optional<LibmUse> findTag(const llvm::Value *V, const ModuleCalls &Calls);
llvm::CallInst *createTag(llvm::IRBuilderBase &B, const LibmUse &Use,
                          llvm::ArrayRef<llvm::Value *> Operands,
                          ModuleCalls &Calls);

/// Declares a function without effects, or finds the declaration.
llvm::Function *declarePure(llvm::Module &M, llvm::StringRef Name,
                            llvm::FunctionType *Type);

/// Calls libm on the operands of a tag. A fallback is sure to reach the scalar
/// function of that name, while LLVM may optimize any other call as usual.
llvm::Value *callLibmFor(llvm::IRBuilder<> &B, const LibmUse &Use,
                         llvm::ArrayRef<llvm::Value *> Operands,
                         bool IsFallback);

/// The name in C of the version for that type.
std::string nameInC(llvm::StringRef Stem, NumType Type);

/// Gives the uses of Old to New, and erases Old.
void replaceCall(llvm::CallBase &Old, llvm::Value *New);

} // namespace snug

#endif
