// Records, or looks up, the calls and the targets of each function.
//
// Trusted: if it narrows the formulas, it must say that their code needs tests.
// No bound rests on which record it finds.
#include "pass/profile/Profiler.h"
#include "analysis/graph/Print.h"
#include "pass/emit/Emit.h"
#include "pass/names/SourceNames.h"
#include "pass/profile/CallSites.h"
#include "pass/profile/ChooseRanges.h"
#include "pass/read/MathCalls.h"
#include "pass/support/Diagnostics.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/InstIterator.h"

using namespace llvm;

namespace snug {
namespace {

/// A module has this metadata once either option has been applied to it.
constexpr StringLiteral ProfiledMark = "snug.profiled";
constexpr StringLiteral ProfileAgain =
    "build with profile-generate, and run the program again";
/// A note names at most so many inputs.
constexpr size_t NotedInputLimit = 4;

std::string quotedName(const Function &F) {
  return "'" + FunctionName(sourceSymbol(F)).Qualified + "'";
}

/// LLVM learns only later that libm's functions return. Until then it cannot
/// count the iterations of a loop over a container that calls one.
void markReturningCalls(Function &F, FunctionAnalysisManager &FAM) {
  for (Instruction &I : instructions(F))
    if (std::optional<MathCall> Math = findMathCall(&I);
        Math && !doubtAbout(cast<CallBase>(I), *Math,
                            FAM.getResult<TargetLibraryAnalysis>(F)))
      cast<CallBase>(I).addFnAttr(Attribute::WillReturn);
}

/// Says which ranges a refusal was about, and why an input got none.
std::string noteOnRanges(ArrayRef<TargetValue> Values, ArrayRef<Observed> Seen,
                         const Translation &T) {
  SmallVector<std::string> Given;
  for (auto [Value, Had] : zip(Values, Seen)) {
    if (Value.Is != TargetValue::Role::OpenInput)
      continue;
    uint32_t Index = T.Formulas[Value.Node].Index;
    const std::string &Name = T.Formulas.inputs()[Index].Name;
    const std::optional<Interval> &Range = T.Sources[Index].Tested;
    if (!Range)
      return "the profile gives '" + Name + "' no range, as " +
             (isOftenNaN(Had)
                  ? "it was often NaN"
                  : "it exists only under a condition that rounding can flip");
    if (Given.size() < NotedInputLimit)
      Given.push_back(Name + " in " + printRange(*Range));
  }
  return Given.empty() ? "" : "the profile gives " + join(Given, ", ");
}

} // namespace

const Profile &Profiler::profile() {
  if (!Read) {
    std::vector<std::string> Problems;
    Read = Profile::read(Common.ProfileUse, Problems);
    for (const std::string &Problem : Problems)
      Diags.warning(nullptr, {M.getSourceFileName()}, Problem);
  }
  return *Read;
}

/// Returns whether the profile has a record of F, even a stale one.
bool Profiler::addHints(Function &F, const FunctionSites &Found) {
  const std::vector<Observed> *Seen =
      profile().find(Found.Key, Found.Labels.size());
  if (!Seen && profile().knows(Found.Key))
    Diags.warning(&F, Names.definition(F),
                  quotedName(F) + " has changed since the profile was made, " +
                      "so its calls are compiled without one; " + ProfileAgain);
  if (!Seen)
    return profile().knows(Found.Key);
  for (const CallSite &Site : Found.Sites) {
    ArrayRef<Observed> Own = ArrayRef(*Seen).slice(Site.First, Site.Arity);
    SeenAt[Site.Name] = Own;
    CallHint Hint{Site.Name, profile().isCold(Own[0].Count)};
    // A working copy merges equal calls, and the first then counts for all.
    if (Own[0].Count == 0 && mayHaveAnnotations(M))
      for (auto [Label, Other] : zip(Found.Labels, *Seen))
        Hint.IsCold &= Label.Name != Found.Labels[Site.First].Name ||
                       profile().isCold(Other.Count);
    for (const Observed &Operand : Own)
      if (!Hint.IsCold && !Operand.range().isEmpty())
        Hint.Operands.push_back(Operand.range());
    if (Hint.Operands.size() != Own.size())
      Hint.Operands.clear();
    setHint(*Site.Call, Hint);
  }
  return true;
}

bool Profiler::start() {
  IsOn = Common.hasProfile() && !M.getNamedMetadata(ProfiledMark);
  if (!IsOn)
    return false;
  M.getOrInsertNamedMetadata(ProfiledMark);
  inlineLibmWrappers(M, FAM, [&](Function &F) {
    return any_of(Common.Only, [&](StringRef N) { return isNamed(F, N); });
  });
  bool HasOwnCalls = false, IsKnown = false;
  for (Function &F : M) {
    markReturningCalls(F, FAM);
    std::optional<FunctionSites> Found = findCallSites(F);
    if (!Found)
      continue;
    HasOwnCalls = true;
    if (!generates()) {
      IsKnown |= addHints(F, *Found);
      continue;
    }
    unsigned First = Probes.addRecord(Found->Key, F, Found->Labels);
    for (const CallSite &Site : Found->Sites) {
      Sites[Site.Name] = First + Site.First;
      setHint(*Site.Call, {Site.Name});
    }
  }
  if (HasOwnCalls && !generates() && !IsKnown && !profile().empty())
    Diags.warning(nullptr, {M.getSourceFileName()},
                  "the profile in '" + Common.ProfileUse +
                      "' has no record of this file, so its calls are "
                      "compiled without one; " +
                      ProfileAgain);
  return true;
}

/// Returns what each value has been. Own is the record of those with no site.
/// It drops the values whose sites the profile does not have.
std::vector<Observed> Profiler::withSites(std::vector<TargetValue> &Values,
                                          ArrayRef<Observed> Own) const {
  erase_if(Values, [&](const TargetValue &Value) {
    return !Value.Site.empty() &&
           SeenAt.lookup(Value.Site).size() <= Value.Position;
  });
  std::vector<Observed> Seen;
  Seen.reserve(Values.size());
  const Observed *Next = Own.begin();
  for (const TargetValue &Value : Values)
    Seen.push_back(Value.Site.empty() ? *Next++
                                      : SeenAt.at(Value.Site)[Value.Position]);
  return Seen;
}

ProfileEffect Profiler::onTargets(const Function &F, Function &Copy,
                                  Translation &T, const Settings &How) {
  std::vector<TargetValue> Values;
  if (IsOn)
    Values = listTargetValues(T, Copy, FAM);
  if (Values.empty())
    return {};
  RecordKey Key = RecordKey::of("targets", F, shapeOfTargets(T, Values));
  auto Probed = to_vector(make_filter_range(
      Values, [](const TargetValue &Value) { return Value.Site.empty(); }));
  if (generates()) {
    SourceLocation Home = Names.definition(F);
    std::vector<ValueLabel> Labels;
    for (const TargetValue &Value : Probed)
      Labels.push_back(labelOf(Value, T, Home));
    unsigned Next = Probes.addRecord(Key, F, Labels);
    for (const TargetValue &Value : Probed)
      Probes.probe(Next++, Value.V, Value.Before);
    return {};
  }

  const std::vector<Observed> *Own = profile().find(Key, Probed.size());
  if (!Own)
    return {.Note = (profile().knows(Key)
                         ? "the profile is stale, as the formula or the "
                           "compiler's flags have changed, so "
                         : "the profile has no record of this target, so ") +
                    ProfileAgain.str()};
  if (all_of(*Own, [](const Observed &Had) { return Had.Count == 0; }))
    return {.Note = "the runs in the profile never reached this target, or did "
                    "so only inside a caller that has its own"};
  Outcome<Machine> Described =
      describeMachine(Copy, FAM.getResult<TargetIRAnalysis>(Copy));
  if (!Described)
    return {};
  const DominatorTree &DT = FAM.getResult<DominatorTreeAnalysis>(Copy);
  std::vector<Observed> Seen = withSites(Values, *Own);
  ProfiledRanges Ranges = chooseRanges(Values, Seen, T, DT, How, *Described);
  restrictTo(Ranges, T, DT, *Described);
  return {.NeedsTests = !Ranges.Inputs.empty() || !Ranges.Operands.empty(),
          .Note = noteOnRanges(Values, Seen, T)};
}

void Profiler::finish() {
  if (!generates())
    return;
  for (Function &F : M)
    for (Instruction &I : instructions(F))
      if (std::optional<CallHint> Hint = hintOn(&I);
          Hint && Sites.contains(Hint->Site))
        for (auto [Offset, V] : enumerate(realOperandsOf(cast<CallBase>(I))))
          Probes.probe(Sites[Hint->Site] + Offset, V, &I);
  if (std::optional<Failure> Why = Probes.finish(Common.ProfileGenerate))
    Diags.warning(nullptr, {M.getSourceFileName()},
                  "this file is not instrumented: " + Why->Message);
}

} // namespace snug
