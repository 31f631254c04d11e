// Snug's IR metadata, as docs/metadata.md describes it. An annotation is one
// range, target or option string, with its origin.
//
// Trusted: every range and target passes through here.
#ifndef SNUG_PASS_READ_METADATA_H
#define SNUG_PASS_READ_METADATA_H

#include "analysis/graph/Graph.h"
#include "analysis/support/Outcome.h"
#include "pass/support/SourceLocation.h"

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

struct RangeAnnotation {
  Interval Range{};
  double InputError = 0;
  Origin From{};

  bool isBounded() const { return Range != Interval(); }
};

struct ErrorAnnotation {
  double Absolute = 0;
  double Relative = 0;
  double Ulps = 0;
  Origin From{};

  Target on(NodeId Value) const {
    return {.Value = Value,
            .Absolute = Absolute,
            .Relative = Relative,
            .Ulps = Ulps};
  }
};

struct OptionsAnnotation {
  std::string Text{};
  Origin From{};
};

/// What is wrong with an annotation's numbers, if anything.
std::optional<Failure> check(const RangeAnnotation &Annotation);
std::optional<Failure> check(const ErrorAnnotation &Annotation);

/// These check the form and the numbers.
Outcome<RangeAnnotation> readRange(const llvm::MDNode &Node);
Outcome<ErrorAnnotation> readError(const llvm::MDNode &Node);

llvm::MDNode *writeAnnotation(llvm::LLVMContext &Context,
                              const RangeAnnotation &Annotation);
llvm::MDNode *writeAnnotation(llvm::LLVMContext &Context,
                              const ErrorAnnotation &Annotation);

/// All the metadata on a function itself.
struct FunctionAnnotations {
  /// By the index of the argument.
  std::map<unsigned, RangeAnnotation> Inputs;
  std::map<unsigned, ErrorAnnotation> Outputs;
  std::optional<ErrorAnnotation> Result;
  std::optional<OptionsAnnotation> Options;
};

struct AnnotationProblem {
  /// Null for a global variable.
  const llvm::Function *In = nullptr;
  /// Empty where the metadata has no place.
  SourceLocation Where;
  std::string Message;
};

/// Leaves out each annotation that is wrong, and adds it to Problems if given.
FunctionAnnotations
readAnnotations(const llvm::Function &F,
                std::vector<AnnotationProblem> *Problems = nullptr);
void writeAnnotations(llvm::Function &F,
                      const FunctionAnnotations &Annotations);

/// Whether Annotation is the target on this parameter.
bool hasTarget(const llvm::Argument &Parameter, const llvm::MDNode &Annotation);
/// The global that a constant address points into, if it has metadata.
const llvm::GlobalVariable *globalAt(const llvm::Value &Address);

/// What F returns, in registers or through a hidden pointer.
llvm::Type *resultType(const llvm::Function &F);
/// Whether T is a floating type, or an aggregate with one.
bool holdsFloatingPoint(llvm::Type *T);

/// Whether the context has ever seen Snug's metadata. It takes constant time.
bool mayHaveAnnotations(const llvm::Module &M);
/// Whether F or one of its instructions has a target, or uses a global that
/// has.
bool hasErrorAnnotations(const llvm::Function &F);

struct DeclaredTarget {
  const llvm::MDNode *Annotation = nullptr;
  bool IsResult = false;
  /// Whether it is on the result, a parameter or a local. A function that names
  /// a field or a global may merely read it.
  bool IsScoped = false;
};
/// The targets that F declares or names, each once.
std::vector<DeclaredTarget> declaredTargets(const llvm::Function &F);

std::vector<AnnotationProblem> checkAnnotations(const llvm::Module &M);
/// Returns whether there were any.
bool eraseAnnotations(llvm::Module &M);

} // namespace snug

#endif
