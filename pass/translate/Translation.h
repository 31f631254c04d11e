// Turns the targets of a working copy into a Program: a graph of formulas,
// whose inputs stand for values in the IR.
//
// Trusted: every bound is about these formulas. No later step compares them
// with the IR.
#ifndef SNUG_PASS_TRANSLATE_TRANSLATION_H
#define SNUG_PASS_TRANSLATE_TRANSLATION_H

#include "pass/prepare/IntegerRanges.h"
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
  /// The value has the input's type, or is an integer to be converted as a
  /// signed one.
  llvm::Value *V = nullptr;
  std::optional<RangeAnnotation> Declared{};
  const LoopSum *Sum = nullptr;
  /// Whether this function computes the value, and a declared range has cut off
  /// its formula.
  bool IsComputed = false;
  /// For an integer, whether its range was narrowed by the branches around it.
  /// The range then holds only where the value is computed.
  bool IsNarrowed = false;
  /// A range from a profile, which each output that reads the value must test.
  std::optional<Interval> Tested{};
  /// For a sum, the index of an input that is at least its number of terms.
  std::optional<uint32_t> TermCount{};
  /// Whether that input exists only inside the loops. The largest of its values
  /// is then at least the number of terms.
  bool CountVaries = false;
};

/// A place where a value must meet a target.
struct TargetSite {
  llvm::CallInst *Marker = nullptr;
  const Mark *With = nullptr;
  /// Why the site has no formula to prove. If there is no obstacle, the next
  /// three members are set.
  std::optional<Obstacle> Blocked{};
  Target Goal{};
  /// The indices of the inputs that the value depends on, through sums too, in
  /// ascending order.
  std::vector<uint32_t> Inputs{};
  /// Whether an input exists only in one arm of a branch that the output, with
  /// its own errors, might decide the other way.
  bool MayDisagree = false;
  /// Whether it uses a sum with LoopSum::IsRegrouped.
  bool IsRegrouped = false;
  /// The name of the target's own variable, if the formula reads it anew.
  std::string Reassigns{};
  /// The conditions of Goal.When, and those of the assumptions that it uses.
  std::vector<llvm::Value *> Conditions{};
  std::vector<std::string> Assumptions{};
  /// What to tell of a fact or an assumption that was left out, if the proof
  /// fails.
  std::string Hint{};
};

/// A node of the decision tree that chooses the value of a phi. It gives Leaf
/// if that is set, and otherwise Condition ? Then : Else, which are indices of
/// earlier decisions in its list.
struct Decision {
  llvm::Value *Leaf = nullptr;
  llvm::Value *Condition = nullptr;
  unsigned Then = 0, Else = 0;
};

struct Translation {
  Graph Formulas;
  std::vector<TargetSite> Sites;
  /// Sources has the IR value of each input, and Origins has that of each node.
  std::vector<InputSource> Sources;
  std::vector<llvm::Value *> Origins;
  std::deque<LoopSum> Sums;
  /// For each value with a formula, the values that the formula is made of.
  llvm::DenseMap<llvm::Value *, llvm::SmallVector<llvm::Value *, 3>> Operands;
  /// For each phi with a formula, how its value is chosen. The last is the
  /// root.
  llvm::DenseMap<const llvm::Value *, std::vector<Decision>> Decisions;
};

/// Translates the targets of Copy. It adds a few instructions that have no use
/// and the metadata of integer ranges, and changes no value. Narrow may narrow
/// the ranges, before anything is proven from them.
Translation translate(llvm::Function &Copy, WorkingCopies &Copies,
                      const Options &Chosen,
                      llvm::ArrayRef<std::string> ArgumentNames,
                      llvm::function_ref<void(Translation &)> Narrow);

/// What to call the memory that a load or a store reaches; or nothing.
std::string nameOfMemory(llvm::Instruction &Access, SourceNames &Names,
                         llvm::ArrayRef<std::string> ArgumentNames);

/// Gives each element that is read back the assumption of the site that stores
/// it, so that the two are one output.
void shareAssumptions(Translation &T);

/// Blocks each site that reads elements from an array, if the site that stores
/// them is not proven. Returns whether there was such a site.
bool blockReaders(Translation &T,
                  llvm::function_ref<bool(const TargetSite &)> IsProven);

/// The member of a vector or an aggregate, if the code shows it; else null.
llvm::Value *insertedMember(llvm::Value *Whole, llvm::ArrayRef<unsigned> Path);

/// Whether the integer is used as a signed one; nothing if that is unclear.
std::optional<bool> usedAsSigned(const llvm::Value &Integer);

/// The declared range of a value of this type. A float's range takes in the
/// float nearest to each end: whoever writes 0.1 expects 0.1f to be inside.
Interval rangeIn(const llvm::Type &T, Interval Declared);

/// Returns the annotation of a range marker, with a range that holds for its
/// computed values. If the variable also has a target |computed - exact| <= A +
/// R |exact|, the declared range is widened by that error.
RangeAnnotation guaranteedRangeOf(const llvm::Value &Marker,
                                  const Markers &Marks);

} // namespace snug

#endif
