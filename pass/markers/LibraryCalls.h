// What the C and C++ libraries' functions do with the pointers that they get.
// A function that is not listed here may do anything.
//
// Trusted: a function that is wrongly listed hides a store to a target.
#ifndef SNUG_PASS_MARKERS_LIBRARYCALLS_H
#define SNUG_PASS_MARKERS_LIBRARYCALLS_H

namespace llvm {
class CallBase;
class Type;
class Value;
} // namespace llvm

namespace snug {

bool isAllocation(const llvm::Value *V);
/// Whether the call copies bytes from its second operand to its first.
bool isCopy(const llvm::CallBase &Call);
/// Whether the call computes no floating value and stores it through an
/// operand. It may move the values that are there.
bool storesNoFloats(const llvm::CallBase &Call);
/// Whether the result points into the same container as the first operand.
bool returnsIntoOperand(const llvm::CallBase &Call);
/// Whether the call links the nodes that its operands point to.
bool linksOperands(const llvm::CallBase &Call);
/// Whether the type is std::string, which leads to no floating value.
bool isString(const llvm::Type *T);

} // namespace snug

#endif
