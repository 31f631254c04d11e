// Metadata does not survive promotion and inlining, so in a working copy each
// annotation becomes a marker: a pure call that returns its operand.
//
//   %v = load double, ptr %p, !snug.range !0   =>   %l = load double, ptr %p
//                                                   %v = call @marker(%l, 7)
//
// A marker on a pointer stands for the accesses through it, and moves on to
// them as they come into sight.
//
// Trusted: a marker is all that ties a range or a target to a value.
#ifndef SNUG_PASS_MARKERS_MARKERS_H
#define SNUG_PASS_MARKERS_MARKERS_H

#include "pass/read/Metadata.h"
#include "pass/support/InsertionPoints.h"

#include "llvm/ADT/DenseMap.h"
#include "llvm/IR/Instructions.h"

#include <deque>
#include <set>
#include <tuple>

namespace snug {

struct Options;

/// What a marker says of its operand.
struct Mark {
  enum Flag : uint16_t {
    IsTarget = 1,
    /// The range makes a new input even where the formula before it is known.
    Cuts = 2,
    /// The pointer is the address of one variable or field, so pointer
    /// arithmetic may leave what the annotation describes.
    OneObject = 4,
    IsResult = 8,
    /// It comes from the signature of an inlined function.
    OfHelper = 16,
    /// A range that out-of-range=trap checks elsewhere.
    CheckedElsewhere = 32,
    /// The annotation is on the address of the value, and not on the value
    /// itself.
    ThroughPointer = 64,
    /// The target is on a field or a global, so it outlasts the function.
    Lasting = 128,
    /// The range is on a pointer parameter that has a target too, and the value
    /// is one that the caller left there.
    FromCaller = 256,
    /// A helper returns this pointer, and the target of its variable ends here.
    EndsTarget = 512,
    /// The pointer is the address of an integer field. The mark has no
    /// annotation.
    IntegerField = 1024,
    /// The integer is stored over a floating member of a union. The marker
    /// keeps LLVM from making a floating constant of it, and has no annotation.
    UnionBits = 2048,
  };

  const llvm::MDNode *Annotation = nullptr;
  unsigned Flags = 0;
  /// For a target, the options of the function that declares or names it.
  const Options *Owner = nullptr;
  /// The part of an aggregate, such as "member 1".
  std::string Part;
  unsigned Id = 0;
  /// The one that Annotation holds.
  RangeAnnotation Range;
  ErrorAnnotation Error;

  bool has(Flag F) const { return Flags & F; }
  bool ends(const Mark &Target) const {
    return has(EndsTarget) && Annotation == Target.Annotation;
  }
  bool isRange() const {
    return Annotation && !has(IsTarget) && !has(EndsTarget);
  }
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
  llvm::Value *skipMarkers(llvm::Value *V) const;

  /// The objects that Pointer may point into, except where it has the marker of
  /// Target. With ThroughLoads, a loaded pointer counts as part of the object
  /// that it is loaded from.
  llvm::SmallVector<llvm::Value *, 2> objectsOf(llvm::Value *Pointer,
                                                const llvm::MDNode *Target,
                                                bool ThroughLoads) const;

  const Mark &get(const llvm::MDNode *Annotation, unsigned Flags,
                  const Options *Owner = nullptr, const std::string &Part = {});
  /// The same mark with other flags.
  const Mark &with(const Mark &Old, unsigned Flags) {
    return get(Old.Annotation, Flags, Old.Owner, Old.Part);
  }
  llvm::CallInst *wrap(llvm::Value *V, const Mark &With,
                       llvm::Instruction *Before);
  /// Puts the marker right after the definition of V, and sends all uses there.
  llvm::CallInst *wrapUses(llvm::Value *V, const Mark &With);
  /// Marks each floating member of V, and returns the aggregate rebuilt.
  llvm::Value *wrapParts(llvm::Value *V, const Mark &With,
                         llvm::Instruction *Before, const std::string &Path);
  static void unwrap(llvm::Instruction *Marker);

  enum class Kind : uint8_t { TargetPointers, Pointers, All };
  /// Removes the markers of one kind, and returns whether there were any.
  bool strip(llvm::Function &F, Kind Which);

  /// The annotations of the targets that have reached a store, or a function
  /// that has the same target.
  std::set<const llvm::MDNode *> Stored;
  /// For the range of a variable that has a target too, the loosest that the
  /// options of any function make of that target.
  std::map<const llvm::MDNode *, ErrorAnnotation> TargetBeside;

private:
  llvm::Module &M;
  llvm::DenseMap<llvm::Type *, llvm::Function *> Declarations;
  std::deque<Mark> Marks;
  std::map<
      std::tuple<const llvm::MDNode *, unsigned, const Options *, std::string>,
      unsigned>
      Ids;
};

/// This metadata tags an access to an integer that is an element of an array. A
/// range on its pointer applies to such a load.
inline constexpr llvm::StringLiteral ElementTag = "snug.element";
/// This tags an integer load that may read a field through its address, and a
/// store that names an integer field.
inline constexpr llvm::StringLiteral FieldTag = "snug.field";
/// This lists on an allocation the targets that have taken it as their storage,
/// and on a floating load the target that it reads.
inline constexpr llvm::StringLiteral OwnerTag = "snug.owner";

/// Turns the annotations on the instructions of Copy, and Own, into markers.
/// Without an Owner, the function's options leave it as written, so its targets
/// get none.
void placeMarkers(llvm::Function &Copy, const FunctionAnnotations &Own,
                  const Options *Owner, bool AsHelper, Markers &Marks);
/// Puts Mark::UnionBits on the constants that have come into sight.
void markUnionBits(llvm::Function &F, Markers &Marks);
/// Moves markers from pointers to the loads and stores through them. A marker
/// stops before a choice between its pointer and another. If IsLast, that of a
/// target goes on, and applies where its pointer is the one chosen.
void propagateMarkers(llvm::Function &F, Markers &Marks, bool IsLast = false);

/// The values between which a phi or a select chooses.
llvm::iterator_range<llvm::Use *> choicesOf(llvm::Instruction &Choice);

bool isNumber(llvm::Type *T);
bool holdsPointer(llvm::Type *T);
uint64_t partCount(llvm::Type *T);
std::string partName(const std::string &Path, unsigned Index);
/// T, and each part within the last that holds the byte at Offset.
llvm::SmallVector<llvm::Type *, 4> typesAt(llvm::Type *T, uint64_t Offset,
                                           const llvm::DataLayout &DL);

} // namespace snug

#endif
