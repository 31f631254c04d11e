// Remembers which instruction of the user's each floating value of a working
// copy came from, so that a message can quote it.
//
// Not trusted: it only serves messages.
#ifndef SNUG_PASS_PREPARE_ORIGINALS_H
#define SNUG_PASS_PREPARE_ORIGINALS_H

#include "pass/markers/Markers.h"

#include "llvm/IR/ValueHandle.h"
#include "llvm/Transforms/Utils/ValueMapper.h"

namespace snug {

class Originals {
public:
  /// Follows the values of a fresh copy of F, through whatever replaces them.
  void follow(llvm::Function &F, const llvm::ValueToValueMapTy &Map,
              bool AsHelper);
  /// Tags the values of the helper that was followed last, so that they are
  /// still known once it is inlined.
  void tagHelper();
  static void untag(llvm::Function &Copy);

  /// Returns the first instruction that gives V, in the function that was
  /// prepared last or else in a helper, or null.
  const llvm::Instruction *of(llvm::Value *V, const Markers &Marks) const;

private:
  using Followed =
      std::vector<std::pair<const llvm::Instruction *, llvm::WeakTrackingVH>>;
  Followed Own, OfHelper;
  std::vector<const llvm::Instruction *> Tagged;
};

} // namespace snug

#endif
