// Describes a load or a store that goes through an array, one element in each
// iteration of a loop.
//
// Trusted: two loops are taken to meet the same elements by these descriptions.
#ifndef SNUG_PASS_PREPARE_SWEEPS_H
#define SNUG_PASS_PREPARE_SWEEPS_H

#include "pass/markers/Markers.h"

#include "llvm/IR/PassManager.h"

namespace llvm {
class DominatorTree;
class Loop;
class LoopInfo;
class ScalarEvolution;
class SCEV;
} // namespace llvm

namespace snug {

/// The count max(Floor, Size / Unit + Offset), in integers that do not wrap.
/// Without a Size it is Floor. LLVM writes one count in many ways, and compares
/// few of them; most have this form.
struct Extent {
  const llvm::SCEV *Size = nullptr;
  bool IsSigned = true;
  int64_t Unit = 1, Offset = 0, Floor = 0;

  Extent operator+(int64_t More) const {
    return {Size, IsSigned, Unit, Offset + More, Floor + More};
  }
  /// Whether this count is at most the other, whatever the sizes are.
  bool fitsIn(const Extent &Other) const;
  /// The same count, where it is known to be at least Least.
  Extent atLeast(int64_t Least) const {
    return {Size, IsSigned, Unit, Offset, std::max(Floor, Least)};
  }
};

/// The iterations of its loop in which a block may run: the first Count.
struct Runs {
  const llvm::Loop *L = nullptr;
  Extent Count{};
  /// The number of times that the loop goes round before it ends.
  const llvm::SCEV *Rounds = nullptr;
  /// Whether the block comes before the loop's test, and so runs once more.
  bool IsBeforeTest = false;
  /// Whether it runs in every one of those iterations.
  bool IsCertain = false;
};

/// Iteration k accesses the address First + k Stride. The elements do not
/// overlap.
struct Sweep : Runs {
  const llvm::SCEV *First = nullptr;
  int64_t Stride = 0;
};

class SweepFinder {
public:
  SweepFinder(llvm::Function &F, const Markers &Marks,
              llvm::FunctionAnalysisManager &FAM);

  /// Nothing unless the loop has one exit that the program outlives, and a
  /// count that is known when it starts.
  std::optional<Runs> runsOf(const llvm::BasicBlock &Block) const;
  std::optional<Sweep> sweepOf(llvm::Instruction &Access) const;
  /// Whether a block that comes after the test runs at least once.
  bool goesRound(const Runs &Of) const;
  /// Whether the count is zero where that distance between two pointers is.
  bool vanishesWith(const Extent &Count, const llvm::SCEV *Bytes) const;
  /// The number of bytes from one address to another, as an integer.
  const llvm::SCEV *distance(const llvm::SCEV *From,
                             const llvm::SCEV *To) const;

private:
  const llvm::SCEV *roundsToEnd(const llvm::Loop &L,
                                const llvm::BasicBlock &Test) const;
  Extent extentOf(const llvm::SCEV *Count) const;
  Extent sizeOf(const llvm::SCEV *Size, bool IsSigned) const;
  Extent quotientOf(const llvm::SCEV *Bytes, int64_t Unit) const;

  const Markers &Marks;
  const llvm::DominatorTree &DT;
  const llvm::LoopInfo &LI;
  llvm::ScalarEvolution &SE;
};

inline bool isAbort(const llvm::BasicBlock &Block) {
  return llvm::isa<llvm::UnreachableInst>(Block.getTerminator());
}

/// The value of a constant that is far from overflowing any sum of a few.
std::optional<int64_t> smallConstant(const llvm::SCEV *Value);

} // namespace snug

#endif
