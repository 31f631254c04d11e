// The work on one function, from its annotations to its new body.
//
// Trusted: it decides which findings are proven, and which copy they are about.
#ifndef SNUG_PASS_FUNCTIONDRIVER_H
#define SNUG_PASS_FUNCTIONDRIVER_H

#include "pass/prepare/WorkingCopies.h"
#include "pass/read/Options.h"
#include "pass/report/Finding.h"

namespace snug {

class Profiler;
class SourceNames;

struct Proof {
  std::vector<Finding> Findings;
  /// The annotations that those are for.
  std::vector<const llvm::MDNode *> Annotations;
  /// The working copy for which the findings hold; null if F is to stay.
  llvm::Function *Replacement = nullptr;
};

/// It does not change F. An instrumented build gets a replacement with probes,
/// and no proof.
Proof prove(llvm::Function &F, const FunctionAnnotations &Own,
            const Options &Chosen, WorkingCopies &Copies, SourceNames &Names,
            Profiler &Profiles, bool FileMayFlush);

} // namespace snug

#endif
