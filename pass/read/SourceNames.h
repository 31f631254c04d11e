// The names of the user's functions and variables. They serve messages and
// reports alone; no proof depends on them.
#ifndef SNUG_PASS_READ_SOURCENAMES_H
#define SNUG_PASS_READ_SOURCENAMES_H

#include "pass/Place.h"

#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/StringMap.h"

#include <memory>
#include <optional>
#include <vector>

namespace llvm {
class Function;
class MemoryBuffer;
class Value;
} // namespace llvm

namespace snug {

/// A function's symbol, demangled. It reads C++, Rust and Flang's Fortran.
struct FunctionName {
  explicit FunctionName(llvm::StringRef Symbol);

  /// Such as "wave", "dsp::wave<float>" and "float dsp::wave<float>(float)".
  std::string Plain, Qualified, Full;
  /// The parameters' types, where the symbol holds them.
  std::optional<std::vector<std::string>> Parameters;
  /// Whether it is a const, volatile or ref-qualified member.
  bool HasQualifiers = false;
};

/// The name of the variable that holds V, by debug info or the IR; or nothing.
std::string variableName(const llvm::Value &V);

/// Clang drops variables' names unless it makes debug info, but an annotation
/// holds a file and a line. This looks there. Where it finds no clear answer,
/// it gives an empty one.
class SourceNames {
public:
  SourceNames();
  SourceNames(const SourceNames &) = delete;
  SourceNames &operator=(const SourceNames &) = delete;
  ~SourceNames();

  /// The variable at Where that carries Macro with these arguments.
  std::string declared(const Place &Where, llvm::StringRef Macro,
                       llvm::ArrayRef<double> Arguments);
  /// One name for each argument of F, which is declared at or before Where.
  std::vector<std::string> arguments(const llvm::Function &F,
                                     const Place &Where);
  /// The one floating variable of F that is assigned from itself other than
  /// by adding to it.
  Origin feedback(const llvm::Function &F, const Place &Where);
  /// The place of a function, from its debug info or its textual IR.
  Place definition(const llvm::Function &F);

  struct Token {
    llvm::StringRef Text;
    unsigned Line;
  };

private:
  struct File;
  llvm::ArrayRef<Token> tokens(llvm::StringRef Path);
  /// The tokens from the parenthesis that opens F's parameters.
  llvm::ArrayRef<Token> declarator(const llvm::Function &F, const Place &Where);

  llvm::StringMap<std::unique_ptr<File>> Files;
};

} // namespace snug

#endif
