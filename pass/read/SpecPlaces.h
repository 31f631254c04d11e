// The parts of a spec that name locals, calls and fields.
//
// Trusted: a range must reach the values that the spec means, and no others.
#ifndef SNUG_PASS_READ_SPECPLACES_H
#define SNUG_PASS_READ_SPECPLACES_H

#include "pass/read/Spec.h"

#include "llvm/ADT/ArrayRef.h"

namespace snug {

/// Annotates the locals and calls of an entry in the functions that it matches,
/// and in their lambdas and parallel regions. It warns of each that it finds in
/// none of them.
void applyLocalsAndCalls(const SpecEntry &Entry, const std::string &File,
                         llvm::ArrayRef<llvm::Function *> Matched,
                         Diagnostics &Diags);

/// Annotates each access to the fields that the spec lists.
void applyFields(Spec &Given, llvm::Module &M, Diagnostics &Diags);

} // namespace snug

#endif
