// The plugin's entry: where Snug's passes go in LLVM's pipelines.
//
// Trusted: the proof is about the IR as the front end made it, so the pass must
// come first, and the expansion of its calls must run.
#include "pass/SnugPass.h"
#include "pass/expand/Pipeline.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/Passes/PassBuilder.h"

using namespace llvm;
using namespace snug;

static void registerPasses(PassBuilder &PB) {
  // Inlining and instcombine would lose the annotations.
  PB.registerPipelineStartEPCallback(
      [](ModulePassManager &MPM, OptimizationLevel) {
        MPM.addPass(SnugPass());
      });
  registerEmitPasses(PB);
  PB.registerPipelineParsingCallback(
      [](StringRef Name, ModulePassManager &MPM,
         ArrayRef<PassBuilder::PipelineElement>) {
        if (!Name.consume_front("snug") ||
            !(Name.empty() ||
              (Name.consume_front("<") && Name.consume_back(">"))))
          return false;
        MPM.addPass(SnugPass(Name.str()));
        MPM.addPass(ExpandOutputsPass());
        return true;
      });
}

extern "C" [[gnu::visibility("default")]] PassPluginLibraryInfo
llvmGetPassPluginInfo() {
  return {LLVM_PLUGIN_API_VERSION, "snug", SNUG_VERSION, registerPasses};
}
