// Reads a module's ranges and targets, proves them, and rewrites the code.
//
// Trusted: every function with a target must get a proof or a warning.
#ifndef SNUG_PASS_SNUGPASS_H
#define SNUG_PASS_SNUGPASS_H

#include "llvm/IR/PassManager.h"

#include <string>

namespace snug {

/// It removes what it has read, so a second run changes nothing.
class SnugPass : public llvm::PassInfoMixin<SnugPass> {
public:
  /// Parameters are options, and win over the command line's.
  explicit SnugPass(std::string Parameters = {})
      : Parameters(std::move(Parameters)) {}
  llvm::PreservedAnalyses run(llvm::Module &M,
                              llvm::ModuleAnalysisManager &MAM);
  static bool isRequired() { return true; }

private:
  std::string Parameters;
};

} // namespace snug

#endif
