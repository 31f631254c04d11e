// Spec files: ranges and targets by name, as docs/spec.md describes them.
//
// Trusted: it reads the numbers of ranges and targets.
#ifndef SNUG_PASS_READ_SPEC_H
#define SNUG_PASS_READ_SPEC_H

#include "pass/read/Metadata.h"

#include <variant>

namespace snug {

class Diagnostics;

struct SpecArgument {
  unsigned Index = 0;
  /// Whether Index counts the arguments of the IR, not those of the source.
  bool CountsIR = false;
  unsigned Line = 0;
  std::optional<RangeAnnotation> Range;
  std::optional<ErrorAnnotation> Error;
};

/// A local or a call, in a function's entry.
struct SpecPlace {
  std::string Name;
  unsigned Line = 0;
  /// The line of the assignment or the call that is meant. Zero means all.
  unsigned SourceLine = 0;
  std::optional<RangeAnnotation> Range;
  std::optional<ErrorAnnotation> Error;
};

struct SpecEntry {
  std::string Name;
  unsigned Line = 0;
  bool IsGlobal = false;
  bool IsField = false;
  /// Of a global or a field.
  std::optional<RangeAnnotation> Range;
  std::optional<ErrorAnnotation> Error;
  std::optional<OptionsAnnotation> Options;
  std::vector<SpecArgument> Arguments;
  std::vector<SpecPlace> Locals, Calls;
  /// The symbols that applySpec() found; for a field, the functions that name
  /// it.
  std::vector<std::string> Matches;
};

struct Spec {
  std::string File;
  std::vector<SpecEntry> Entries;
};

struct SpecProblem {
  unsigned Line = 0;
  std::string Message;
};

/// Splits "dsp::Filter::gain" or "Filter.gain" before its last word.
std::pair<llvm::StringRef, llvm::StringRef>
splitFieldName(llvm::StringRef Name);

/// Bytes is UTF-8 or UTF-16, with or without a byte-order mark.
std::variant<Spec, SpecProblem> parseSpec(llvm::StringRef Bytes,
                                          llvm::StringRef File);

/// Reads the file and gives its annotations to the definitions that it names.
std::optional<Spec> applySpec(llvm::StringRef File, llvm::Module &M,
                              Diagnostics &Diags);

/// Keeps applySpec() away from F in a later run of the pass.
void markDone(llvm::Function &F);
bool isDone(const llvm::Function &F);

} // namespace snug

#endif
