// Clones the user's instructions, to run where a guard fails.
//
// Trusted: where a guard fails, the result must be that of the code as written.
#ifndef SNUG_PASS_REWRITE_FALLBACK_H
#define SNUG_PASS_REWRITE_FALLBACK_H

#include "pass/emit/Emit.h"
#include "pass/translate/Translation.h"

namespace snug {

class FallbackCloner {
public:
  FallbackCloner(const Translation &T, const Markers &Marks);

  /// Returns a fallback that runs the instructions between the inputs and Root,
  /// which must have a formula. They must stay in their function until the
  /// fallback has been emitted.
  Outcome<Fallback> clone(llvm::Value *Root) const;

private:
  const Translation &T;
  const Markers &Marks;
  llvm::DenseMap<const llvm::Value *, uint32_t> InputIndices;
};

} // namespace snug

#endif
