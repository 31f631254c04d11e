// The passes that carry out the options "ulps" and "bits".
//
//   SnugPass           turns each libm call into a tag, which holds its options
//   SimplifyCallsPass  folds tags, between LLVM's own simplifications
//   ResolveCallsPass   after inlining, gives each tag a kernel, or back to libm
//   DefineKernelsPass  after the vectorizers, emits the variants that are used
//   ExpandOutputsPass  inlines those
//
// Tags and stubs are calls of functions that exist nowhere, so a module is
// complete again only after DefineKernelsPass.
//
// Not trusted: it holds declarations alone.
#ifndef SNUG_PASS_CALLS_PASSES_H
#define SNUG_PASS_CALLS_PASSES_H

#include "pass/calls/ModuleCalls.h"

#include "llvm/IR/PassManager.h"

#include <memory>

namespace snug {

class SimplifyCallsPass : public llvm::PassInfoMixin<SimplifyCallsPass> {
public:
  explicit SimplifyCallsPass(std::shared_ptr<ModuleCalls> Calls)
      : Calls(std::move(Calls)) {}
  llvm::PreservedAnalyses run(llvm::Function &F,
                              llvm::FunctionAnalysisManager &FAM);

private:
  std::shared_ptr<ModuleCalls> Calls;
};

class ResolveCallsPass : public llvm::PassInfoMixin<ResolveCallsPass> {
public:
  explicit ResolveCallsPass(std::shared_ptr<ModuleCalls> Calls)
      : Calls(std::move(Calls)) {}
  llvm::PreservedAnalyses run(llvm::Module &M,
                              llvm::ModuleAnalysisManager &MAM);
  static bool isRequired() { return true; }

private:
  std::shared_ptr<ModuleCalls> Calls;
};

class DefineKernelsPass : public llvm::PassInfoMixin<DefineKernelsPass> {
public:
  /// With VectorizerFollows, as before a ThinLTO link, the variants that a loop
  /// may yet need are emitted too.
  DefineKernelsPass(std::shared_ptr<ModuleCalls> Calls, bool VectorizerFollows)
      : Calls(std::move(Calls)), VectorizerFollows(VectorizerFollows) {}
  llvm::PreservedAnalyses run(llvm::Module &M,
                              llvm::ModuleAnalysisManager &MAM);
  static bool isRequired() { return true; }

private:
  std::shared_ptr<ModuleCalls> Calls;
  bool VectorizerFollows;
};

} // namespace snug

#endif
