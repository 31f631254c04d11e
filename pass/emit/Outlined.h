// The roles and shapes of the internal functions that Snug makes and later
// inlines.
//
// Trusted: the expansion finds the guard and the value of an output by the
// shape that is described here.
#ifndef SNUG_PASS_EMIT_OUTLINED_H
#define SNUG_PASS_EMIT_OUTLINED_H

#include "llvm/IR/IRBuilder.h"

namespace snug {

enum class Role : uint8_t {
  /// An output, on scalars or vectors. It is optnone until the expansion, which
  /// costs no compile time and keeps it in this shape:
  ///
  ///   guard: ...; br (all lanes in domain), value, cold
  ///   value: ...; ret
  ///   cold:  ...; call of a Cold function; ...; ret
  ///
  /// Without a guard it is one block. A drop-in kernel on vectors computes its
  /// values in the first block, and its cold block replaces the failing lanes.
  Output,
  /// A libm call behind a branch. It is inlined after the outputs that call it.
  Conditional,
  /// A function that is inlined as it is: a range check, or an output that has
  /// been optimized.
  Inline,
  /// A function that is never inlined.
  Cold,
};

std::optional<Role> roleOf(const llvm::Function &F);
void setRole(llvm::Function &F, Role R);

/// Returns a name for a function made for User. It has only letters, digits,
/// dots and underscores, since the list of vector variants has no escapes.
std::string nameFor(const llvm::Function &User);

/// Returns a text that is the same for two functions if and only if
/// createFunction() makes the same of them.
std::string processorOf(const llvm::Function &F);

/// Creates an internal function for the same processor as Like, with one empty
/// block.
llvm::Function *createFunction(llvm::Function &Like, llvm::FunctionType *Type,
                               const llvm::Twine &Name, Role R);
void markPure(llvm::Function &F);
/// Lets the linker keep one copy of Object, whose name must imply its contents.
void shareAcrossFiles(llvm::GlobalObject &Object);

/// The members of a result: those of a struct, or else the result itself.
llvm::SmallVector<llvm::Type *, 2> memberTypes(llvm::Type *Result);
llvm::SmallVector<llvm::Value *, 2> splitMembers(llvm::IRBuilderBase &B,
                                                 llvm::Value *Result);
llvm::Value *joinMembers(llvm::IRBuilderBase &B,
                         llvm::ArrayRef<llvm::Value *> Members);
/// The number of lanes of each member, which is 1 for scalars.
unsigned laneCount(llvm::Type *Result);

inline constexpr llvm::StringLiteral VariantsAttribute =
    "vector-function-abi-variant";
/// Variants are made for all these widths, since the call may be inlined into a
/// function with wider vectors.
inline constexpr unsigned VariantLanes[] = {2, 4, 8, 16};
/// The part of a variant's name that tells its lanes, such as "N4" or "M8".
std::string variantShape(unsigned Lanes, bool Masked);
/// The entry for Variant in the list of the variants of Scalar.
std::string variantEntry(const llvm::Function &Scalar,
                         const llvm::Function &Variant);
/// The variants that Call lists, each with its entry in the list.
llvm::SmallVector<std::pair<llvm::Function *, llvm::StringRef>>
variantsOf(const llvm::CallInst &Call);

/// This attribute marks an output that is a drop-in kernel.
inline constexpr llvm::StringLiteral DropInAttribute = "snug-drop-in";
inline bool isDropIn(const llvm::Function &F) {
  return F.hasFnAttribute(DropInAttribute);
}

/// This attribute marks a variant whose last parameter says which lanes are
/// active.
inline constexpr llvm::StringLiteral MaskedAttribute = "snug-masked";
inline bool isMasked(const llvm::Function &F) {
  return F.hasFnAttribute(MaskedAttribute);
}

/// Weights for a branch whose second successor is all but never taken.
llvm::MDNode *guardWeights(llvm::LLVMContext &Context);

/// Replaces some vector calls of an output by scalar calls, one for each active
/// lane. The lanes go through memory, so the helper needs no vector calling
/// convention, and one helper serves all widths. With several batches, store
/// all, then run all, then load all: no vector of theirs then lives across a
/// call.
class LaneBatch {
public:
  static llvm::Function *createHelper(llvm::Function &Scalar);

  /// Result is a vector, or a struct of vectors.
  LaneBatch(llvm::Function &Helper, llvm::Type *Result)
      : Helper(&Helper), Members(memberTypes(Result)),
        Lanes(laneCount(Result)) {}
  llvm::Value *allLanes() const;
  /// Takes the operands of each call, and last the mask of the lanes to run.
  /// The other lanes keep the value that Results has for that call, if any.
  void store(llvm::IRBuilder<> &B,
             llvm::ArrayRef<llvm::SmallVector<llvm::Value *>> Calls,
             llvm::ArrayRef<llvm::Value *> Results = {});
  void run(llvm::IRBuilder<> &B) const;
  llvm::SmallVector<llvm::Value *> load(llvm::IRBuilder<> &B) const;

private:
  llvm::Value *slot(llvm::IRBuilder<> &B, unsigned Column, llvm::Type *Element,
                    unsigned Call) const;

  llvm::Function *Helper;
  llvm::SmallVector<llvm::Type *, 2> Members;
  unsigned Lanes;
  /// Each word has a bit for each of 64 lanes, which is set if it is to run.
  llvm::SmallVector<llvm::Value *, 2> MaskWords;
  llvm::AllocaInst *Buffer = nullptr;
  unsigned Count = 0;
};

} // namespace snug

#endif
