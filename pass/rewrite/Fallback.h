// Clones the user's instructions, to run where a guard fails.
#ifndef SNUG_PASS_REWRITE_FALLBACK_H
#define SNUG_PASS_REWRITE_FALLBACK_H

#include "pass/emit/Emit.h"
#include "pass/translate/Translation.h"

namespace snug {

class FallbackCloner {
public:
  FallbackCloner(const Translation &T, const Markers &Marks);

  /// The instructions between the inputs and Root, which has a formula. They
  /// must stay in their function until the fallback has been emitted.
  Outcome<Fallback> clone(llvm::Value *Root) const;

private:
  const Translation &T;
  const Markers &Marks;
  llvm::DenseMap<const llvm::Value *, uint32_t> InputIndices;
};

} // namespace snug

#endif
