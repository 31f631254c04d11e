// Runs the readers, then the proof of each function, then the reports.
//
// Trusted: every function with a target must get a proof or a warning.
#include "pass/SnugPass.h"
#include "analysis/support/FloatEnvironment.h"
#include "pass/FunctionDriver.h"
#include "pass/calls/Tags.h"
#include "pass/emit/FileFlushes.h"
#include "pass/names/SourceNames.h"
#include "pass/prepare/Lambdas.h"
#include "pass/profile/Profiler.h"
#include "pass/read/Annotations.h"
#include "pass/read/AssumeCalls.h"
#include "pass/read/DebugNames.h"
#include "pass/read/DroppedMacros.h"
#include "pass/read/OpenMP.h"
#include "pass/read/Spec.h"
#include "pass/report/Report.h"
#include "pass/report/Unused.h"
#include "pass/rewrite/Linkage.h"
#include "pass/support/Diagnostics.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/Statistic.h"
#include "llvm/ADT/StringSet.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/CommandLine.h"
#include "llvm/Support/Debug.h"

using namespace llvm;

#define DEBUG_TYPE "snug"

STATISTIC(NumRewritten, "Number of functions rewritten");
STATISTIC(NumApproximated, "Number of targets approximated");
STATISTIC(NumUnchanged, "Number of targets proven as written");
STATISTIC(NumUnproven, "Number of targets not proven");

namespace snug {
namespace {

cl::list<std::string> CommandLine("snug-options", cl::desc("Options for Snug"),
                                  cl::value_desc("key=value;..."));

class ModuleRun {
public:
  ModuleRun(Module &M, FunctionAnalysisManager &FAM, ModuleCalls &Calls)
      : M(M), FAM(FAM), Calls(Calls), Diags(M),
        Profiles(M, Common, Names, FAM, Diags) {}

  /// Returns whether the module changed.
  bool run(StringRef Parameters) {
    readOptions(Parameters);
    bool MayBeSecondRun = mayHaveAnnotations(M);
    bool Changed = lowerAnnotations(M, Names, Diags);
    if (Changed && !Diags.failed())
      recoverDroppedMacros(M, Names, Diags);
    std::optional<Spec> Given;
    if (!Common.Spec.empty())
      Given = applySpec(Common.Spec, M, Diags);
    Changed |= dropUnwantedDebugInfo(M);
    remarkOnNearMisses(M, Given, Common, Names, Diags);
    if (mayHaveAnnotations(M) && !Diags.failed())
      Changed |= inlineLambdasWithTargets(M, FAM);
    if (!Diags.failed())
      Changed |= Profiles.start();
    if (mayHaveAnnotations(M)) {
      for (const AnnotationProblem &Problem : checkAnnotations(M))
        Diags.error(Problem.In, orDefinition(Problem.Where, Problem.In),
                    Problem.Message);
      Changed |= rewriteAll();
      Changed |= eraseAnnotations(M);
    } else if (Common.Calls.isOn() && !Diags.failed()) {
      Changed |= closeAssumptions(M, FAM);
      FunctionOptions PerFunction(Common);
      for (Function &F : M)
        if (!F.isDeclaration())
          std::ignore = PerFunction.add(F, "");
      Changed |= tagCalls(CallOptions(M, PerFunction, {}, Calls), FAM);
    }
    Profiles.finish();
    Changed |= closeAssumptions(M, FAM);
    if (!Diags.failed() || !Findings.empty())
      writeFiles(M, Findings, Common.Report, Given, MayBeSecondRun, Diags);
    Diags.stopIfFailed();
    return Changed;
  }

private:
  void readOptions(StringRef Parameters) {
    auto Apply = [&](StringRef Text, StringRef Source) {
      if (Outcome<Options> Parsed = parseOptions(Text, Common))
        Common = *Parsed;
      else
        Diags.error(nullptr, {},
                    "in " + Source + ": " + Parsed.failure().Message);
    };
    Apply(std::getenv("SNUG_OPTIONS"), "the environment variable SNUG_OPTIONS");
    for (const std::string &Text : CommandLine)
      Apply(Text, "-snug-options");
    Apply(Parameters, "the parameters of the pass");
    if (!Common.ProfileGenerate.empty())
      Common.Calls = {};
  }

  SourceLocation orDefinition(const SourceLocation &Where, const Function *F) {
    if (!Where.File.empty())
      return Where;
    return F ? Names.definition(*F) : SourceLocation{M.getModuleIdentifier()};
  }

  bool rewriteAll() {
    if (!Diags.failed())
      shareAnnotationsWithRegions(M);
    FunctionOptions PerFunction(Common);
    SmallVector<Function *> Defined;
    SmallPtrSet<const Function *, 8> WithOwn;
    for (Function &F : M) {
      if (F.isDeclaration())
        continue;
      Defined.push_back(&F);
      OptionsAnnotation Own =
          readAnnotations(F).Options.value_or(OptionsAnnotation());
      if (!Own.Text.empty())
        WithOwn.insert(&F);
      if (std::optional<Failure> Problem = PerFunction.add(F, Own.Text))
        Diags.error(&F, orDefinition(Own.From.Where, &F), Problem->Message);
    }
    if (Diags.failed())
      return false;
    erase_if(Defined, [&](Function *F) {
      return isDone(*F) || PerFunction.isLeftOut(*F);
    });
    // The proofs inline helpers, whose calls must know their options by then.
    CallOptions PerCall(M, PerFunction, std::move(WithOwn), Calls);
    bool Proved = proveAll(Defined, PerFunction, PerCall);
    Proved |= closeAssumptions(M, FAM);
    return tagCalls(PerCall, FAM) || Proved;
  }

  bool proveAll(ArrayRef<Function *> Defined,
                const FunctionOptions &PerFunction, CallOptions &PerCall) {
    WorkingCopies Copies(M, PerFunction, Names, FAM);
    MapVector<Function *, Function *> Replacements;
    SmallPtrSet<const MDNode *, 16> Reported;
    StringSet<> WithTargets;
    SmallVector<Function *> Analysed;
    bool FileMayFlush = fileMayFlush(M);
    for (Function *F : Defined) {
      if (!hasErrorAnnotations(*F) && Copies.accessorCalls(*F).empty())
        continue;
      WithTargets.insert(sourceSymbol(*F));
      Proof Done = prove(*F, readAnnotations(*F), PerFunction.of(*F), Copies,
                         Names, Profiles, FileMayFlush);
      for (Finding &Found : Done.Findings)
        record(std::move(Found), F, PerFunction.of(*F));
      Reported.insert(Done.Annotations.begin(), Done.Annotations.end());
      if (Done.Replacement)
        Replacements[F] = Done.Replacement;
      if (PerFunction.of(*F).Planner.AnalyzeOnly)
        Analysed.push_back(F);
    }
    for (auto &[Found, In] : findUnusedTargets(M, PerFunction, Reported, Names))
      record(std::move(Found), In, In ? PerFunction.of(*In) : Common);
    for (Function *F : Defined)
      if (!WithTargets.contains(sourceSymbol(*F)) && !Copies.wasInlined(*F))
        remarkOnUnusedRanges(*F, Names, Diags);

    for (auto [F, Copy] : Replacements) {
      Copies.adopt(*F, *Copy);
      ++NumRewritten;
      LLVM_DEBUG(dbgs() << "snug: rewritten:\n" << *F);
      // Unlike annotations, a spec is still there for a second run.
      if (!Common.Spec.empty())
        markDone(*F);
    }
    PerCall.extendToAllHelpers(Analysed);
    keepCopiesApart(to_vector(make_first_range(Replacements)), Common);
    return !WithTargets.empty();
  }

  void record(Finding Found, const Function *F, const Options &Chosen) {
    // An instrumented build proves nothing.
    if (Profiles.generates())
      return;
    ++(Found.State == Status::Approximated ? NumApproximated
       : Found.State == Status::Unchanged  ? NumUnchanged
                                           : NumUnproven);
    emitDiagnostics(Found, F, Chosen, Diags);
    Findings.push_back(std::move(Found));
  }

  Module &M;
  FunctionAnalysisManager &FAM;
  ModuleCalls &Calls;
  Diagnostics Diags;
  SourceNames Names;
  Options Common;
  Profiler Profiles;
  std::vector<Finding> Findings;
};

} // namespace

PreservedAnalyses SnugPass::run(Module &M, ModuleAnalysisManager &MAM) {
  ScopedFloatEnvironment Environment;
  auto &FAM = MAM.getResult<FunctionAnalysisManagerModuleProxy>(M).getManager();
  *Calls = {};
  return ModuleRun(M, FAM, *Calls).run(Parameters) ? PreservedAnalyses::none()
                                                   : PreservedAnalyses::all();
}

} // namespace snug
