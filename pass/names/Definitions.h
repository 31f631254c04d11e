// The definitions of functions in a source file, found among its tokens.
//
// Trusted: the macros that Clang drops from a template are read from here.
#ifndef SNUG_PASS_NAMES_DEFINITIONS_H
#define SNUG_PASS_NAMES_DEFINITIONS_H

#include "pass/names/SourceTokens.h"

#include <string>

namespace snug {

struct FunctionText {
  /// The name has no scopes and no spaces, as in "operator+=".
  std::string Name;
  /// The namespaces around the definition, and the scopes before its name. Each
  /// ends in "::", and has no arguments of templates.
  std::string Namespaces, Scope;
  /// The tokens from the start of the declaration to the parameters.
  Tokens Head;
  llvm::SmallVector<Tokens, 4> Parameters;
  /// The lines of the name and of the last brace.
  unsigned FirstLine = 0, LastLine = 0;
};

/// It may also list statements that look like a definition, such as an "if".
std::vector<FunctionText> findDefinitions(Tokens All);

/// The source from the first token to the last, with all that lies between.
llvm::StringRef textOf(Tokens Run);

} // namespace snug

#endif
