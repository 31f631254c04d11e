// Snug's IR metadata, as docs/metadata.md describes it. A note is one range,
// target or option string, with its origin.
#ifndef SNUG_PASS_READ_NOTES_H
#define SNUG_PASS_READ_NOTES_H

#include "analysis/Interval.h"
#include "analysis/Outcome.h"
#include "pass/Place.h"

#include "llvm/ADT/StringRef.h"

#include <map>
#include <optional>
#include <vector>

namespace llvm {
class Argument;
class Function;
class GlobalVariable;
class LLVMContext;
class MDNode;
class Module;
class Type;
class Value;
} // namespace llvm

namespace snug {

inline constexpr llvm::StringLiteral RangeKind = "snug.range";
inline constexpr llvm::StringLiteral ErrorKind = "snug.error";
inline constexpr llvm::StringLiteral InputsKind = "snug.inputs";
inline constexpr llvm::StringLiteral OutputsKind = "snug.outputs";
inline constexpr llvm::StringLiteral OptionsKind = "snug.options";

struct RangeNote {
  Interval Range{};
  double InputError = 0;
  Origin From{};

  bool isBounded() const { return Range != Interval(); }
};

struct ErrorNote {
  double Absolute = 0;
  double Relative = 0;
  Origin From{};
};

struct OptionsNote {
  std::string Text{};
  Origin From{};
};

/// What is wrong with a note's numbers, if anything.
std::optional<Failure> check(const RangeNote &Note);
std::optional<Failure> check(const ErrorNote &Note);

/// These check the form and the numbers.
Outcome<RangeNote> readRange(const llvm::MDNode &Node);
Outcome<ErrorNote> readError(const llvm::MDNode &Node);

llvm::MDNode *writeNote(llvm::LLVMContext &Context, const RangeNote &Note);
llvm::MDNode *writeNote(llvm::LLVMContext &Context, const ErrorNote &Note);

/// All the metadata on a function itself.
struct FunctionNotes {
  /// By the index of the argument.
  std::map<unsigned, RangeNote> Inputs;
  std::map<unsigned, ErrorNote> Outputs;
  std::optional<ErrorNote> Result;
  std::optional<OptionsNote> Options;
};

struct NoteProblem {
  /// Null for a global variable.
  const llvm::Function *In = nullptr;
  /// Empty where the metadata has no place.
  Place Where;
  std::string Message;
};

/// Leaves out each note that is wrong, and adds it to Problems if given.
FunctionNotes readNotes(const llvm::Function &F,
                        std::vector<NoteProblem> *Problems = nullptr);
void writeNotes(llvm::Function &F, const FunctionNotes &Notes);

/// Whether Note is the target on this parameter.
bool hasTarget(const llvm::Argument &Parameter, const llvm::MDNode &Note);
/// The global that a constant address points into, if it has metadata.
const llvm::GlobalVariable *globalAt(const llvm::Value &Address);

/// What F returns, in registers or through a hidden pointer.
llvm::Type *resultType(const llvm::Function &F);
/// Whether T is a floating type, or an aggregate with one.
bool holdsFloatingPoint(llvm::Type *T);

/// Whether the context has ever seen Snug's metadata. It takes constant time.
bool mayHaveNotes(const llvm::Module &M);
/// Whether F or one of its instructions has a target, or uses a global that
/// has.
bool hasErrorNotes(const llvm::Function &F);

struct DeclaredTarget {
  const llvm::MDNode *Note = nullptr;
  bool IsResult = false;
  /// Whether it is on the result, a parameter or a local. A function that names
  /// a field or a global may merely read it.
  bool IsScoped = false;
};
/// The targets that F declares or names, each once.
std::vector<DeclaredTarget> declaredTargets(const llvm::Function &F);

std::vector<NoteProblem> checkNotes(const llvm::Module &M);
/// Returns whether there were any.
bool eraseNotes(llvm::Module &M);

} // namespace snug

#endif
