// Looks for such targets, ranges and names once all proofs are done.
//
// Trusted: it refuses a global's target where the address is hidden in static
// data.
#include "pass/report/Unused.h"
#include "pass/names/SourceNames.h"
#include "pass/report/FindingCollector.h"
#include "pass/support/Diagnostics.h"

#include "llvm/IR/Module.h"
#include "llvm/IR/Operator.h"

using namespace llvm;

namespace snug {
namespace {

/// Whether the address reaches anything but instructions and LLVM's own lists.
bool isInStaticData(const Constant &Address, bool IsHidden = false) {
  return any_of(Address.users(), [&](const User *U) {
    if (isa<Instruction>(U))
      return IsHidden;
    if (const auto *Holder = dyn_cast<GlobalVariable>(U))
      return !Holder->getName().starts_with("llvm.");
    return isa<GlobalValue>(U) ||
           isInStaticData(*cast<Constant>(U), IsHidden || !isa<GEPOperator>(U));
  });
}

/// The number of edits between two names, if few enough to be a slip.
std::optional<unsigned> slipBetween(StringRef Wanted,
                                    const FunctionName &Name) {
  // The scopes, template arguments or parameters may be what is wrong.
  StringRef Head =
      Wanted.take_until([](char C) { return C == '(' || C == '<'; });
  StringRef Plain = Head.substr(Head.find_last_of(": ") + 1);
  if (!isSlipFor(Plain, Name.Plain))
    return std::nullopt;
  return Plain.edit_distance_insensitive(Name.Plain);
}

/// The closest of the objects that Wanted could have been meant for.
const GlobalObject *closestTo(StringRef Wanted, bool IsGlobal,
                              const Module &M) {
  const GlobalObject *Closest = nullptr;
  unsigned Least = UINT_MAX;
  for (const GlobalObject &Object : M.global_objects()) {
    if (isa<GlobalVariable>(Object) != IsGlobal ||
        (!IsGlobal && Object.isDeclaration()))
      continue;
    std::optional<unsigned> Edits =
        slipBetween(Wanted, FunctionName(Object.getName()));
    if (Edits && *Edits < Least) {
      Least = *Edits;
      Closest = &Object;
    }
  }
  return Closest;
}

} // namespace

std::vector<UnusedTarget>
findUnusedTargets(const Module &M, const FunctionOptions &PerFunction,
                  SmallPtrSetImpl<const MDNode *> &Reported,
                  SourceNames &Names) {
  std::vector<UnusedTarget> All;
  const Options &Common = PerFunction.common();
  for (const GlobalVariable &Global : M.globals()) {
    const MDNode *Annotation = Global.getMetadata(ErrorKind);
    if (!Annotation || !Common.Only.empty())
      continue;
    bool IsFirst = Reported.insert(Annotation).second;
    Finding Found = newFinding(Global.getName(), *Annotation, false,
                               {M.getSourceFileName()}, Common, Common);
    if (isInStaticData(Global))
      refuse(Found,
             {Found.Where,
              "its address is kept in static data, where Snug cannot "
              "follow it; take the address in the function that stores"});
    else if (!IsFirst)
      continue;
    else if (Global.isStrongDefinitionForLinker() && Common.Spec.empty() &&
             !Global.hasLocalLinkage())
      refuse(Found,
             {Found.Where,
              "no function of this file computes a value for it, and "
              "other files do not see the macro; list it in a spec file"});
    else
      Found.Reasons.push_back(
          {Found.Where, "this file computes no value for it"});
    All.push_back({std::move(Found)});
  }
  for (const Function &F : M) {
    if (PerFunction.isLeftOut(F) || isDone(F))
      continue;
    for (const DeclaredTarget &Target : declaredTargets(F)) {
      if (!Reported.insert(Target.Annotation).second)
        continue;
      const Options &Chosen = PerFunction.of(F);
      Finding Found =
          newFinding(F.getName(), *Target.Annotation, Target.IsResult,
                     Names.definition(F), Chosen, Chosen);
      Found.Reasons.push_back(
          {Found.Where, "this file gives it nothing but constants, or values "
                        "that are never used"});
      All.push_back({std::move(Found), &F});
    }
  }
  return All;
}

void remarkOnUnusedRanges(const Function &F, SourceNames &Names,
                          Diagnostics &Diags) {
  std::vector<RangeAnnotation> Ranges;
  for (const auto &Entry : readAnnotations(F).Inputs)
    Ranges.push_back(Entry.second);
  for (const Instruction &I : F.getEntryBlock())
    if (MDNode *Annotation =
            isa<AllocaInst>(I) ? I.getMetadata(RangeKind) : nullptr)
      Ranges.push_back(*readRange(*Annotation));
  if (Ranges.empty())
    return;
  const SourceLocation &Where = Ranges[0].From.Where;
  Diags.remark(Diagnostics::Remark::Missed, "NoTarget", F,
               Where.Line ? Where : Names.definition(F),
               "'" + FunctionName(F.getName()).Qualified +
                   "' has ranges but no target, and no target's formula calls "
                   "it, so it stays as written; add SNUG_ERROR, SNUG_REL_ERROR "
                   "or SNUG_ULP_ERROR");
}

void remarkOnNearMisses(const Module &M, const std::optional<Spec> &Given,
                        const Options &Common, SourceNames &Names,
                        Diagnostics &Diags) {
  // A remark needs some function, even where it is about a global.
  auto Any = find_if_not(M, std::mem_fn(&Function::isDeclaration));
  if (Any == M.end())
    return;
  auto Remark = [&](StringRef Wanted, bool IsGlobal, const Twine &Source) {
    const GlobalObject *Closest = closestTo(Wanted, IsGlobal, M);
    if (!Closest)
      return;
    const Function &F = IsGlobal ? *Any : cast<Function>(*Closest);
    Diags.remark(Diagnostics::Remark::Missed, "NearMiss", F,
                 Names.definition(F),
                 Source + " names '" + Wanted +
                     "', which matches nothing in this file; did you mean '" +
                     FunctionName(Closest->getName()).Qualified + "'?");
  };
  if (Given)
    for (const SpecEntry &Entry : Given->Entries)
      if (Entry.Matches.empty() && !Entry.IsField)
        Remark(Entry.Name, Entry.IsGlobal,
               "the spec at " + SourceLocation{Given->File, Entry.Line}.text());
  for (const std::string &Wanted : Common.Only)
    if (none_of(M, [&](const Function &F) { return isNamed(F, Wanted); }))
      Remark(Wanted, false, "the option 'only'");
}

} // namespace snug
