// Errors, warnings and remarks, each with a place even without debug info.
//
// Not trusted: it only delivers messages.
#ifndef SNUG_PASS_SUPPORT_DIAGNOSTICS_H
#define SNUG_PASS_SUPPORT_DIAGNOSTICS_H

#include "pass/support/SourceLocation.h"

#include "llvm/ADT/StringSet.h"
#include "llvm/ADT/Twine.h"

namespace llvm {
class DILocalScope;
class Function;
class Module;
class Value;
} // namespace llvm

namespace snug {

/// The scope's file, as it is reached from the working folder.
std::string pathOf(const llvm::DILocalScope &Scope);

/// The place of an instruction in the user's own file, out of any library
/// header from which it was inlined. Fallback, without line tables.
SourceLocation locationOf(const llvm::Value *V, const SourceLocation &Fallback);

/// Flang gives all its modules one name, which is not that of the source.
bool isFromFlang(const llvm::Module &M);
bool isFromRust(const llvm::Module &M);

/// Returns the first function that has a body, or null.
const llvm::Function *anyDefinition(const llvm::Module &M);

/// Says each thing once, however many copies of the code there are.
class Diagnostics {
public:
  explicit Diagnostics(llvm::Module &M) : M(M) {}

  /// F is the function concerned, if there is one.
  void error(const llvm::Function *F, const SourceLocation &Where,
             const llvm::Twine &Message);
  void warning(const llvm::Function *F, const SourceLocation &Where,
               const llvm::Twine &Message);
  /// A note needs no flag, and does not fail a build under -Werror.
  void note(const SourceLocation &Where, const llvm::Twine &Message);
  /// Where is in a spec, of which the host knows nothing.
  void specWarning(const SourceLocation &Where, const llvm::Twine &Message);

  enum class Remark : uint8_t { Passed, Missed, Analysis };
  void remark(Remark Kind, const char *Name, const llvm::Function &F,
              const SourceLocation &Where, const llvm::Twine &Message);

  /// Returns whether the host shows or records any of Snug's remarks.
  bool wantsRemarks() const;

  bool failed() const { return Failed; }
  /// Ends the process after an error, if the host would not fail by itself.
  void stopIfFailed() const;

private:
  bool isNew(const SourceLocation &Where, const llvm::Twine &Message);

  llvm::Module &M;
  llvm::StringSet<> Said;
  bool Failed = false;
};

} // namespace snug

#endif
