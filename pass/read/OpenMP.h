// Carries notes into the functions that Clang makes of parallel regions.
#ifndef SNUG_PASS_READ_OPENMP_H
#define SNUG_PASS_READ_OPENMP_H

#include <vector>

namespace llvm {
class MDNode;
class Module;
} // namespace llvm

namespace snug {

/// Gives each region the ranges and targets of the variables that it shares,
/// and the options of the function around it. Returns those targets.
std::vector<const llvm::MDNode *> shareNotesWithRegions(llvm::Module &M);

} // namespace snug

#endif
