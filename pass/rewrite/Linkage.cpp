// Gives internal linkage to the inline functions whose code depends on this
// file's options, and to their inline callers, transitively.
//
// Trusted: if one is missed, the linker may choose a copy that was proven for
// other targets or ranges.
#include "pass/rewrite/Linkage.h"
#include "pass/read/FunctionOptions.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/IR/Function.h"
#include "llvm/IR/InstrTypes.h"

using namespace llvm;

namespace snug {

void keepCopiesApart(ArrayRef<Function *> Rewritten, const Options &Common) {
  if (Common.Spec.empty() && !Common.NewTarget && Common.TargetScale == 1 &&
      Common.Planner.Guarded && !Common.Planner.PreserveAnchors &&
      !Common.Planner.PreserveRange && !conflicts(Options(), Common))
    return;
  SmallSetVector<Function *, 8> Reached(Rewritten.begin(), Rewritten.end());
  for (size_t Next = 0; Next < Reached.size(); ++Next) {
    Function *F = Reached[Next];
    if (F->hasLinkOnceODRLinkage() && !F->hasAddressTaken()) {
      F->setLinkage(GlobalValue::InternalLinkage);
      F->setComdat(nullptr);
    }
    if (F->hasLocalLinkage())
      for (User *U : F->users())
        if (auto *Call = dyn_cast<CallBase>(U))
          Reached.insert(Call->getFunction());
  }
}

} // namespace snug
