// Builds the function of a drop-in kernel, as an output that ExpandOutputsPass
// inlines.
//
// Trusted: the kernel's value is returned only for operands that pass its
// guard.
#ifndef SNUG_PASS_EMIT_DROPINOUTPUT_H
#define SNUG_PASS_EMIT_DROPINOUTPUT_H

#include "synthesis/machine/CallRequest.h"

#include "llvm/ADT/ArrayRef.h"

namespace llvm {
class Function;
} // namespace llvm

namespace snug {

/// Fills F, which createFunction() has made, with the code for some of the
/// kernel's Values. F takes the kernel's operands, and then a mask if it
/// isMasked(). It returns one value, or a struct of them.
///
/// Otherwise runs where the guard fails, and is null if there is no guard. For
/// scalars it has the type of F. For vectors it is the LaneBatch helper of such
/// a function.
void defineDropIn(llvm::Function &F, const DropIn &Kernel,
                  llvm::ArrayRef<NodeId> Values, const Machine &M, Tune Goal,
                  llvm::Function *Otherwise);

} // namespace snug

#endif
