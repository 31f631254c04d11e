// Places the last steps of emission in the default pipelines.
//
// Not trusted: it only steers speed, since the module is correct whether or not
// its outputs are expanded.
#ifndef SNUG_PASS_EXPAND_PIPELINE_H
#define SNUG_PASS_EXPAND_PIPELINE_H

#include "pass/emit/Emit.h"

#include "llvm/Passes/PassBuilder.h"

#include <memory>
#include <utility>

namespace snug {

inline void registerEmitPasses(llvm::PassBuilder &PB) {
  // The pipeline before a ThinLTO link has a last extension point but no
  // vectorizer. LLVM 19 tells it apart only by the callbacks that it makes.
  auto Vectorizes = std::make_shared<bool>(false);
  PB.registerVectorizerStartEPCallback(
      [Vectorizes](llvm::FunctionPassManager &, llvm::OptimizationLevel) {
        *Vectorizes = true;
      });
  PB.registerOptimizerLastEPCallback(
      [Vectorizes](llvm::ModulePassManager &MPM, auto...) {
        MPM.addPass(ExpandOutputsPass(!std::exchange(*Vectorizes, false)));
      });
}

} // namespace snug

#endif
