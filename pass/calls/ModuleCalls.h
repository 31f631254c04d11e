// What the passes that replace single libm calls know of the module in hand.
//
// Trusted: the tags and stubs in the IR mean what these tables say.
#ifndef SNUG_PASS_CALLS_MODULECALLS_H
#define SNUG_PASS_CALLS_MODULECALLS_H

#include "pass/read/Options.h"
#include "pass/report/CallFinding.h"
#include "synthesis/machine/CallRequest.h"

#include "llvm/ADT/StringMap.h"
#include "llvm/ADT/StringSet.h"
#include "llvm/IR/Intrinsics.h"

#include <map>

namespace snug {

/// The options that some calls are compiled under.
struct CallPolicy {
  Options Chosen;
  /// Whether the option "only" leaves the calls out. They are not reported.
  bool LeftOut = false;

  bool replaces() const {
    return !LeftOut && !Chosen.Planner.AnalyzeOnly && Chosen.Calls.isOn();
  }
};

/// A profile expects each operand of a call in its range. Nothing proves that.
using ExpectedRanges = std::array<Interval, 2>;

/// A libm function as some calls use it.
struct LibmUse {
  Fn Function = Fn::Sin;
  CallForm Form = CallForm::Single;
  NumType Type = NumType::Double;
  double Ulps = 0;
  /// An index into ModuleCalls::Policies.
  unsigned Policy = 0;
  /// The name in C of what the source calls, such as "sincosf" or "cabs".
  std::string Callee{};
  /// A call that stays becomes this intrinsic, if there is one.
  llvm::Intrinsic::ID Intrinsic = llvm::Intrinsic::not_intrinsic;
  /// The type that the ABI gives cexp.
  llvm::FunctionType *ComplexType = nullptr;
  /// These two come from a profile.
  ExpectedRanges Expected{};
  bool IsCold = false;

  bool operator==(const LibmUse &) const = default;
};

/// A drop-in kernel for one processor.
struct CallKernel {
  /// It implies the code, so equal names in two files are equal functions.
  std::string Name;
  DropIn Proven;
  Machine M;
  Tune Goal = Tune::Throughput;
  /// This is what runs where the guard fails.
  LibmUse Fallback;
};

/// A declaration that stands for a kernel until the vectorizers have run.
struct KernelStub {
  const CallKernel *Kernel = nullptr;
  /// The one result that it returns, of a kernel that has two. The loop
  /// vectorizer cannot widen a call that returns both.
  std::optional<unsigned> Member{};
  unsigned Lanes = 1;
  bool Masked = false;
  /// Whether it will stay out of line.
  bool Shared = false;
};

/// A recurrence that has been taken out of its loop until the vectorizers have
/// run. Its state is the values of its phis.
struct DetachedRecurrence {
  /// This takes the state and then the inputs of one iteration. It returns the
  /// next state and then the output, if there is one.
  llvm::Function *Body = nullptr;
  /// This is a declaration that takes the first state.
  llvm::Function *Start = nullptr;
  /// These declarations take the inputs, on scalars and on each width.
  llvm::SmallVector<llvm::Function *> Steps;
  /// Each of these declarations returns one member of the state.
  llvm::SmallVector<llvm::Function *> Reads;
};

struct ModuleCalls {
  /// The first is that of the whole module. There is none if no call can be
  /// replaced or reported, and the passes then do nothing.
  std::vector<CallPolicy> Policies;
  /// Whether the first policy holds for all calls, and no proof relies on one.
  bool IsUniform = true;
  /// The functions that are called where a proof relies on libm.
  llvm::StringSet<> ReliedOn;
  /// Whether the module, before any of it was deleted, showed that subnormal
  /// numbers may be flushed.
  bool Flushes = false;
  /// This goes after the names of inline functions whose code depends on the
  /// options of this file. It is empty if only annotations set them.
  std::string Suffix;

  /// The table that tags refer to.
  std::vector<LibmUse> Uses;
  /// These two are by name.
  std::map<std::string, CallKernel> Kernels;
  llvm::StringMap<KernelStub> Stubs;
  std::vector<DetachedRecurrence> Recurrences;
  /// The kernel is null for a call that stays.
  std::vector<std::pair<CallFinding, const CallKernel *>> Findings;
};

} // namespace snug

#endif
