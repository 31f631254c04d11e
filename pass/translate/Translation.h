// Turns the targets of a working copy into a Program.
#ifndef SNUG_PASS_TRANSLATE_TRANSLATION_H
#define SNUG_PASS_TRANSLATE_TRANSLATION_H

#include "pass/prepare/LoopReductions.h"
#include "pass/prepare/WorkingCopies.h"
#include "pass/read/Options.h"
#include "synthesis/Plan.h"

namespace snug {

/// Why a value has no formula.
struct Obstacle {
  std::string Message;
  llvm::Value *At = nullptr;
  /// Set where Message is to follow the name of the loop variable At.
  bool IsFeedback = false;
};

/// The value in the IR that an input of the graph stands for.
struct InputSource {
  /// Of the input's type, or an integer to be converted as a signed one.
  llvm::Value *V = nullptr;
  std::optional<RangeAnnotation> Declared{};
  const LoopSum *Sum = nullptr;
  /// Whether this function computes it, and a range has cut that off.
  bool IsComputed = false;
  /// For an integer, whether its range owes something to the branches around
  /// it.
  bool IsNarrowed = false;
};

/// A place where a value must meet a target.
struct TargetSite {
  llvm::CallInst *Marker = nullptr;
  const Mark *With = nullptr;
  /// If there is none, the next three are set.
  std::optional<Obstacle> Blocked{};
  Target Goal{};
  /// Those that the value depends on, through sums too.
  std::vector<uint32_t> Inputs{};
  /// Whether an input exists only in one arm of a branch that the output, with
  /// its own errors, might decide the other way.
  bool MayDisagree = false;
  /// Whether it uses a sum with LoopSum::IsRegrouped.
  bool IsRegrouped = false;
  /// The name of the target's own variable, if the formula reads it anew.
  std::string Reassigns{};
  /// The condition of Goal.When, and the others around the site that it uses.
  std::vector<llvm::Value *> Conditions{};
  std::vector<std::string> Assumptions{};
};

/// What a phi gets, given that control has reached some block before it: Leaf,
/// or else what one of two earlier decisions in its list gives.
struct Decision {
  llvm::Value *Leaf = nullptr;
  llvm::Value *Condition = nullptr;
  unsigned Then = 0, Else = 0;
};

struct Translation {
  Graph Formulas;
  std::vector<TargetSite> Sites;
  /// One for each input, and for each node.
  std::vector<InputSource> Sources;
  std::vector<llvm::Value *> Origins;
  std::deque<LoopSum> Sums;
  /// For each value with a formula, those that the formula is made of.
  llvm::DenseMap<llvm::Value *, llvm::SmallVector<llvm::Value *, 3>> Operands;
  /// For each phi with a formula, how its value is chosen. The last is the
  /// root.
  llvm::DenseMap<const llvm::Value *, std::vector<Decision>> Decisions;
};

/// It adds a few instructions that have no use, and changes no other.
Translation translate(llvm::Function &Copy, WorkingCopies &Copies,
                      const Options &Chosen,
                      llvm::ArrayRef<std::string> ArgumentNames);

/// The member of a vector or an aggregate, if the code shows it; else null.
llvm::Value *insertedMember(llvm::Value *Whole, llvm::ArrayRef<unsigned> Path);

/// Whether the integer is used as a signed one; nothing if that is unclear.
std::optional<bool> usedAsSigned(const llvm::Value &Integer);

/// The declared range of a value of this type. A float's range takes in the
/// float nearest to each end: whoever writes 0.1 expects 0.1f to be inside.
Interval rangeIn(const llvm::Type &T, Interval Declared);

/// The annotation of a range marker, with the range that its values keep to. A
/// variable that has a target too may leave its range by as much as that
/// allows.
RangeAnnotation promiseOf(const llvm::Value &Marker, const Markers &Marks);

} // namespace snug

#endif
