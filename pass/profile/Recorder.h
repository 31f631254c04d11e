// Instruments a module, for the option "profile-generate".
//
// Not trusted: an instrumented program has no bound, and every range that comes
// from a profile is tested at run time.
#ifndef SNUG_PASS_PROFILE_RECORDER_H
#define SNUG_PASS_PROFILE_RECORDER_H

#include "analysis/support/Outcome.h"
#include "pass/profile/Profile.h"
#include "pass/support/SourceLocation.h"

#include "llvm/Support/JSON.h"

namespace llvm {
class Instruction;
class Module;
class Value;
} // namespace llvm

namespace snug {

/// What a profile says of a value, for those who read it.
struct ValueLabel {
  /// It is "input", "operand" or "call".
  llvm::StringRef Role;
  std::string Name;
  SourceLocation Where;
  /// An integer is recorded as a double.
  bool IsFloat = false;
  /// For the operand of a call, these are the call's site and estimated cost.
  std::string Site{};
  double Cycles = 0;
};

class Recorder {
public:
  explicit Recorder(llvm::Module &M) : M(M) {}

  /// Adds a record, and returns the number of its first value.
  unsigned addRecord(const RecordKey &Key, const llvm::Function &F,
                     llvm::ArrayRef<ValueLabel> Labels);
  /// Counts the number V as that value, each time that Before runs. The probe
  /// is an opaque call until finish().
  void probe(unsigned Index, llvm::Value *V, llvm::Instruction *Before);
  /// Gives the probes their code. If that fails, it removes them.
  [[nodiscard]] std::optional<Failure> finish(llvm::StringRef Folder);

private:
  llvm::Module &M;
  llvm::json::Array Records;
  unsigned Values = 0;
  llvm::Function *Probe = nullptr;
};

} // namespace snug

#endif
