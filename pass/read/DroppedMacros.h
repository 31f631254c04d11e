// Clang makes the instance of a template from its first declaration, and drops
// the macros of a separate definition: always those on the parameters of a
// member, and the rest if a use comes before the definition. They leave no
// trace in the IR, so this reads them from the source.
//
// Trusted: each macro must reach the function and the parameter that it was
// written on.
#ifndef SNUG_PASS_READ_DROPPEDMACROS_H
#define SNUG_PASS_READ_DROPPEDMACROS_H

namespace llvm {
class Module;
} // namespace llvm

namespace snug {

class Diagnostics;
class SourceNames;

/// Call it after lowerAnnotations(), and only if that found some. Otherwise the
/// macros may be turned off, or an earlier run may have served them.
void recoverDroppedMacros(llvm::Module &M, SourceNames &Names,
                          Diagnostics &Diags);

} // namespace snug

#endif
