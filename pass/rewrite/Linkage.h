// The linker keeps one copy of an inline function. Options or a spec can make
// the copy of one file differ from that of another, whose callers would then
// run code that was proven for other targets or ranges.
//
// Trusted: a bound holds only if the code that was proven is the code that is
// linked.
#ifndef SNUG_PASS_REWRITE_LINKAGE_H
#define SNUG_PASS_REWRITE_LINKAGE_H

#include "pass/read/Options.h"

#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/StringRef.h"

namespace llvm {
class Function;
} // namespace llvm

namespace snug {

/// If Common changes what a proof means, this gives internal linkage to each
/// rewritten inline function, and to the inline functions that call it. One
/// whose address is taken must stay the same in all files.
void keepCopiesApart(llvm::ArrayRef<llvm::Function *> Rewritten,
                     const Options &Common);

/// Adds Suffix to the names of the inline functions in Changed, and of their
/// inline callers. The linker then merges each only with the copies that have
/// the same suffix. One whose address is taken keeps its name.
void renameCopies(llvm::ArrayRef<llvm::Function *> Changed,
                  llvm::StringRef Suffix);

} // namespace snug

#endif
