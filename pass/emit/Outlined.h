// What the making of Snug's internal functions and their expansion agree on.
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
  /// Inlined as it is: a range check, or an output that has been optimized.
  Inline,
  /// Stays a call.
  Cold,
};

std::optional<Role> roleOf(const llvm::Function &F);
void setRole(llvm::Function &F, Role R);

/// An internal function for the same processor as Like, with one empty block.
llvm::Function *createFunction(llvm::Function &Like, llvm::FunctionType *Type,
                               const llvm::Twine &Name, Role R);
void markPure(llvm::Function &F);

/// Marks a variant whose last parameter says which lanes count.
inline constexpr llvm::StringLiteral MaskedAttribute = "snug-masked";
inline bool isMasked(const llvm::Function &F) {
  return F.hasFnAttribute(MaskedAttribute);
}

/// Weights for a branch whose second successor is all but never taken.
llvm::MDNode *guardWeights(llvm::LLVMContext &Context);

/// Makes the calls of a scalar output that stand for some vector calls of it.
/// The lanes go through memory, so the helper needs no vector calling
/// convention, and one serves all widths. With several batches, store all, then
/// run all, then load all: no vector of theirs then lives across a call.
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
