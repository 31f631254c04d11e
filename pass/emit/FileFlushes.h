// Describes the machine for many functions of one file, without reading the
// whole file for each.
//
// Trusted: a bound allows for flushing only if the machine says that it may.
#ifndef SNUG_PASS_EMIT_FILEFLUSHES_H
#define SNUG_PASS_EMIT_FILEFLUSHES_H

#include "pass/emit/Emit.h"

namespace snug {

/// Whether any function shows that the program may flush subnormal numbers.
bool fileMayFlush(const llvm::Module &File);

/// FileMayFlush is what fileMayFlush gives for the file of F.
Outcome<Machine> describeMachine(const llvm::Function &F,
                                 const llvm::TargetTransformInfo &TTI,
                                 bool FileMayFlush);

} // namespace snug

#endif
