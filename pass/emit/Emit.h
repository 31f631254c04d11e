// Turns plans into IR.
//
// Each output of a plan becomes a call of a pure internal function that has
// vector variants, so that a loop around it vectorizes in spite of its guard.
// ExpandOutputsPass inlines these calls once the vectorizers have run. The
// module is correct without that step.
//
// Trusted: every bound assumes that the emitted code rounds as the nodes of the
// plan do.
#ifndef SNUG_PASS_EMIT_EMIT_H
#define SNUG_PASS_EMIT_EMIT_H

#include "synthesis/Plan.h"

#include "llvm/ADT/STLFunctionalExtras.h"
#include "llvm/ADT/StringRef.h"
#include "llvm/ADT/Twine.h"
#include "llvm/IR/PassManager.h"

namespace llvm {
class IRBuilderBase;
class Instruction;
class TargetTransformInfo;
class Value;
} // namespace llvm

namespace snug {

/// Describes the processor that F is compiled for. It fails where operations do
/// not round once to their type, as on the x87. It reads the fast-math flags of
/// F, so call it before they are cleared.
Outcome<Machine> describeMachine(const llvm::Function &F,
                                 const llvm::TargetTransformInfo &TTI);

enum class OutOfRange : uint8_t { Fallback, Assume, Trap };

/// Everything that determines the code of one output.
struct OutputSource {
  Graph &Code; ///< Plan::Code, to which the emitter adds nodes.
  Output Out;
  Machine M;
  OutOfRange Mode = OutOfRange::Fallback;
  Tune Goal = Tune::Throughput;
};

/// Returns the guard of the output, or NoNode if it has none and so needs no
/// fallback. With out-of-range=trap the guard stays, for inputs that declare no
/// range.
inline NodeId guardOf(const OutputSource &Source) {
  return Source.Mode == OutOfRange::Assume ? NoNode : Source.Out.InDomain;
}

/// Gives the value of the graph input with that index.
using InputValues = llvm::function_ref<llvm::Value *(uint32_t Index)>;

/// The code that runs where a guard fails.
struct Fallback {
  /// The indices of the inputs that it reads.
  std::vector<uint32_t> Inputs;
  /// Emits it at the end of a function, and returns its result.
  std::function<llvm::Value *(llvm::IRBuilderBase &, InputValues)> Emit;
};

/// Returns the reason, if there is one, why the output cannot be emitted as it
/// was proven.
std::optional<Failure> checkCode(const OutputSource &Source);

/// Inserts one call before Before, at its debug location, and returns it.
/// Source must have passed checkCode(). Each input must be available at Before
/// and not be poison. It has the type that the graph gives it, or is an integer
/// that the graph reads as a signed one. The control flow does not change, but
/// functions are added to the end of the module.
llvm::Value *emitOutput(const OutputSource &Source, const Fallback &Otherwise,
                        llvm::Instruction *Before, InputValues InputValue);

/// A declared range, for out-of-range=trap.
struct RangeCheck {
  /// A floating-point or integer scalar.
  llvm::Value *Checked = nullptr;
  bool IsSigned = true;
  Interval Range;
  llvm::StringRef Name;
  /// Such as "f.c:12".
  llvm::StringRef Place;
};

/// Inserts one call before Before that, if the value is NaN or out of range,
/// prints "PLACE: snug: NAME = VALUE is outside its declared range [LO, HI]" to
/// the standard error and aborts. The control flow does not change.
void emitRangeCheck(const RangeCheck &Check, llvm::Instruction *Before);

/// Inserts one call before Before that, if the flag is false, prints "PLACE:
/// snug: the assumption is false" to the standard error and aborts.
void emitAssumptionCheck(llvm::Value *Holds, llvm::StringRef Place,
                         llvm::Instruction *Before);

/// Whether the emitter made F. Such functions are never to be analysed.
bool isEmitted(const llvm::Function &F);

/// The failure for a check of Snug's own work that has not held.
inline Failure internalFault(const llvm::Twine &What) {
  return {(What + "; this is a fault in Snug, so please report it").str()};
}

/// Inlines the calls made above and deletes the functions that are then unused.
/// It leaves a module without such calls alone.
class ExpandOutputsPass : public llvm::PassInfoMixin<ExpandOutputsPass> {
public:
  /// With VectorizerFollows, as before a ThinLTO link, calls in loops stay.
  explicit ExpandOutputsPass(bool VectorizerFollows = false)
      : VectorizerFollows(VectorizerFollows) {}
  llvm::PreservedAnalyses run(llvm::Module &M,
                              llvm::ModuleAnalysisManager &MAM);
  static bool isRequired() { return true; }

private:
  bool VectorizerFollows;
};

} // namespace snug

#endif
