// Spells a value of the front end's IR as the expression that the user wrote.
//
// Not trusted: it only words messages.
#ifndef SNUG_PASS_NAMES_EXPRESSIONS_H
#define SNUG_PASS_NAMES_EXPRESSIONS_H

#include "pass/names/SourceNames.h"

namespace llvm {
class Instruction;
} // namespace llvm

namespace snug {

/// Returns the variable that I is assigned to, or else C for I itself, or
/// nothing. The function of I must not have been optimized, and Path is the
/// file in which to look for its names.
std::string spellExpression(const llvm::Instruction &I, SourceNames &Names,
                            const std::string &Path);

} // namespace snug

#endif
