// Reads a module's ranges and targets, proves them, and rewrites the code.
//
// Trusted: every function with a target must get a proof or a warning.
#ifndef SNUG_PASS_SNUGPASS_H
#define SNUG_PASS_SNUGPASS_H

#include "llvm/IR/PassManager.h"

#include <memory>
#include <string>

namespace snug {

struct ModuleCalls;

/// It removes what it has read, so a second run changes nothing.
class SnugPass : public llvm::PassInfoMixin<SnugPass> {
public:
  /// Parameters are options, and win over the command line's.
  /// The passes of pass/calls/Passes.h must follow, with the same Calls.
  explicit SnugPass(std::shared_ptr<ModuleCalls> Calls,
                    std::string Parameters = {})
      : Calls(std::move(Calls)), Parameters(std::move(Parameters)) {}
  llvm::PreservedAnalyses run(llvm::Module &M,
                              llvm::ModuleAnalysisManager &MAM);
  static bool isRequired() { return true; }

private:
  std::shared_ptr<ModuleCalls> Calls;
  std::string Parameters;
};

} // namespace snug

#endif
