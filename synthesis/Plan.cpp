// The planner's search over the error targets of one function.
//
// The targets share code, so they are planned together. When no code can be
// proven for them all, the target that failed keeps its original operations and
// the search runs again. New code is offered to the Verdict if it is cheaper
// than the code as written, or if it meets a target which that code misses. The
// rest of this file words the reasons, and looks for a target to suggest after
// a refusal.
//
// Not trusted: only Verdict proves a target or sets a bound. This file hands it
// the result of verifyProgram.
#include "synthesis/Plan.h"
#include "analysis/support/FloatEnvironment.h"
#include "analysis/support/Work.h"
#include "synthesis/Diagnose.h"
#include "synthesis/PlanWith.h"
#include "synthesis/SuggestAssumptions.h"
#include "synthesis/Summarize.h"
#include "synthesis/Verdict.h"
#include "synthesis/machine/Trace.h"
#include "synthesis/metalibm/core/Generator.h"
#include "synthesis/program/Assumptions.h"
#include "synthesis/rewrite/CancelZeros.h"
#include "synthesis/select/SelectRegions.h"

namespace snug {

using namespace synthesis;

namespace {

/// After so many targets have been given up, all of a function stays as
/// written.
constexpr unsigned FailedSearchLimit = 6;
/// The search for a target to suggest ends after so many tries and failed
/// proofs together, or after so many fits.
constexpr int SuggestionLimit = 28;
constexpr size_t SuggestionFitLimit = 1400;
/// Each try is a whole search, which only a program with fewer nodes than this,
/// and with no more targets, can afford.
constexpr size_t SuggestionNodeLimit = 200, SuggestionTargetLimit = 4;
/// The search for code may do this much work for each so many nodes, calls or
/// targets, whichever gives most.
constexpr uint64_t SearchWork = 7 * WorkPerSecond / 2;
constexpr double OrdinaryNodes = 250, OrdinaryCalls = 12, OrdinaryTargets = 4;
/// Suggestions get what the rest has left of the first amount, and at least the
/// second.
constexpr uint64_t PlanWork = 15 * WorkPerSecond / 4,
                   LeastSuggestionWork = WorkPerSecond / 4;
/// A search for all targets leaves the rest to those that follow a failure.
constexpr double JointShare = 0.75;
/// Conditions are suggested for no more targets of one function than this.
constexpr unsigned AdviceLimit = 4;

/// Returns the element type of the vectors in a loop around the program.
NumType loopType(const WorkingProgram &S) {
  bool Single = true;
  std::vector<NodeId> Roots = S.roots();
  for (NodeId Id : S.G.operandClosure(Roots))
    if (const Node &N = S.G[Id];
        N.Kind == Op::Input && !S.G.inputs()[N.Index].Integer)
      Single &= N.Type != NumType::Double;
  for (NodeId Root : Roots)
    Single &= S.G.type(Root) != NumType::Double;
  return Single ? NumType::Float : NumType::Double;
}

uint64_t searchWork(const WorkingProgram &S) {
  std::vector<NodeId> Nodes = S.G.operandClosure(S.roots());
  auto Calls = std::ranges::count(Nodes, Op::Call,
                                  [&](NodeId Id) { return S.G[Id].Kind; });
  return static_cast<uint64_t>(
      SearchWork *
      std::max({1.0, Nodes.size() / OrdinaryNodes, Calls / OrdinaryCalls,
                S.Targets.size() / OrdinaryTargets}));
}

class Planner {
public:
  Planner(const CodeSearch &Search, const Program &P, const Settings &Options,
          const Machine &M)
      : Search(Search), P(P), Options(Options), M(M), Decision(P, Options, M),
        Rules(Decision.rules()), Written(Decision.written()), B(backend()) {}
  Plan run();

private:
  /// The state of the search for a target to suggest.
  struct SuggestionSearch {
    int TriesLeft = SuggestionLimit;
    size_t Fits = 0;
    /// The largest target that the code as written was not proven to meet.
    double Missed = 0;
    /// The search ends when the count of work reaches this.
    uint64_t End = 0;
  };

  Generator backend() const {
    Generator New(Options, M, loopType(Written));
    New.Rules.LibmUlps = Options.LibmUlps;
    return New;
  }
  bool hasCall(const Target &Goal) const {
    return std::ranges::any_of(
        Written.G.operandClosure(Written.rootsOf(Goal)),
        [&](NodeId Id) { return Written.G[Id].Kind == Op::Call; });
  }
  /// Returns the program of one target with its 0/0 cancelled, if it has one.
  std::optional<WorkingProgram> cancelled(const Target &Goal) const {
    WorkingProgram S = Written;
    S.Targets = {Goal};
    S.Fixed = {false};
    return cancelZeros(S, Zeros::OfDivisors, Rules);
  }
  Cycles costOf(const WorkingProgram &S, size_t Index) const {
    Lowered L = lower(S.G, S.rootsOf(S.Targets[Index]), M);
    return B.Costs.function(L.Code, L.Roots);
  }
  bool holds(size_t Index) const { return Decision.holdsAsWritten(Index); }
  Verification search();
  bool isWorthAdopting(const Verification &Proof) const;
  void describeNewCode(const Verification &Proof);
  std::optional<bool> canProve(const Target &Goal,
                               SuggestionSearch &State) const;
  void refuse(size_t Index);
  void leaveAsWritten(size_t Index);
  void reportDefect(const Failure &Defect);

  const CodeSearch &Search;
  const Program &P;
  const Settings &Options;
  const Machine &M;
  Verdict Decision;
  const ArithmeticModel &Rules;
  const WorkingProgram &Written;
  Generator B;
  /// The targets that the new code covers.
  std::vector<size_t> Covered;
  bool Refused = false;
  uint64_t WorkAtStart = WorkLimit::spent();
  unsigned Advised = 0;
  Plan Result;
};

/// If no rewriting of a target can be proven, the target keeps its original
/// operations. It then stays in Covered only if those meet its error bound.
Verification Planner::search() {
  WorkLimit Whole(searchWork(Written));
  size_t Count = Written.Targets.size();
  std::vector<bool> LeftAsWritten(Count);
  for (size_t I = 0; I < Count; ++I)
    LeftAsWritten[I] = !hasCall(Written.Targets[I]) &&
                       (holds(I) || !cancelled(Written.Targets[I]));
  auto Attempt = [&](std::span<const size_t> Indices) {
    WorkingProgram S = Written;
    S.Targets.clear();
    S.Fixed.clear();
    for (size_t I : Indices) {
      S.Targets.push_back(Written.Targets[I]);
      S.Fixed.push_back(LeftAsWritten[I]);
    }
    return Search(B, S, Rules);
  };
  // A target that fails even alone must not hold the others back.
  for (size_t I = 0; I < Count && Count > 1; ++I)
    if (!holds(I) && !LeftAsWritten[I]) {
      WorkLimit Own = WorkLimit::share(1.0 / (Count - I + 1));
      LeftAsWritten[I] = !Attempt({&I, 1}).Proven;
    }
  for (unsigned Failures = 0; Failures < FailedSearchLimit &&
                              std::ranges::count(LeftAsWritten, false) > 0;
       ++Failures) {
    Covered.clear();
    for (size_t I = 0; I < Count; ++I)
      if (holds(I) || !LeftAsWritten[I])
        Covered.push_back(I);
    WorkLimit Own = WorkLimit::share(Count > 1 ? JointShare : 1);
    Verification Proof = Attempt(Covered);
    Refused |= Proof.Refused;
    if (Proof.Proven)
      return Proof;
    size_t Next = Covered[Proof.FailedTarget];
    LeftAsWritten[LeftAsWritten[Next]
                      ? std::ranges::find(LeftAsWritten, false) -
                            LeftAsWritten.begin()
                      : Next] = true;
  }
  return {};
}

bool Planner::isWorthAdopting(const Verification &Proof) const {
  if (!Proof.Proven)
    return false;
  if (!std::ranges::all_of(Covered, [&](size_t I) { return holds(I); }))
    return true;
  auto Cost = [&](const Graph &G, const std::vector<NodeId> &Roots) {
    Lowered L = lower(G, Roots, M);
    Cycles C = B.Costs.work(L.Code, L.Roots);
    return Options.Goal == Tune::Latency ? C.Latency : C.Call;
  };
  WorkingProgram Before = Written;
  Before.Targets.clear();
  for (size_t I : Covered)
    Before.Targets.push_back(Written.Targets[I]);
  return std::ranges::any_of(Proof.Chosen.Picks,
                             [](auto &Pick) { return Pick != nullptr; }) &&
         Cost(Proof.Code.S.G, Proof.Code.S.roots()) <
             Cost(Before.G, Before.roots());
}

void Planner::describeNewCode(const Verification &Proof) {
  const WorkingProgram &S = Proof.Code.S;
  for (size_t J = 0; J < Covered.size(); ++J) {
    const Target &Goal = S.Targets[J];
    TargetResult &R = Result.Results[Covered[J]];
    describe(R, Proof, J, B);
    // Both states mean that the target is proven.
    if (R.Approximations.empty() && holds(Covered[J]))
      R.State = Status::Unchanged;
    R.Cost = costOf(S, J);
    R.Assumptions = assumptionsOf(S, Goal, Rules);
    if (!holds(Covered[J]))
      R.Reason = "the code as written could not be proven to meet the target; "
                 "the new code does";
    else if (R.State == Status::Unchanged)
      R.Reason = R.KeptCalls.empty() ? "it has no libm call to replace"
                                     : R.KeptCalls[0].Reason;
  }
}

/// Whether a new compilation would prove this target, were it the only one.
/// Each proof that fails is taken from TriesLeft, and there is no answer if
/// that runs out. Nor is there one if the work does, since a new compilation
/// would have more.
std::optional<bool> Planner::canProve(const Target &Goal,
                                      SuggestionSearch &State) const {
  auto &[TriesLeft, Fits, Missed, End] = State;
  WorkLimit Own(std::min(End - std::min(End, WorkLimit::spent()), SearchWork));
  if (--TriesLeft < 0 || Fits > SuggestionFitLimit || WorkLimit::isReached())
    return std::nullopt;
  if (double Size = Goal.Absolute + Goal.Relative + Goal.Ulps; Size > Missed) {
    if (errorRatioAsWritten(Written.G, Goal, Rules) <= 1)
      return true;
    if (Own.hasStopped())
      return std::nullopt;
    Missed = Size;
  }
  if (Options.AnalyzeOnly || (!hasCall(Goal) && !cancelled(Goal)))
    return false;
  WorkingProgram S = Written;
  S.Targets = {Goal};
  S.Fixed = {false};
  // What a backend has learnt changes its picks, so this one starts afresh.
  Generator Fresh = backend();
  int Allowed = Fresh.Retries = std::min(Fresh.Retries, TriesLeft);
  bool Proven = Search(Fresh, S, Rules).Proven;
  TriesLeft -= Allowed - Fresh.Retries;
  Fits += Fresh.DegreeSearches.size() + Fresh.SampledFitErrors.size();
  trace("target", Goal.Absolute, Goal.Relative, Goal.Ulps, "proven", Proven,
        "fits", Fits);
  return TriesLeft < 0 || Own.hasStopped() ? std::nullopt
                                           : std::optional(Proven);
}

void Planner::refuse(size_t Index) {
  TargetResult &R = Result.Results[Index];
  const Target &Goal = Written.Targets[Index];
  Prover CanProve;
  SuggestionSearch State{
      .End = std::max(WorkAtStart + PlanWork,
                      WorkLimit::spent() + LeastSuggestionWork)};
  if (Written.G.size() < SuggestionNodeLimit &&
      Written.Targets.size() <= SuggestionTargetLimit && !B.Defect)
    CanProve = [&](const Target &Figures) {
      Target Other = Goal;
      Other.Absolute = Figures.Absolute;
      Other.Relative = Figures.Relative;
      Other.Ulps = Figures.Ulps;
      return canProve(Other, State);
    };
  // A 0/0 that cancels is no cause, unless the code must stay as written.
  std::optional<WorkingProgram> Smooth = cancelled(Goal);
  Diagnosis Why = Smooth && !Options.AnalyzeOnly
                      ? diagnose(*Smooth, Smooth->Targets[0], Rules, CanProve)
                      : diagnose(Written, Goal, Rules, CanProve);
  R.Reason = std::move(Why.Reason);
  if (Smooth && Options.AnalyzeOnly && Why.IsSingular)
    R.Reason +=
        "; only new code has its limit there, and mode=analyze makes none";
  R.Culprit = Why.Culprit;
  if ((Why.IsSingular || Why.IsTooLarge) && Advised++ < AdviceLimit)
    suggestAssumptions(R, Why.IsSingular, P.Formulas, P.Targets[Index], Rules);
  listCalls(R, Written, Goal, "the target is not proven");
}

void Planner::leaveAsWritten(size_t Index) {
  TargetResult &R = Result.Results[Index];
  const Target &Goal = Written.Targets[Index];
  bool Holds = Decision.keepAsWritten(Result, Index);
  R.Assumptions = assumptionsOf(Written, Goal, Rules);
  if (!Holds)
    return refuse(Index);
  R.Reason =
      Options.AnalyzeOnly ? "mode=analyze changes no code"
      : Refused
          ? "the faster code that was found could not be proven to meet the "
            "target; a larger target, narrower ranges or a range on an "
            "intermediate value may allow it"
          : "no approximation that is accurate enough is faster; a larger "
            "target or narrower ranges may allow one";
  if (isUlpsOnly(Goal))
    R.RoundoffShare = R.UlpBound / Goal.Ulps;
  else if (isAbsoluteOnly(Goal) || isRelativeOnly(Goal))
    R.RoundoffShare = R.Bound / (Goal.Absolute + Goal.Relative);
  if (Options.MaxDegree && !Options.AnalyzeOnly)
    R.Reason += ", and so may a limit above max-degree=" +
                std::to_string(*Options.MaxDegree);
  listCalls(R, Written, Goal, R.Reason);
  if (R.KeptCalls.empty() && !Options.AnalyzeOnly)
    R.Reason = "it has no libm call to replace";
}

void Planner::reportDefect(const Failure &Defect) {
  for (TargetResult &R : Result.Results) {
    R.FailedCheck = true;
    R.Reason = describe(Defect);
    for (KeptCall &Call : R.KeptCalls)
      Call.Reason = "a check of the new code failed";
  }
}

Plan Planner::run() {
  Decision.boundAsWritten(Result);
  for (size_t I = 0; I < Written.Targets.size(); ++I)
    Result.Results[I].Cost = Result.Results[I].LibmCost = costOf(Written, I);
  Verification Proof = Options.AnalyzeOnly ? Verification() : search();
  if (isWorthAdopting(Proof) &&
      Decision.adopt(Result, Proof, Covered, B.Defect))
    describeNewCode(Proof);
  else
    Covered.clear();
  for (size_t I = 0; I < Written.Targets.size(); ++I)
    if (!std::ranges::binary_search(Covered, I))
      leaveAsWritten(I);
  if (B.Defect)
    reportDefect(*B.Defect);
  return std::move(Result);
}

} // namespace

Plan synthesis::planWith(const CodeSearch &Search, const Program &P,
                         const Settings &Options, const Machine &M) {
  ScopedFloatEnvironment Environment;
  CodeSearch UnderAssumptions = [&](KernelGenerator &B, const WorkingProgram &S,
                                    const ArithmeticModel &Rules) {
    return Search(B, forNewCode(S, Options.Guarded), Rules);
  };
  return Planner(UnderAssumptions, P, Options, M).run();
}

Plan plan(const Program &P, const Settings &Options, const Machine &M) {
  return planWith(selectRegions, P, Options, M);
}

} // namespace snug
