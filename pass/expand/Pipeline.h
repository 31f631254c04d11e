// Places the last steps of emission in the default pipelines.
//
// Not trusted: it only steers speed, since the module is correct whether or not
// its outputs are expanded.
#ifndef SNUG_PASS_EXPAND_PIPELINE_H
#define SNUG_PASS_EXPAND_PIPELINE_H

#include "pass/emit/Emit.h"

#include "llvm/Passes/PassBuilder.h"

#include <functional>
#include <memory>
#include <utility>

namespace snug {

/// AddBefore adds the passes that must come just before the expansion.
inline void registerEmitPasses(
    llvm::PassBuilder &PB,
    const std::function<void(llvm::ModulePassManager &, bool VectorizerFollows)>
        &AddBefore = {}) {
  // The pipeline before a ThinLTO link has a last extension point but no
  // vectorizer. LLVM 19 tells it apart only by the callbacks that it makes.
  auto Vectorizes = std::make_shared<bool>(false);
  PB.registerVectorizerStartEPCallback(
      [Vectorizes](llvm::FunctionPassManager &, llvm::OptimizationLevel) {
        *Vectorizes = true;
      });
  PB.registerOptimizerLastEPCallback(
      [Vectorizes, AddBefore](llvm::ModulePassManager &MPM, auto...) {
        bool VectorizerFollows = !std::exchange(*Vectorizes, false);
        if (AddBefore)
          AddBefore(MPM, VectorizerFollows);
        MPM.addPass(ExpandOutputsPass(VectorizerFollows));
      });
}

} // namespace snug

#endif
