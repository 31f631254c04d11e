// Gives internal linkage, or another name, to the inline functions whose code
// depends on this file's options, and to their inline callers, transitively.
//
// Trusted: if one is missed, the linker may choose a copy that was proven for
// other targets or ranges.
#include "pass/rewrite/Linkage.h"
#include "pass/read/FunctionOptions.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/IR/Function.h"
#include "llvm/IR/InstrTypes.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace snug {

/// Calls Separate on each inline function that is among Changed, or that calls
/// one of them directly or through functions of this file alone. Separate
/// returns whether the function now belongs to this file's options.
static void separateInlineCallers(ArrayRef<Function *> Changed,
                                  function_ref<bool(Function &)> Separate) {
  SmallSetVector<Function *, 8> Reached(Changed.begin(), Changed.end());
  for (size_t Next = 0; Next < Reached.size(); ++Next) {
    Function *F = Reached[Next];
    if (F->hasLocalLinkage() ||
        (F->hasLinkOnceODRLinkage() && !F->hasAddressTaken() && Separate(*F)))
      for (User *U : F->users())
        if (auto *Call = dyn_cast<CallBase>(U))
          Reached.insert(Call->getFunction());
  }
}

void keepCopiesApart(ArrayRef<Function *> Rewritten, const Options &Common) {
  if (Common.Spec.empty() && !Common.NewTarget && Common.TargetScale == 1 &&
      Common.Planner.Guarded && !Common.Planner.PreserveAnchors &&
      !Common.Planner.PreserveRange && !Common.hasProfile() &&
      !conflicts(Options(), Common))
    return;
  separateInlineCallers(Rewritten, [](Function &F) {
    F.setLinkage(GlobalValue::InternalLinkage);
    F.setComdat(nullptr);
    return true;
  });
}

void renameCopies(ArrayRef<Function *> Changed, StringRef Suffix) {
  separateInlineCallers(Changed, [&](Function &F) {
    // The members of a group stay or go together.
    Comdat *Group = F.getComdat();
    if ((Group && Group->getUsers().size() > 1) || F.hasDLLExportStorageClass())
      return false;
    F.setName(F.getName() + Suffix);
    if (Group)
      F.setComdat(F.getParent()->getOrInsertComdat(F.getName()));
    return true;
  });
}

} // namespace snug
