// The findings as warnings and remarks.
//
// Not trusted: it words what has been decided, and printBound() rounds up.
#include "analysis/graph/Print.h"
#include "pass/names/SourceNames.h"
#include "pass/report/Report.h"
#include "pass/support/Diagnostics.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace snug {
namespace {

std::string describeError(double Error, bool IsRelative) {
  return (IsRelative ? "relative error " : "error ") + printBound(Error);
}

std::string describeTarget(const Finding &Found) {
  const Target &Goal = Found.Goal;
  SmallVector<std::string, 3> Parts;
  if (Goal.Absolute > 0)
    Parts.push_back(printNumber(Goal.Absolute));
  if (Goal.Relative > 0)
    Parts.push_back(printNumber(Goal.Relative) + " relative");
  if (Goal.Ulps > 0)
    Parts.push_back(printUlps(printNumber(Goal.Ulps)));
  return join(Parts, " + ");
}

std::string describeBound(const Finding &Found) {
  if (isUlpsOnly(Found.Goal))
    return "error " + printUlps(printBound(Found.UlpBound));
  return describeError(Found.Bound, isRelativeOnly(Found.Goal));
}

std::string describeValue(const Finding &Found) {
  std::string Function = "'" + FunctionName(Found.Symbol).Qualified + "'";
  return Found.IsResult ? Found.Value + " of " + Function
                        : "'" + Found.Value + "' in " + Function;
}

/// Lists the first few ranges that came from a profile.
std::string describeProfiled(const Finding &Found) {
  constexpr size_t ListedLimit = 6;
  SmallVector<std::string> Ranges;
  for (const Variable &Input : Found.Inputs)
    if (Input.IsFromProfile && Ranges.size() <= ListedLimit)
      Ranges.push_back(Ranges.size() == ListedLimit
                           ? "..."
                           : Input.Name + " in " + printRange(*Input.Range));
  return Ranges.empty() ? "" : "; the profile gives " + join(Ranges, ", ");
}

std::string describe(const Approximation &A) {
  SmallVector<std::string, 2> Domain;
  for (Interval Range : A.Domain)
    Domain.push_back(printRange(Range));
  return "replaced " + A.Expression + " on " + join(Domain, " x ") + ": " +
         A.Form + ", degree " + utostr(A.Degree) +
         (A.Pieces > 1 ? ", " + utostr(A.Pieces) + " pieces" : "") + ", " +
         describeError(A.IsRelative ? A.Error.Relative : A.Error.Absolute,
                       A.IsRelative);
}

std::string describe(const CallFinding &Call) {
  if (!Call.Replaced)
    return "kept " + Call.Callee + ": " + Call.Reason;
  return "replaced " + Call.Callee + ": error " +
         printUlps(printBound(Call.ProvenUlps)) + " at most, of " +
         printNumber(Call.AllowedUlps) + " allowed; " + Call.Method +
         (Call.Degree ? ", degree " + utostr(Call.Degree) : "") +
         (Call.Domain.empty() ? "" : "; libm runs unless " + Call.Domain) +
         (Call.Shared ? "; the code is shared, not inlined" : "");
}

} // namespace

void emitRemarks(const Module &M, ArrayRef<CallFinding> Calls,
                 Diagnostics &Diags) {
  if (!Diags.wantsRemarks())
    return;
  for (const CallFinding &Call : Calls) {
    // LLVM ties each remark to a function. Any serves if the call's is gone.
    const Function *F = M.getFunction(Call.Symbol);
    if (!F || F->isDeclaration())
      F = anyDefinition(M);
    if (F)
      Diags.remark(Call.Replaced ? Diagnostics::Remark::Passed
                                 : Diagnostics::Remark::Missed,
                   Call.Replaced ? "ReplacedCall" : "KeptCall", *F, Call.Where,
                   describe(Call));
  }
}

void emitDiagnostics(const Finding &Found, const Function *In,
                     const Options &Chosen, Diagnostics &Diags) {
  using Remark = Diagnostics::Remark;
  std::string Value = In ? describeValue(Found) : "'" + Found.Value + "'";
  if (Found.State == Status::Unproven)
    for (const Reason &Why : Found.Reasons) {
      std::string Message = "cannot prove the target " + describeTarget(Found) +
                            " for " + Value + ": " + Why.Text;
      if (Found.UnprovenIsError)
        Diags.error(In, Why.Where, Message);
      else
        Diags.warning(In, Why.Where, Message);
    }
  for (const Reason &Why : Found.Reasons)
    if (Why.IsDefect && Found.State != Status::Unproven)
      Diags.warning(In, Why.Where, Value + " stays as written: " + Why.Text);
  if (!In)
    return;
  const Function &F = *In;
  for (const auto &[Where, A] : Found.Approximations)
    Diags.remark(Remark::Passed, "Replaced", F, Where, describe(A));
  for (const auto &[Where, Call] : Found.KeptCalls)
    Diags.remark(Remark::Missed, "Kept", F, Where,
                 "kept " + Call.Expression + ": " + Call.Reason);
  if (Found.State == Status::Unproven)
    return;

  for (const auto &[Use, Calls] : Found.UncoveredUses)
    Diags.note(Use.Where, "kept " + llvm::join(Calls, ", ") + " in '" +
                              FunctionName(Found.Symbol).Qualified +
                              "': " + Use.Text);

  std::string Summary = Value + " has " + describeBound(Found) +
                        " at most, for the target " + describeTarget(Found);
  for (const Reason &Why : Found.Reasons)
    Summary += "; " + Why.Text;
  Summary += describeProfiled(Found);
  if (!Found.Caveat.empty())
    Summary += "; " + Found.Caveat;
  if (Found.State == Status::Approximated)
    Diags.remark(Remark::Passed, "Approximated", F, Found.Where, Summary);
  else if (Chosen.Planner.AnalyzeOnly)
    Diags.remark(Remark::Analysis, "Analyzed", F, Found.Where, Summary);
  else
    Diags.remark(Remark::Missed, "Unchanged", F, Found.Where, Summary);
}

} // namespace snug
