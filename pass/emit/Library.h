// Calls of the C library that Snug brings into a module.
//
// Trusted: the bound of a call assumes the accuracy of libm's function of that
// name.
#ifndef SNUG_PASS_EMIT_LIBRARY_H
#define SNUG_PASS_EMIT_LIBRARY_H

#include "analysis/graph/Graph.h"

#include "llvm/IR/IRBuilder.h"

namespace snug {

/// Whether the module gives the name to something of its own that other files
/// can see. No call can then reach the library's function.
bool isProgramsOwn(const llvm::Module &Unit, llvm::StringRef Name);

/// Returns the library's function. isProgramsOwn() must be false for the name.
llvm::FunctionCallee libraryFunction(llvm::Module &Unit, llvm::StringRef Name,
                                     llvm::FunctionType *Type);

/// Returns the name of the libm function that a node calls or may be compiled
/// to, or else an empty string.
std::string libmName(const Node &N);

/// Calls libm for an Op::Call on scalars. If there is an i1 When and it is
/// false, the call is skipped and gives MaskValue. The block does not end.
llvm::Value *callLibm(llvm::IRBuilder<> &B, const Node &N,
                      llvm::ArrayRef<llvm::Value *> Args, llvm::Value *When);

/// Renames a static symbol of the user's that has this name, as no other file
/// can refer to it.
void freeLibraryName(llvm::Module &Unit, llvm::StringRef Name);

} // namespace snug

#endif
