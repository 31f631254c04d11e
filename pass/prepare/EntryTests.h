// A working copy may rely on a condition that it tests before its first effect.
// Where the test fails, the function starts again in its body as written.
//
// Trusted: nothing that the copy has done by then may be seen from outside.
#ifndef SNUG_PASS_PREPARE_ENTRYTESTS_H
#define SNUG_PASS_PREPARE_ENTRYTESTS_H

#include "llvm/IR/Module.h"
#include "llvm/IR/PassManager.h"

namespace llvm {
class SCEV;
} // namespace llvm

namespace snug {

class EntryTests {
public:
  explicit EntryTests(llvm::Module &M) : M(M) {}
  EntryTests(const EntryTests &) = delete;
  EntryTests &operator=(const EntryTests &) = delete;
  /// No copy that has a test may be left in the module.
  ~EntryTests();

  /// Returns the earliest place where the values can be computed and tested. It
  /// is null unless that comes before Needed, and before every effect.
  static llvm::Instruction *pointFor(llvm::ArrayRef<const llvm::SCEV *> Values,
                                     llvm::Instruction &Needed,
                                     llvm::FunctionAnalysisManager &FAM);

  /// Emits the code of one of those values at that place.
  static llvm::Value *compute(const llvm::SCEV *Value, llvm::Instruction &Point,
                              llvm::FunctionAnalysisManager &FAM);

  /// Goes on to Point only if Holds is true. This splits Point's block.
  void require(llvm::Value *Holds, llvm::Instruction &Point);

  /// F holds the blocks of a copy, and after them its own, from AsWritten on.
  /// This sends failed tests there, or deletes those blocks if there is no
  /// test.
  void connect(llvm::Function &F, llvm::BasicBlock &AsWritten);

  /// Whether a test of the current copy is that some memory does not overlap.
  bool NeedsDistinctPointers = false;

private:
  llvm::Module &M;
  /// A call of this stands for the jump, until connect().
  llvm::Function *Placeholder = nullptr;
};

} // namespace snug

#endif
