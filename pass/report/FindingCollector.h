// Gathers the results for the sites of one function into findings.
//
// Trusted: a finding must have the worst status and the largest bound of its
// sites.
#ifndef SNUG_PASS_REPORT_FINDINGCOLLECTOR_H
#define SNUG_PASS_REPORT_FINDINGCOLLECTOR_H

#include "pass/read/Options.h"
#include "pass/report/Finding.h"
#include "pass/translate/Translation.h"

namespace snug {

class SourceNames;
struct UncoveredUse;

/// The finding of a target with nothing proven or refused yet. Owner holds
/// where the target is declared, and Filing where the finding is reported.
Finding newFinding(llvm::StringRef Symbol, const llvm::MDNode &Annotation,
                   bool IsResult, const SourceLocation &Home,
                   const Options &Owner, const Options &Filing);
void refuse(Finding &Found, Reason Why);

class FindingCollector {
public:
  FindingCollector(const llvm::Function &F, const FunctionAnnotations &Own,
                   const Options &Chosen, SourceNames &Names);

  llvm::ArrayRef<std::string> argumentNames() const { return ArgumentNames; }

  void add(const Translation &T, const TargetSite &S,
           const TargetResult &Result);
  /// For a site that the planner did not get.
  void addBlocked(const TargetSite &S);
  /// For a target that has no site.
  void addUnproven(const llvm::MDNode &Annotation, bool IsResult,
                   const std::string &Why);
  void addUncoveredUse(const TargetSite &S, std::string Call,
                       const UncoveredUse &Use);
  void addGap(const Gap &Open);
  /// Makes every target unproven, as the function stays as written.
  void withdraw(const std::string &Why);

  /// The annotations that have a finding.
  std::vector<const llvm::MDNode *> annotations() const;
  std::vector<Finding> take() { return std::move(All); }

private:
  Finding &find(const Mark &With);
  Finding &find(const llvm::MDNode &Annotation, bool IsResult,
                const Options &Owner, const std::string &Part);
  std::optional<Signature> signature() const;

  const llvm::Function &F;
  const FunctionAnnotations &Own;
  const Options &Chosen;
  SourceNames &Names;
  /// Of F, or of a target in it.
  SourceLocation Home;
  std::vector<std::string> ArgumentNames;
  std::vector<Finding> All;
  std::map<std::tuple<const llvm::MDNode *, bool, const Options *, std::string>,
           size_t>
      Indices;
};

} // namespace snug

#endif
