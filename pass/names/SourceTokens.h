// Just enough of a lexer for C and C++ to find the names in a declaration.
//
// Trusted: the macros that Clang drops from a template are read from here.
#ifndef SNUG_PASS_NAMES_SOURCETOKENS_H
#define SNUG_PASS_NAMES_SOURCETOKENS_H

#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/SmallVector.h"
#include "llvm/ADT/StringRef.h"

#include <vector>

namespace snug {

struct Token {
  llvm::StringRef Text;
  unsigned Line;
};
using Tokens = llvm::ArrayRef<Token>;

/// It leaves out comments and the lines of the preprocessor.
std::vector<Token> tokenize(llvm::StringRef Rest);

bool isName(llvm::StringRef Text);
bool isOneOf(const Token &T, llvm::StringRef Signs);
/// The tokens before the first of Stops that is outside all brackets.
Tokens until(Tokens All, llvm::StringRef Stops, bool Angles = false);
const Token *firstOnLine(Tokens All, unsigned Line);

/// The name that the first declarator in All declares, or null.
const Token *declaredName(Tokens All);
/// That name, and those of the later declarators of a statement such as
/// "double c, s;". A list of parameters gives only its first.
llvm::SmallVector<const Token *, 2> declaredNames(Tokens All);

} // namespace snug

#endif
