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
  /// Without a guard it is one block.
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

/// Creates an internal function for the same processor as Like, with one empty
/// block.
llvm::Function *createFunction(llvm::Function &Like, llvm::FunctionType *Type,
                               const llvm::Twine &Name, Role R);
void markPure(llvm::Function &F);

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

  LaneBatch(llvm::Function &Helper, llvm::FixedVectorType *Result)
      : Helper(&Helper), Result(Result) {}
  llvm::Value *allLanes() const;
  /// Takes the operands of each call, and last the mask of the lanes to run.
  void store(llvm::IRBuilder<> &B,
             llvm::ArrayRef<llvm::SmallVector<llvm::Value *>> Calls);
  void run(llvm::IRBuilder<> &B) const;
  llvm::SmallVector<llvm::Value *> load(llvm::IRBuilder<> &B) const;

private:
  llvm::Value *slot(llvm::IRBuilder<> &B, unsigned Column, llvm::Type *Element,
                    unsigned Call) const;

  llvm::Function *Helper;
  llvm::FixedVectorType *Result;
  llvm::AllocaInst *Buffer = nullptr;
  unsigned Count = 0;
};

} // namespace snug

#endif
