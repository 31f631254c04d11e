#include "pass/SnugPass.h"
#include "analysis/FloatEnvironment.h"
#include "pass/Diagnostics.h"
#include "pass/Prove.h"
#include "pass/read/Annotations.h"
#include "pass/read/OpenMP.h"
#include "pass/read/SourceNames.h"
#include "pass/read/Spec.h"
#include "pass/report/Report.h"

#include "llvm/IR/Module.h"
#include "llvm/Support/CommandLine.h"

using namespace llvm;

namespace snug {
namespace {

cl::list<std::string> CommandLine("snug-options", cl::desc("Options for Snug"),
                                  cl::value_desc("key=value;..."));

bool isChosen(const Function &F, const Options &Chosen) {
  if (Chosen.Only.empty())
    return true;
  FunctionName Name(F.getName());
  return any_of(Chosen.Only, [&](StringRef Wanted) {
    return Wanted == F.getName() || Wanted == Name.Plain ||
           Wanted == Name.Qualified;
  });
}

class ModuleRun {
public:
  ModuleRun(Module &M, FunctionAnalysisManager &FAM)
      : M(M), FAM(FAM), Diags(M) {}

  /// Returns whether the module changed.
  bool run(StringRef Parameters) {
    readOptions(Parameters);
    bool MayBeSecondRun = mayHaveNotes(M);
    bool Changed = lowerAnnotations(M, Names, Diags);
    std::optional<Spec> Given;
    if (!Common.Spec.empty())
      Given = applySpec(Common.Spec, M, Diags);
    if (mayHaveNotes(M)) {
      for (const NoteProblem &Problem : checkNotes(M))
        Diags.error(Problem.In, orDefinition(Problem.Where, Problem.In),
                    Problem.Message);
      Changed |= proveAll();
      Changed |= eraseNotes(M);
    }
    if (!Diags.failed() || !Findings.empty())
      writeFiles(M, Findings, Common.Report, Given, MayBeSecondRun, Diags);
    Diags.stopIfFailed();
    return Changed;
  }

private:
  struct Job {
    Function *F;
    FunctionNotes Own;
    Options Chosen;
  };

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
  }

  Place orDefinition(const Place &Where, const Function *F) {
    if (!Where.File.empty())
      return Where;
    return F ? Names.definition(*F) : Place{M.getModuleIdentifier()};
  }

  Options optionsFor(const Function &F, const FunctionNotes &Own) {
    if (!Own.Options)
      return Common;
    Outcome<Options> Parsed = parseOptions(Own.Options->Text, Common);
    if (Parsed && Parsed->Spec == Common.Spec)
      return *Parsed;
    Diags.error(&F, orDefinition(Own.Options->From.Where, &F),
                Parsed ? "option 'spec' cannot be set for one function; set it "
                         "in the environment variable SNUG_OPTIONS"
                       : Parsed.failure().Message);
    return Common;
  }

  std::vector<Job> findJobs() {
    std::vector<Job> Jobs;
    for (Function &F : M) {
      if (F.isDeclaration() || isDone(F))
        continue;
      FunctionNotes Own = readNotes(F);
      Options Chosen = optionsFor(F, Own);
      if (hasErrorNotes(F) && isChosen(F, Chosen))
        Jobs.push_back({&F, std::move(Own), std::move(Chosen)});
    }
    return Jobs;
  }

  bool proveAll() {
    WorkingCopies Copies(M, FAM);
    // Such a target is not idle just because some functions never store to it.
    if (!Diags.failed())
      for (const MDNode *Shared : shareNotesWithRegions(M))
        Copies.markers().Stored.insert(Shared);
    std::vector<Job> Jobs = findJobs();
    if (Diags.failed())
      return false;
    SmallVector<std::pair<Function *, Function *>> Rewritten;
    for (const Job &J : Jobs) {
      Proof Done = prove(*J.F, J.Own, J.Chosen, Copies, Names);
      for (Finding &Found : Done.Findings) {
        announce(Found, *J.F, J.Chosen, Diags);
        Findings.push_back(std::move(Found));
      }
      if (Done.Replacement)
        Rewritten.emplace_back(J.F, Done.Replacement);
    }
    for (auto [F, Copy] : Rewritten) {
      Copies.adopt(*F, *Copy);
      // Unlike annotations, a spec is still there for a second run.
      if (!Common.Spec.empty())
        markDone(*F);
    }
    return !Jobs.empty();
  }

  Module &M;
  FunctionAnalysisManager &FAM;
  Diagnostics Diags;
  SourceNames Names;
  Options Common;
  std::vector<Finding> Findings;
};

} // namespace

PreservedAnalyses SnugPass::run(Module &M, ModuleAnalysisManager &MAM) {
  ScopedFloatEnvironment Environment;
  auto &FAM = MAM.getResult<FunctionAnalysisManagerModuleProxy>(M).getManager();
  return ModuleRun(M, FAM).run(Parameters) ? PreservedAnalyses::none()
                                           : PreservedAnalyses::all();
}

} // namespace snug
