// The value of a constant expression, from its text.
//
// Trusted: it must give the number that the compiler would, or nothing.
#ifndef SNUG_PASS_NAMES_LITERALARITHMETIC_H
#define SNUG_PASS_NAMES_LITERALARITHMETIC_H

#include "llvm/ADT/StringRef.h"

#include <optional>

namespace snug {

/// It knows decimal literals, + - * / and parentheses, INFINITY, and M_PI and
/// its kin. Any other text has no value.
std::optional<double> evaluateLiterals(llvm::StringRef Text);

} // namespace snug

#endif
