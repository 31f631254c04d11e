// Decides which options hold for each libm call.
//
// Trusted: a call that a proof relies on must stay, and any other must get the
// accuracy that its function asks for.
#ifndef SNUG_PASS_CALLS_CALLOPTIONS_H
#define SNUG_PASS_CALLS_CALLOPTIONS_H

#include "pass/calls/ModuleCalls.h"
#include "pass/read/FunctionOptions.h"

#include "llvm/ADT/SmallPtrSet.h"
#include "llvm/IR/InstrTypes.h"

namespace snug {

// These are attributes of calls.
/// The index of the call's policy, where it need not be that of its function.
inline constexpr llvm::StringLiteral PolicyAttribute = "snug-policy";
/// The call stays, and the value says why. It outlasts the pass where a second
/// run could not tell.
inline constexpr llvm::StringLiteral KeepAttribute = "snug-keep";

/// Keeps I from being replaced, if it is a libm call.
void keepForProof(llvm::Instruction &I);

/// Whether a call through a pointer has the type of a libm function.
bool mayReachLibm(const llvm::CallBase &Call);

void setPolicy(llvm::CallBase &Call, unsigned Policy);
std::optional<unsigned> policyOn(const llvm::CallBase &Call);

class CallOptions {
public:
  /// Fills Calls.Policies, and extends each function's options to the small
  /// inline functions that it calls, by giving it copies of them. WithOwn holds
  /// the functions that have options of their own.
  CallOptions(llvm::Module &M, const FunctionOptions &PerFunction,
              llvm::SmallPtrSet<const llvm::Function *, 8> WithOwn,
              ModuleCalls &Calls);

  /// Extends the options of functions under mode=analyze to all that they call,
  /// since their bounds are for those helpers as written.
  void extendToAllHelpers(llvm::ArrayRef<llvm::Function *> Analysed);

  unsigned policyOf(const llvm::CallBase &Call) const;
  llvm::Module &module() const { return M; }
  ModuleCalls &calls() const { return Calls; }

private:
  using Filter = llvm::function_ref<bool(llvm::Function &)>;
  bool isWrapper(llvm::Function &F) const;
  llvm::SmallPtrSet<llvm::Function *, 16> helpersThatDiffer(unsigned Policy,
                                                            Filter Counts);
  void extend(llvm::ArrayRef<llvm::Function *> From, Filter Counts);

  llvm::Module &M;
  llvm::SmallPtrSet<const llvm::Function *, 8> WithOwn;
  ModuleCalls &Calls;
  /// A function that is missing has the first policy.
  llvm::DenseMap<const llvm::Function *, unsigned> OfFunction;
};

} // namespace snug

#endif
