// Carries out the options "profile-generate" and "profile-use" on a module.
//
// Trusted: if it narrows the formulas, it must say that their code needs tests.
// No bound rests on which record it finds.
#ifndef SNUG_PASS_PROFILE_PROFILER_H
#define SNUG_PASS_PROFILE_PROFILER_H

#include "pass/profile/Recorder.h"
#include "pass/translate/Translation.h"

#include "llvm/ADT/StringMap.h"

namespace snug {

class Diagnostics;
struct FunctionSites;
struct TargetValue;

/// What a profile has done for the targets of one function.
struct ProfileEffect {
  /// Whether the proofs may use something that the new code must test.
  bool NeedsTests = false;
  /// This goes after the reason for which a target is unproven.
  std::string Note{};
};

class Profiler {
public:
  Profiler(llvm::Module &M, const Options &Common, SourceNames &Names,
           llvm::FunctionAnalysisManager &FAM, Diagnostics &Diags)
      : M(M), Common(Common), Names(Names), FAM(FAM), Diags(Diags), Probes(M) {}

  bool generates() const { return IsOn && !Common.ProfileGenerate.empty(); }

  /// Marks the libm calls with their sites and hints. It comes before all that
  /// copies or rewrites them. Returns whether the module may have changed.
  bool start();
  /// Adds probes to the working copy of F, or narrows its formulas.
  ProfileEffect onTargets(const llvm::Function &F, llvm::Function &Copy,
                          Translation &T, const Settings &How);
  /// Instruments the calls. The working copies must be gone.
  void finish();

private:
  const Profile &profile();
  std::vector<Observed> withSites(std::vector<TargetValue> &Values,
                                  llvm::ArrayRef<Observed> Own) const;
  bool addHints(llvm::Function &F, const FunctionSites &Found);

  llvm::Module &M;
  const Options &Common;
  SourceNames &Names;
  llvm::FunctionAnalysisManager &FAM;
  Diagnostics &Diags;
  bool IsOn = false;
  std::optional<Profile> Read;
  Recorder Probes;
  /// The number of the first value of each site.
  llvm::StringMap<unsigned> Sites;
  /// What the operands of each site have been.
  llvm::StringMap<llvm::ArrayRef<Observed>> SeenAt;
};

} // namespace snug

#endif
