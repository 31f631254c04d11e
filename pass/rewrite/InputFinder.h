// Brings the inputs of the formulas to the places where new code reads them.
//
// Trusted: the new code must read the value that each input stands for, or else
// one in its range.
#ifndef SNUG_PASS_REWRITE_INPUTFINDER_H
#define SNUG_PASS_REWRITE_INPUTFINDER_H

#include "pass/translate/Translation.h"

#include "llvm/IR/Dominators.h"

namespace snug {

class InputFinder {
public:
  InputFinder(llvm::Function &Copy, const Translation &T, const Markers &Marks)
      : T(T), Marks(Marks), DT(Copy) {}

  /// Returns the input's value at Before, in its own type. On the paths that do
  /// not compute it, this is a stand-in: some value in its range. IsAlwaysRead
  /// says that the source reads it whichever way its branches go.
  llvm::Value *at(uint32_t Index, llvm::Instruction *Before, bool IsAlwaysRead);

private:
  llvm::Instruction *pointOf(llvm::Value *V);
  llvm::Value *frozen(uint32_t Index);
  bool mayBeUnset(llvm::Value *V) const;
  bool hoist(llvm::Value *V, llvm::Instruction *Point, unsigned Depth);

  const Translation &T;
  const Markers &Marks;
  llvm::DominatorTree DT;
  llvm::DenseMap<uint32_t, llvm::Value *> FrozenInputs;
};

} // namespace snug

#endif
