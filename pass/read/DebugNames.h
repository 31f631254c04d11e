// A spec finds locals and fields by their names in the debug info. "snug cc"
// asks Clang for it where a spec needs it, and the pass takes it out again.
//
// Not trusted: debug info changes no value.
#ifndef SNUG_PASS_READ_DEBUGNAMES_H
#define SNUG_PASS_READ_DEBUGNAMES_H

#include "llvm/ADT/StringRef.h"

#include <string>

namespace llvm {
class Function;
class Module;
} // namespace llvm

namespace snug {

/// Whether debug info lists the variables of F, and they are the ones that its
/// code uses.
bool hasNamesOfVariables(const llvm::Function &F);

/// Says why What, such as "locals", cannot be found, with the remedy.
std::string lackOfNames(const llvm::Module &M, llvm::StringRef What);

/// Removes the debug info that the user did not ask for. The instructions keep
/// their lines, for diagnostics. Returns whether there was any.
bool dropUnwantedDebugInfo(llvm::Module &M);

} // namespace snug

#endif
