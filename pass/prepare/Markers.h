// Metadata does not survive promotion and inlining, so in a working copy each
// note becomes a marker: a pure call that returns its operand.
//
//   %v = load double, ptr %p, !snug.range !0   =>   %l = load double, ptr %p
//                                                   %v = call @marker(%l, 7)
//
// A marker on a pointer stands for the accesses through it, and moves on to
// them as they come into sight.
#ifndef SNUG_PASS_PREPARE_MARKERS_H
#define SNUG_PASS_PREPARE_MARKERS_H

#include "pass/read/Notes.h"

#include "llvm/ADT/DenseMap.h"
#include "llvm/IR/Instructions.h"

#include <deque>
#include <set>
#include <tuple>

namespace snug {

struct Mark {
  enum Flag : uint16_t {
    IsTarget = 1,
    /// The range makes a new input even where the formula before it is known.
    Cuts = 2,
    /// The pointer is the address of one variable or field, so pointer
    /// arithmetic may leave what the note describes.
    OneObject = 4,
    IsResult = 8,
    /// It comes from the signature of an inlined function.
    OfHelper = 16,
    /// A range that out-of-range=trap checks elsewhere.
    CheckedElsewhere = 32,
    /// The note is on the address of the value, and not on the value itself.
    ThroughPointer = 64,
  };

  const llvm::MDNode *Note = nullptr;
  unsigned Flags = 0;
  /// The part of an aggregate, such as "member 1".
  std::string Part;
  unsigned Id = 0;
  /// The one that Note holds.
  RangeNote Range;
  ErrorNote Error;

  bool has(Flag F) const { return Flags & F; }
};

class Markers {
public:
  explicit Markers(llvm::Module &M) : M(M) {}
  Markers(const Markers &) = delete;
  Markers &operator=(const Markers &) = delete;
  /// No marker may be left in the module.
  ~Markers();

  /// Null unless V is a marker; the other two ask for one kind, on a number.
  const Mark *markOf(const llvm::Value *V) const;
  const Mark *rangeOf(const llvm::Value *V) const;
  const Mark *targetOf(const llvm::Value *V) const;
  static llvm::Value *operandOf(const llvm::Value *Marker) {
    return llvm::cast<llvm::CallInst>(Marker)->getArgOperand(0);
  }
  llvm::Value *skipTargets(llvm::Value *V) const;

  const Mark &get(const llvm::MDNode *Note, unsigned Flags,
                  const std::string &Part = {});
  llvm::CallInst *wrap(llvm::Value *V, const Mark &With,
                       llvm::Instruction *Before);
  /// Puts the marker right after the definition of V, and sends all uses there.
  llvm::CallInst *wrapUses(llvm::Value *V, const Mark &With);
  static void unwrap(llvm::Instruction *Marker);

  /// Turns the notes on the instructions of Copy, and Own, into markers.
  void place(llvm::Function &Copy, const FunctionNotes &Own, bool AsHelper);
  /// Moves markers from pointers to the loads and stores through them.
  void propagate(llvm::Function &F);
  /// Returns whether there were any.
  bool strip(llvm::Function &F, bool PointersOnly);

  /// The notes of the targets that have reached a store.
  std::set<const llvm::MDNode *> Stored;
  /// Those that strip() found on an address that some call may write through.
  std::set<const llvm::MDNode *> Escaped;
  /// For the range of a local that has a target too, that target.
  std::map<const llvm::MDNode *, ErrorNote> TargetBeside;

private:
  llvm::Value *wrapParts(llvm::Value *V, const Mark &With,
                         llvm::Instruction *Before, const std::string &Path);
  void placeOnResult(llvm::Function &Copy, const Mark &With);
  void placeOnInstruction(llvm::Instruction &I, const llvm::MDNode *Note,
                          unsigned Flags);
  void placeOnGlobals(llvm::Instruction &I);
  void propagate(const Mark &With, llvm::ArrayRef<llvm::Instruction *> Roots);
  void reach(const Mark &With, llvm::Use &Address);

  llvm::Module &M;
  llvm::DenseMap<llvm::Type *, llvm::Function *> Declarations;
  std::deque<Mark> Marks;
  std::map<std::tuple<const llvm::MDNode *, unsigned, std::string>, unsigned>
      Ids;
};

/// The first place where the value of V can be used.
llvm::Instruction *pointAfter(llvm::Value *V);

} // namespace snug

#endif
