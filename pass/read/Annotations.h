// Lowers the annotations of snug.h to metadata.
//
// Trusted: each range and target must reach the variable that it was written
// on.
#ifndef SNUG_PASS_READ_ANNOTATIONS_H
#define SNUG_PASS_READ_ANNOTATIONS_H

namespace llvm {
class Module;
} // namespace llvm

namespace snug {

class Diagnostics;
class SourceNames;

/// Removes Snug's annotations, which would block other optimizations, and
/// leaves those of other tools. Returns whether there were any, which in
/// C++ is so whenever snug.h is included and its macros are turned on.
bool lowerAnnotations(llvm::Module &M, SourceNames &Names, Diagnostics &Diags);

} // namespace snug

#endif
