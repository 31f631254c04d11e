// The plugin's entry: where Snug's passes go in LLVM's pipelines.
#include "pass/LLVMVersion.h"

#include "llvm/Passes/PassBuilder.h"

extern "C" [[gnu::visibility("default")]] llvm::PassPluginLibraryInfo
llvmGetPassPluginInfo() {
  return {LLVM_PLUGIN_API_VERSION, "snug", SNUG_VERSION,
          [](llvm::PassBuilder &) {}};
}
