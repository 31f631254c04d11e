// The names of the user's functions and variables.
//
// Not trusted: the names serve messages and choose where a spec applies, which
// the report lists.
#ifndef SNUG_PASS_NAMES_SOURCENAMES_H
#define SNUG_PASS_NAMES_SOURCENAMES_H

#include "pass/names/SourceTokens.h"
#include "pass/support/SourceLocation.h"

#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/StringMap.h"

#include <memory>
#include <optional>
#include <vector>

namespace llvm {
class Function;
class GlobalVariable;
class MemoryBuffer;
class Module;
class StructType;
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

/// Makes "dsp::Filter::run" of "dsp::Filter<float>::run<4>". It leaves out
/// anonymous namespaces too.
std::string bareName(llvm::StringRef Name);

/// Whether two paths lead to one file.
bool isSameFile(llvm::StringRef A, llvm::StringRef B);

/// Whether Wanted differs from Name in case, or by a letter or two.
bool isSlipFor(llvm::StringRef Wanted, llvm::StringRef Name);
/// The end of a message that lists names, those nearest to Wanted first.
std::string listCandidates(llvm::StringRef Wanted,
                           std::vector<std::string> Names);

/// The symbol of the source function of which F is a version for one
/// instruction set, or a parallel region; or else its own.
llvm::StringRef sourceSymbol(const llvm::Function &F);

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

  /// The variables at Where that carry Macro with these arguments, in order.
  std::vector<std::string> declared(const SourceLocation &Where,
                                    llvm::StringRef Macro,
                                    llvm::ArrayRef<double> Arguments);
  /// One name for each argument of F, which is declared at or before Where.
  std::vector<std::string> arguments(const llvm::Function &F,
                                     const SourceLocation &Where);
  /// The one floating variable of F that is assigned from itself other than
  /// by adding to it.
  Origin feedback(const llvm::Function &F, const SourceLocation &Where);
  /// Such as "config.limits.top", for the part that holds the byte at Offset.
  std::string partOf(const llvm::GlobalVariable &Global, uint64_t Offset);
  /// A member of T. A struct with no name of its own is that of Variable.
  std::string member(const llvm::StructType &T, unsigned Index,
                     const llvm::Module &M, llvm::StringRef Variable);
  /// Drops the digits that LLVM adds to a name that repeats, if only the
  /// shorter name is in the file.
  std::string asWritten(llvm::StringRef Name, const std::string &Path);
  /// The place of a function, from its debug info or its textual IR.
  SourceLocation definition(const llvm::Function &F);
  /// It is empty for a file that cannot be read.
  Tokens tokens(llvm::StringRef Path);
  /// Path, and the headers beside it that it includes in quotes.
  std::vector<std::string> withIncludes(const std::string &Path);

private:
  struct File;
  /// The tokens from the parenthesis that opens F's parameters.
  Tokens declarator(const llvm::Function &F, const SourceLocation &Where);

  llvm::StringMap<std::unique_ptr<File>> Files;
};

} // namespace snug

#endif
