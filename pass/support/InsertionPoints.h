// Where new instructions go, so as to stand between a value and its uses.
//
// Trusted: a marker must come before each use that it is for.
#ifndef SNUG_PASS_SUPPORT_INSERTIONPOINTS_H
#define SNUG_PASS_SUPPORT_INSERTIONPOINTS_H

namespace llvm {
class Instruction;
class Use;
class Value;
} // namespace llvm

namespace snug {

/// The first place where the value of V can be used.
llvm::Instruction *pointAfter(llvm::Value *V);
/// The last place where the value of a use can be computed.
llvm::Instruction *pointOf(const llvm::Use &U);
/// A phi that lists a block twice gets the new value in both places.
void replaceUse(llvm::Use &U, llvm::Value *New);

} // namespace snug

#endif
