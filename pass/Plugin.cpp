// The plugin's entry: where Snug's passes go in LLVM's pipelines.
//
// Trusted: the proof is about the IR as the front end made it, so the pass must
// come first, and the expansion of its calls must run.
#include "pass/SnugPass.h"
#include "pass/calls/Passes.h"
#include "pass/expand/Pipeline.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/Passes/PassBuilder.h"

using namespace llvm;
using namespace snug;

static void registerPasses(PassBuilder &PB) {
  auto Calls = std::make_shared<ModuleCalls>();
  // Inlining and instcombine would lose the annotations.
  PB.registerPipelineStartEPCallback(
      [Calls](ModulePassManager &MPM, OptimizationLevel) {
        MPM.addPass(SnugPass(Calls));
      });
  PB.registerPeepholeEPCallback(
      [Calls](FunctionPassManager &FPM, OptimizationLevel) {
        FPM.addPass(SimplifyCallsPass(Calls));
      });
  PB.registerOptimizerEarlyEPCallback([Calls](ModulePassManager &MPM, auto...) {
    MPM.addPass(ResolveCallsPass(Calls));
  });
  registerEmitPasses(PB,
                     [Calls](ModulePassManager &MPM, bool VectorizerFollows) {
                       MPM.addPass(DefineKernelsPass(Calls, VectorizerFollows));
                     });
  PB.registerPipelineParsingCallback(
      [](StringRef Name, ModulePassManager &MPM,
         ArrayRef<PassBuilder::PipelineElement>) {
        if (!Name.consume_front("snug") ||
            !(Name.empty() ||
              (Name.consume_front("<") && Name.consume_back(">"))))
          return false;
        auto Calls = std::make_shared<ModuleCalls>();
        MPM.addPass(SnugPass(Calls, Name.str()));
        MPM.addPass(ResolveCallsPass(Calls));
        MPM.addPass(DefineKernelsPass(Calls, /*VectorizerFollows=*/false));
        MPM.addPass(ExpandOutputsPass());
        return true;
      });
}

extern "C" [[gnu::visibility("default")]] PassPluginLibraryInfo
llvmGetPassPluginInfo() {
  return {LLVM_PLUGIN_API_VERSION, "snug", SNUG_VERSION, registerPasses};
}
