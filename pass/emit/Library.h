// Calls of the C library that Snug brings into a module.
#ifndef SNUG_PASS_EMIT_LIBRARY_H
#define SNUG_PASS_EMIT_LIBRARY_H

#include "analysis/graph/Graph.h"

#include "llvm/IR/IRBuilder.h"

namespace snug {

/// Whether the module gives the name to something of its own that other files
/// can see. No call can then reach the library's function.
bool isProgramsOwn(const llvm::Module &Unit, llvm::StringRef Name);

/// The library's function of a name that is not the program's own.
llvm::FunctionCallee libraryFunction(llvm::Module &Unit, llvm::StringRef Name,
                                     llvm::FunctionType *Type);

/// The function of libm that a node calls or may be compiled to; else empty.
std::string libmName(const Node &N);

/// Calls libm for an Op::Call on scalars. If there is an i1 When and it is
/// false, the call is skipped and gives MaskValue. The block does not end.
llvm::Value *callLibm(llvm::IRBuilder<> &B, const Node &N,
                      llvm::ArrayRef<llvm::Value *> Args, llvm::Value *When);

} // namespace snug

#endif
