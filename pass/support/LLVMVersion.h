// Every difference between the supported versions of LLVM.
//
// Not trusted: it only forwards to LLVM.
#ifndef SNUG_PASS_SUPPORT_LLVMVERSION_H
#define SNUG_PASS_SUPPORT_LLVMVERSION_H

#include "llvm/Config/llvm-config.h"
#include "llvm/IR/Intrinsics.h"
#include "llvm/IR/Module.h"
#include "llvm/TargetParser/Triple.h"

#if LLVM_VERSION_MAJOR >= 22
#include "llvm/Plugins/PassPlugin.h"
#else
#include "llvm/Passes/PassPlugin.h"
#endif

namespace snug {

inline llvm::Function *declareIntrinsic(llvm::Module &M, llvm::Intrinsic::ID Id,
                                        llvm::ArrayRef<llvm::Type *> Types) {
#if LLVM_VERSION_MAJOR >= 20
  return llvm::Intrinsic::getOrInsertDeclaration(&M, Id, Types);
#else
  return llvm::Intrinsic::getDeclaration(&M, Id, Types);
#endif
}

inline llvm::Triple tripleOf(const llvm::Module &M) {
  return llvm::Triple(M.getTargetTriple());
}

/// The caller includes the header of SCEVExpander, which is large.
template <typename Expander, typename Evolution>
Expander makeExpander(Evolution &SE) {
#if LLVM_VERSION_MAJOR >= 22
  return Expander(SE, "snug");
#else
  return Expander(SE, SE.getDataLayout(), "snug");
#endif
}

} // namespace snug

#endif
