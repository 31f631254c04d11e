// Snug inlines and promotes in a copy of each annotated function. The copy
// replaces the function if a target is proven, and is deleted otherwise.
//
// Trusted: the copy must compute what the function does, and keep its markers.
#ifndef SNUG_PASS_PREPARE_WORKINGCOPIES_H
#define SNUG_PASS_PREPARE_WORKINGCOPIES_H

#include "pass/markers/Coverage.h"
#include "pass/prepare/ArrayFacts.h"
#include "pass/prepare/Originals.h"
#include "pass/read/FunctionOptions.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/IR/PassManager.h"

namespace snug {

class SourceNames;

/// The most iterations that are unrolled; a sum is unrolled only if short.
inline constexpr unsigned UnrollLimit = 256;
inline constexpr unsigned SumUnrollLimit = 16;
/// The most iterations that are unrolled where only a range bounds the count.
inline constexpr unsigned RangedUnrollLimit = 32;
/// The most libm calls that such a loop may have in all.
inline constexpr unsigned RangedCallLimit = 64;
/// The most instructions that inlining and unrolling may add to one function.
inline constexpr unsigned GrowthLimit = 200000;
/// The most floating members of a result that has a target.
inline constexpr unsigned MemberLimit = 1024;
/// How deeply calls and unrolled loops may nest.
inline constexpr unsigned NestingLimit = 64;
/// The most bytes of a result that is moved to the stack, and of a helper's
/// locals that do not count toward FrameLimit.
inline constexpr unsigned SlotLimit = 16 * 1024;
/// The most bytes that inlining may add to the frame of one function.
inline constexpr unsigned FrameLimit = 256 * 1024;

/// Returns what keeps a function from being copied and rewritten.
std::optional<Failure> obstacleToCopying(const llvm::Function &F);
/// Returns what would behave otherwise in the body of any caller.
std::optional<Failure> obstacleInBody(llvm::Function &Callee);
/// Whether a second copy of the instruction could fail to assemble.
bool mustNotBeCopied(const llvm::Instruction &I);

class WorkingCopies {
public:
  WorkingCopies(llvm::Module &M, const FunctionOptions &PerFunction,
                SourceNames &Names, llvm::FunctionAnalysisManager &FAM);
  WorkingCopies(const WorkingCopies &) = delete;
  WorkingCopies &operator=(const WorkingCopies &) = delete;
  ~WorkingCopies();

  /// Returns a copy in which the targets' formulas are in SSA form as far as
  /// they can be, with markers on numbers alone and loops in simplified and
  /// LCSSA form.
  Outcome<llvm::Function *> prepare(llvm::Function &F,
                                    const FunctionAnnotations &Own);
  /// The gaps in the targets of the last copy that was prepared.
  llvm::ArrayRef<Gap> gaps() const { return Gaps; }

  /// What is known of the arrays that the loops of that copy go through.
  const ArrayFacts &arrays() const { return Arrays; }
  /// Whether that copy runs only where some memory does not overlap.
  bool needsDistinctPointers() const { return Restarts.NeedsDistinctPointers; }

  /// The calls in F of accessors: functions that may return the address of a
  /// field or a global with a target. Their callers need a proof too.
  llvm::SmallVector<llvm::Instruction *> accessorCalls(llvm::Function &F) const;

  /// Whether some copy has F inlined.
  bool wasInlined(const llvm::Function &F) const {
    return Inlined.contains(&F);
  }

  /// Tells why a call in a prepared copy was not inlined.
  std::string whyNotInlined(const llvm::CallBase &Call);

  /// Removes the markers, the assumptions, dead code, and the branches that
  /// only it needed.
  void sweep(llvm::Function &Copy);

  /// Gives F the body of its copy, which must be free of markers. Helpers are
  /// inlined as written, so do this after the last prepare().
  void adopt(llvm::Function &F, llvm::Function &Copy);

  SourceNames &names() { return Names; }
  Markers &markers() { return Marks; }
  const Originals &originals() const { return Sources; }
  llvm::FunctionAnalysisManager &analyses() { return FAM; }

private:
  llvm::Function *clone(llvm::Function &F, const FunctionAnnotations &Own,
                        const Options *Owner, bool AsHelper);
  llvm::Function &prepareOnce(llvm::Function &F,
                              const FunctionAnnotations &Own);
  bool resolveTargetAddresses(llvm::Function &F);
  llvm::Function &helperFor(llvm::Function &Callee);
  void findAccessors();
  llvm::SmallSetVector<const Mark *, 2> returnedTargets(llvm::Function &F);
  template <typename Pass> void run(Pass P, llvm::Function &F);
  void promote(llvm::Function &F);
  void simplify(llvm::Function &F);
  void simplifyBranches(llvm::Function &F);
  void simplifyLoops(llvm::Function &F);
  bool canonicalize(llvm::Function &F, bool MayHoist);
  std::optional<Failure> obstacleToInlining(const llvm::CallBase &Call);
  bool isRecursive(llvm::Function &F);
  bool inlineCalls(llvm::ArrayRef<llvm::Instruction *> Wanted);
  bool exposeLoops(llvm::Function &F, const Slice &Feeding);
  bool promoteMore(llvm::Function &F);
  bool limitRangedCounts(llvm::Function &F);
  bool unrollLoops(llvm::Function &F);

  llvm::Module &M;
  const FunctionOptions &PerFunction;
  SourceNames &Names;
  llvm::FunctionAnalysisManager &FAM;
  Markers Marks;
  EntryTests Restarts;
  Originals Sources;
  std::vector<llvm::Function *> Copies;
  llvm::DenseMap<std::pair<llvm::Function *, const Options *>, llvm::Function *>
      Helpers;
  llvm::DenseMap<const llvm::Function *, llvm::SmallVector<const Mark *, 2>>
      Accessors;
  llvm::DenseMap<llvm::Function *, bool> Recursive;
  llvm::SmallPtrSet<const llvm::Function *, 8> Inlined;
  llvm::MDNode *ErrnoScope = nullptr;

  // The rest is about the function that is being prepared.
  bool IsAnalysis = false;
  /// Without optimization, no operation may leave its arm and raise a flag.
  bool MaySpeculate = true;
  bool CallersCover = false;
  /// The options of the helpers that must not be inlined if they have targets.
  llvm::SmallPtrSet<const Options *, 2> Barred;
  std::vector<Gap> Gaps;
  ArrayFacts Arrays;
  uint64_t Growth = 0;
  uint64_t AddedFrame = 0;
};

} // namespace snug

#endif
