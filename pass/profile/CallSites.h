// The libm calls that a profile counts. They are found before anything else
// changes the module, so the instrumented build and the final one agree on them
// whatever LLVM and Snug go on to do. Metadata then carries a site along with
// its call. Where that is lost, the call is compiled as without a profile.
//
// Not trusted: every range that comes from a profile is tested at run time.
#ifndef SNUG_PASS_PROFILE_CALLSITES_H
#define SNUG_PASS_PROFILE_CALLSITES_H

#include "pass/profile/Recorder.h"

#include "llvm/IR/InstrTypes.h"
#include "llvm/IR/PassManager.h"

namespace snug {

inline constexpr llvm::StringLiteral SiteKind = "snug.site";

/// What a profile says of a call.
struct CallHint {
  std::string Site;
  bool IsCold = false;
  /// These are the ranges in which the operands were seen. There is none for a
  /// cold call, and none in an instrumented build.
  llvm::SmallVector<Interval, 2> Operands{};
};

void setHint(llvm::Instruction &Call, const CallHint &Hint);
std::optional<CallHint> hintOn(const llvm::Value *Call);
inline void copyHint(const llvm::Instruction &From, llvm::Instruction &To) {
  if (std::optional<CallHint> Hint = hintOn(&From))
    setHint(To, *Hint);
}
/// Returns the name of a call's site, which is empty without a profile.
inline std::string siteOf(const llvm::Value *Call) {
  return hintOn(Call).value_or(CallHint()).Site;
}

/// Inlines the functions that only hand their operands to libm, such as
/// std::sin(float), so that each of their callers has a site of its own. It
/// leaves those for which Stays holds.
void inlineLibmWrappers(llvm::Module &M, llvm::FunctionAnalysisManager &FAM,
                        llvm::function_ref<bool(llvm::Function &)> Stays);

struct CallSite {
  llvm::CallBase *Call = nullptr;
  std::string Name;
  /// The call's values in its function's record, one for each real operand.
  unsigned First = 0, Arity = 0;
};

struct FunctionSites {
  RecordKey Key;
  std::vector<CallSite> Sites{};
  std::vector<ValueLabel> Labels{};
};

/// Returns nothing if F has no site.
std::optional<FunctionSites> findCallSites(llvm::Function &F);

/// Returns the real operands of a site's call, in the order of the function
/// that stands for it: carg(x + iy) is atan2(y, x). It may add instructions.
llvm::SmallVector<llvm::Value *, 2> realOperandsOf(llvm::CallBase &Call);

} // namespace snug

#endif
