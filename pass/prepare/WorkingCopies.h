// Snug inlines and promotes in a copy of each annotated function. The copy
// replaces the function if a target is proven, and is deleted otherwise.
#ifndef SNUG_PASS_PREPARE_WORKINGCOPIES_H
#define SNUG_PASS_PREPARE_WORKINGCOPIES_H

#include "pass/prepare/Markers.h"

#include "llvm/IR/PassManager.h"

namespace snug {

/// The most iterations that are unrolled; a sum is unrolled only if short.
inline constexpr unsigned UnrollLimit = 256;
inline constexpr unsigned SumUnrollLimit = 16;
/// The most instructions that inlining and unrolling may add to one function.
inline constexpr unsigned GrowthLimit = 200000;
/// The most floating members of a result that has a target.
inline constexpr unsigned MemberLimit = 1024;
/// How deeply calls and unrolled loops may nest.
inline constexpr unsigned NestingLimit = 64;

class WorkingCopies {
public:
  WorkingCopies(llvm::Module &M, llvm::FunctionAnalysisManager &FAM);
  WorkingCopies(const WorkingCopies &) = delete;
  WorkingCopies &operator=(const WorkingCopies &) = delete;
  ~WorkingCopies();

  /// A copy in which the targets' formulas are in SSA form as far as they can
  /// be, with markers on numbers alone and loops in simplified and LCSSA form.
  /// Without MayHoist, no load runs that the source would not run.
  Outcome<llvm::Function *> prepare(llvm::Function &F, const FunctionNotes &Own,
                                    bool MayHoist);

  /// Why a call in a prepared copy was not inlined.
  std::string whyNotInlined(const llvm::CallBase &Call);

  /// Removes the markers, dead code, and the branches that only it needed.
  void sweep(llvm::Function &Copy);

  /// Gives F the body of its copy, which must be free of markers. Helpers are
  /// inlined as written, so do this after the last prepare().
  void adopt(llvm::Function &F, llvm::Function &Copy);

  Markers &markers() { return Marks; }
  llvm::FunctionAnalysisManager &analyses() { return FAM; }

private:
  llvm::Function *clone(llvm::Function &F, const FunctionNotes &Own,
                        bool AsHelper);
  template <typename Pass> void run(Pass P, llvm::Function &F);
  void promote(llvm::Function &F);
  void simplify(llvm::Function &F);
  void simplifyLoops(llvm::Function &F);
  bool reshape(llvm::Function &F, bool MayHoist);
  std::optional<Failure> obstacleToInlining(const llvm::CallBase &Call);
  bool isRecursive(llvm::Function &F);
  bool inlineCalls(llvm::ArrayRef<llvm::Instruction *> Feeding);
  bool unrollLoops(llvm::Function &F);

  llvm::Module &M;
  llvm::FunctionAnalysisManager &FAM;
  Markers Marks;
  std::vector<llvm::Function *> Copies;
  llvm::DenseMap<llvm::Function *, llvm::Function *> Helpers;
  llvm::DenseMap<llvm::Function *, bool> Recursive;
  llvm::MDNode *ErrnoScope = nullptr;
  uint64_t Growth = 0;
};

} // namespace snug

#endif
