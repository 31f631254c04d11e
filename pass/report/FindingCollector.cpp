// Merges the verdicts of the sites that share a declared target.
//
// Trusted: a finding must have the worst status and the largest bound of its
// sites.
#include "pass/report/FindingCollector.h"
#include "pass/names/SourceNames.h"
#include "pass/profile/CallSites.h"
#include "pass/report/UncoveredUses.h"
#include "pass/rewrite/Rewrite.h"
#include "pass/support/Diagnostics.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/InstIterator.h"

using namespace llvm;

namespace snug {
namespace {

/// Empty for a type that the report has no name for.
std::string typeName(const Type &T) {
  if (T.isFloatTy() || T.isDoubleTy())
    return T.isFloatTy() ? "float" : "double";
  unsigned Width = T.isIntegerTy() ? T.getIntegerBitWidth() : 0;
  if (is_contained({8U, 16U, 32U, 64U}, Width))
    return "int" + utostr(Width);
  return Width == 1 ? "bool" : "";
}

/// A place in the source at or after the start of F, if an annotation has one.
SourceLocation locationNear(const Function &F, const FunctionAnnotations &Own) {
  if (Own.Result)
    return Own.Result->From.Where;
  if (!Own.Outputs.empty())
    return Own.Outputs.begin()->second.From.Where;
  if (!Own.Inputs.empty())
    return Own.Inputs.begin()->second.From.Where;
  for (const Instruction &I : F.getEntryBlock())
    if (MDNode *Annotation =
            isa<AllocaInst>(I) ? I.getMetadata(ErrorKind) : nullptr)
      return readError(*Annotation)->From.Where;
  return {};
}

Variable describe(const Input &In, const InputSource &Source) {
  const Value *V = isa<SIToFPInst, UIToFPInst>(Source.V)
                       ? cast<User>(Source.V)->getOperand(0)
                       : Source.V;
  Variable Said{In.Name, typeName(*V->getType())};
  if (Source.Declared)
    Said.InputError = Source.Declared->InputError;
  if (In.Declared)
    Said.Range = Source.Declared ? Source.Declared->Range : In.Range;
  if (Source.Tested)
    Said.Range = Source.Tested;
  Said.IsFromProfile = Source.Tested.has_value();
  return Said;
}

void addSites(Finding &Found, const Translation &T, const TargetSite &S,
              const TargetResult &Result) {
  for (const Instruction *I : instructionsOf(T, {&S}))
    if (std::string Site = siteOf(I); !Site.empty())
      Found.Sites.try_emplace(Site);
  for (const KeptCall &Call : Result.KeptCalls)
    if (Call.Origin != NoNode)
      if (std::string Site = siteOf(T.Origins[Call.Origin]); !Site.empty())
        Found.Sites[Site] = Call.Reason;
}

template <typename T, typename Same>
void addOnce(std::vector<T> &All, T New, Same IsSame) {
  if (none_of(All, [&](const T &Old) { return IsSame(Old, New); }))
    All.push_back(std::move(New));
}

void addCost(Cycles &Total, const Cycles &More) {
  Total.Call += More.Call;
  Total.Latency += More.Latency;
  Total.Loop += More.Loop;
}

void addVerdict(Finding &Found, Status State, Reason Why) {
  bool Fails = State == Status::Unproven;
  if (Found.State == Status::Unproven && !Fails)
    return;
  if (State != Status::Unchanged && State != Found.State) {
    Found.State = State;
    Found.Reasons.clear();
  }
  if (State == Found.State && !Why.Text.empty())
    addOnce(Found.Reasons, std::move(Why),
            [](const Reason &A, const Reason &B) {
              return A.Text == B.Text && A.Where.Line == B.Where.Line;
            });
}

} // namespace

FindingCollector::FindingCollector(const Function &F,
                                   const FunctionAnnotations &Own,
                                   const Options &Chosen, SourceNames &Names)
    : F(F), Own(Own), Chosen(Chosen), Names(Names), Home(locationNear(F, Own)) {
  if (Home.File.empty())
    Home = Names.definition(F);
  ArgumentNames = Names.arguments(F, Home);
  for (const auto &[Index, Annotation] : Own.Inputs)
    if (!Annotation.From.Name.empty())
      ArgumentNames[Index] = Annotation.From.Name;
  for (auto [Index, Name] : enumerate(ArgumentNames))
    if (Name.empty())
      Name = "argument " + utostr(Index);
}

std::optional<Signature> FindingCollector::signature() const {
  if (!F.getReturnType()->isFloatTy() && !F.getReturnType()->isDoubleTy())
    return std::nullopt;
  Signature Scalars{typeName(*F.getReturnType()),
                    F.hasLocalLinkage()         ? "internal"
                    : F.isDiscardableIfUnused() ? "inline"
                                                : "external"};
  for (const Argument &A : F.args()) {
    Variable Parameter{ArgumentNames[A.getArgNo()], typeName(*A.getType())};
    if (Parameter.Type.empty())
      return std::nullopt;
    if (auto Annotation = Own.Inputs.find(A.getArgNo());
        Annotation != Own.Inputs.end()) {
      Parameter.InputError = Annotation->second.InputError;
      if (Annotation->second.isBounded())
        Parameter.Range = Annotation->second.Range;
    }
    Scalars.Parameters.push_back(std::move(Parameter));
  }
  return Scalars;
}

Finding newFinding(StringRef Symbol, const MDNode &Annotation, bool IsResult,
                   const SourceLocation &Home, const Options &Owner,
                   const Options &Filing) {
  ErrorAnnotation Error = *readError(Annotation);
  Finding Found;
  Found.Symbol = Symbol;
  Found.Where = Error.From.Where.File.empty() ? Home : Error.From.Where;
  Found.IsResult = IsResult;
  Found.Value = IsResult                   ? "the result"
                : !Error.From.Name.empty() ? Error.From.Name
                                           : "(a value)";
  Found.Goal = retarget(Error.on(NoNode), Owner);
  Found.UnprovenIsError = Owner.UnprovenIsError;
  Found.Report = Filing.Report;
  Found.CertificateFolder = Filing.Certificate;
  return Found;
}

void refuse(Finding &Found, Reason Why) {
  addVerdict(Found, Status::Unproven, std::move(Why));
  Found.Bound = Found.LibmBound = Infinity;
  Found.UlpBound = Found.LibmUlpBound = Infinity;
}

Finding &FindingCollector::find(const MDNode &Annotation, bool IsResult,
                                const Options &Owner, const std::string &Part) {
  auto [Entry, IsNew] =
      Indices.try_emplace({&Annotation, IsResult, &Owner, Part}, All.size());
  if (!IsNew)
    return All[Entry->second];
  Finding &Found = All.emplace_back(
      newFinding(F.getName(), Annotation, IsResult, Home, Owner, Chosen));
  if (!Part.empty())
    Found.Value = Part + " of " + Found.Value;
  else if (IsResult)
    Found.Scalars = signature();
  return Found;
}

Finding &FindingCollector::find(const Mark &With) {
  return find(*With.Annotation,
              With.has(Mark::IsResult) && !With.has(Mark::OfHelper),
              *With.Owner, With.Part);
}

std::vector<const MDNode *> FindingCollector::annotations() const {
  std::vector<const MDNode *> Annotations;
  for (const auto &Key : make_first_range(Indices))
    Annotations.push_back(std::get<0>(Key));
  return Annotations;
}

void FindingCollector::add(const Translation &T, const TargetSite &S,
                           const TargetResult &Result) {
  Finding &Found = find(*S.With);
  auto LocationOf = [&](NodeId Id) {
    return locationOf(Id == NoNode ? nullptr : T.Origins[Id], Found.Where);
  };
  addVerdict(Found, Result.State,
             {LocationOf(Result.Culprit), Result.Reason, Result.FailedCheck});
  Found.Bound = std::max(Found.Bound, Result.Bound);
  Found.LibmBound = std::max(Found.LibmBound, Result.LibmBound);
  Found.UlpBound = std::max(Found.UlpBound, Result.UlpBound);
  Found.LibmUlpBound = std::max(Found.LibmUlpBound, Result.LibmUlpBound);
  Found.RoundoffShare = std::max(Found.RoundoffShare, Result.RoundoffShare);
  addCost(Found.Cost, Result.Cost);
  addCost(Found.LibmCost, Result.LibmCost);

  for (uint32_t Index : S.Inputs)
    if (!T.Sources[Index].Sum)
      addOnce(Found.Inputs,
              describe(T.Formulas.inputs()[Index], T.Sources[Index]),
              std::equal_to());
  auto SameOrigin = [](const auto &A, const auto &B) {
    return A.second.Origin == B.second.Origin &&
           A.second.Expression == B.second.Expression;
  };
  for (const Approximation &A : Result.Approximations)
    addOnce(Found.Approximations, {LocationOf(A.Origin), A}, SameOrigin);
  for (const KeptCall &Call : Result.KeptCalls)
    addOnce(Found.KeptCalls, {LocationOf(Call.Origin), Call}, SameOrigin);
  for (const std::string &Sentence :
       concat<const std::string>(Result.Assumptions, S.Assumptions))
    addOnce(Found.Assumptions, Sentence, std::equal_to());
  addSites(Found, T, S, Result);
  if (any_of(Found.Inputs, std::mem_fn(&Variable::IsFromProfile)))
    addOnce(Found.Assumptions,
            std::string("the ranges from the profile are tested, and outside "
                        "them the original code runs"),
            std::equal_to());
  if (!S.Reassigns.empty()) {
    Found.Caveat = "the bound is for one assignment, which takes the earlier "
                   "value of '" +
                   S.Reassigns + "' as exact, and not for a chain of them";
    addOnce(Found.Assumptions, Found.Caveat, std::equal_to());
  }
}

void FindingCollector::addBlocked(const TargetSite &S) {
  Finding &Found = find(*S.With);
  const Obstacle &Why = *S.Blocked;
  Reason Said{locationOf(Why.At, Found.Where), Why.Message};
  if (Why.IsFeedback) {
    Origin Variable{Said.Where, variableName(*Why.At)};
    if (Variable.Name.empty())
      Variable = Names.feedback(F, Home);
    Said.Text.insert(0, Variable.Name.empty() ? "a variable "
                                              : "'" + Variable.Name + "' ");
    if (Variable.Where.Line)
      Said.Where = Variable.Where;
  }
  refuse(Found, std::move(Said));
}

void FindingCollector::addUnproven(const MDNode &Annotation, bool IsResult,
                                   const std::string &Why) {
  Finding &Found = find(Annotation, IsResult, Chosen, "");
  refuse(Found, {Found.Where, Why});
}

void FindingCollector::addUncoveredUse(const TargetSite &S, std::string Call,
                                       const UncoveredUse &Use) {
  Finding &Found = find(*S.With);
  Reason Why{locationOf(Use.At, Found.Where), Use.Why};
  auto Known = find_if(Found.UncoveredUses, [&](const auto &Old) {
    return Old.first.Text == Why.Text && Old.first.Where.Line == Why.Where.Line;
  });
  if (Known == Found.UncoveredUses.end())
    Known = Found.UncoveredUses.insert(Known, {Why, {}});
  addOnce(Known->second, std::move(Call), std::equal_to());
}

void FindingCollector::addGap(const Gap &Open) {
  Finding &Found = find(*Open.With);
  refuse(Found, {Open.Where.Line ? Open.Where : Found.Where, Open.Why});
}

void FindingCollector::withdraw(const std::string &Why) {
  for (Finding &Found : All) {
    refuse(Found, {Found.Where, Why});
    Found.Approximations.clear();
    Found.KeptCalls.clear();
    Found.Cost = Found.LibmCost;
  }
}

} // namespace snug
