// Clang moves the body of a parallel region to a function of its own, which
// gets the shared variables as arguments.
//
// Trusted: a range that is given to a region must hold there.
#ifndef SNUG_PASS_READ_OPENMP_H
#define SNUG_PASS_READ_OPENMP_H

namespace llvm {
class Argument;
class Function;
class MDNode;
class Module;
class Use;
class Value;
} // namespace llvm

namespace snug {

bool isParallelRegion(const llvm::Function &F);

/// Gives each region the annotations of the variables that it shares, and the
/// options of the function around it.
void shareAnnotationsWithRegions(llvm::Module &M);

/// Whether A is a variable that a region shares, and that the function around
/// the region may have computed. Such a value is not an exact input.
bool mayBeComputedOutside(const llvm::Argument &A);

/// The parameter that gets this operand of a call, or of a fork; or null.
const llvm::Argument *receiverOf(const llvm::Use &Operand);

/// Whether the address of a stack slot goes nowhere but to regions that have
/// Target on it, and nothing else reads the slot.
bool isOnlySharedWithRegions(const llvm::Value &Slot,
                             const llvm::MDNode &Target);

/// A parameter that a region shares stays in its stack slot. If nothing changes
/// it there, this makes the function's own loads use the argument.
void forwardSharedParameters(llvm::Function &F);

} // namespace snug

#endif
