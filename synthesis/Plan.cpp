#include "synthesis/Plan.h"
#include "analysis/support/FloatEnvironment.h"
#include "synthesis/Diagnose.h"
#include "synthesis/PlanWith.h"
#include "synthesis/Summarize.h"
#include "synthesis/machine/Trace.h"
#include "synthesis/metalibm/core/Generator.h"
#include "synthesis/program/DomainGuards.h"
#include "synthesis/select/SelectRegions.h"

namespace snug {

using namespace synthesis;

namespace {

/// After so many targets have been given up, all of a function stays as
/// written.
constexpr unsigned SetbackLimit = 6;
/// The search for a target to suggest ends after so many tries and failed
/// proofs together, or after so many fits.
constexpr int SuggestionLimit = 28;
constexpr size_t SuggestionFitLimit = 900;

/// The type whose vectors a loop around the program will be made of.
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

/// The bound as reported. Excess is one that is already known, as a fraction of
/// the target.
double reported(const WorkingProgram &S, Target Goal, double ErrorRatio,
                const ArithmeticModel &Rules, const Effort &Limits) {
  if (Goal.Absolute > 0 && Goal.Relative > 0) {
    Goal.Relative = 0;
    ErrorRatio = Infinity;
  }
  ErrorRatio = std::min(ErrorRatio, boundError(S.G, Goal, Rules, Limits).Upper);
  return mulUp(ErrorRatio, Goal.Absolute > 0 ? Goal.Absolute : Goal.Relative);
}

/// Bounds the error of the user's own code, as a fraction of the target.
double excessAsWritten(const Graph &G, const Target &Goal,
                       const ArithmeticModel &Rules) {
  Maximum Found = boundError(
      G, Goal, Rules,
      {.Goal = 1, .Tolerance = 0, .Hopeless = 1, .Work = proofWork(G)});
  if (Found.Upper <= 1 || Found.Lower > 1)
    return Found.Upper;
  // The work ran out. A search with no goal cuts the boxes in another order,
  // and it is the one whose bound a refusal would quote.
  return std::min(Found.Upper, boundClosely(G, Goal, Rules).Upper);
}

class Planner {
public:
  Planner(const CodeSearch &Search, const Program &P, const Settings &Options,
          const Machine &M)
      : Search(Search), P(P), Options(Options), M(M),
        Rules{.FlushesSubnormals = M.FlushesSubnormals,
              .RoundedInputs = Options.RoundedInputs,
              .LibmUlps = Options.LibmUlps},
        Written(workingProgramOf(P.Formulas, P.Targets)), B(backend()) {}
  Plan run();

private:
  /// The state of the search for a target to suggest.
  struct Tries {
    int Spare = SuggestionLimit;
    size_t Fits = 0;
    /// The largest target that the code as written was not proven to meet.
    double Missed = 0;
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
  Cycles costOf(const WorkingProgram &S, size_t Index) const {
    Lowered L = lower(S.G, S.rootsOf(S.Targets[Index]), M);
    return B.Costs.function(L.Code, L.Roots);
  }
  bool holds(size_t Index) const { return ErrorRatio[Index] <= 1; }
  void analyse(size_t Index);
  bool holdsAfterAll(size_t Index);
  Verification search();
  bool gains(const Verification &Proof) const;
  std::optional<Failure> check(const Verification &Proof) const;
  void adopt(const Verification &Proof);
  std::optional<bool> canProve(const Target &Goal, Tries &State) const;
  void refuse(size_t Index);
  void leave(size_t Index);
  void reportDefect(const Failure &Defect);

  const CodeSearch &Search;
  const Program &P;
  const Settings &Options;
  const Machine &M;
  ArithmeticModel Rules;
  WorkingProgram Written;
  Generator B;
  /// Of the code as written, for each target.
  std::vector<double> ErrorRatio;
  /// The targets that the new code covers.
  std::vector<size_t> Covered;
  bool Refused = false;
  Plan Result;
};

void Planner::analyse(size_t Index) {
  const Target &Goal = Written.Targets[Index];
  size_t Work = proofWork(Written.G);
  ErrorRatio.push_back(excessAsWritten(Written.G, Goal, Rules));
  // Whether the bound is read decides how tight it is made, and nothing else.
  Effort Limits{.Tolerance = 0.05, .Work = Work / 16};
  if (Options.AnalyzeOnly)
    Limits = {.Tolerance = 0.005, .Work = 4 * Work};
  else if (Options.WantCurves)
    Limits = {.Tolerance = 0.02, .Work = Work};
  TargetResult &R = Result.Results.emplace_back();
  R.LibmBound = reported(Written, Goal, ErrorRatio.back(), Rules, Limits);
  R.Cost = R.LibmCost = costOf(Written, Index);
}

/// Before a target is refused, the other bounds on the code as written get
/// their say, so that no refusal comes with a figure that meets the target.
bool Planner::holdsAfterAll(size_t Index) {
  const Target &Goal = Written.Targets[Index];
  double &Bound = Result.Results[Index].LibmBound;
  // The reported bound is absolute, unless the target is only relative.
  if (Bound <= (Goal.Absolute > 0 ? Goal.Absolute : Goal.Relative))
    return true;
  double Close = boundClosely(Written.G, Goal, Rules).Upper;
  if (Close <= 1 && (Goal.Absolute == 0 || Goal.Relative == 0))
    Bound = mulUp(Close, Goal.Absolute + Goal.Relative);
  return Close <= 1;
}

/// A target that resists stays as written: fixed if it is proven so, and else
/// left out.
Verification Planner::search() {
  std::vector<bool> LeftAsWritten(ErrorRatio.size());
  for (size_t I = 0; I < ErrorRatio.size(); ++I)
    LeftAsWritten[I] = !hasCall(Written.Targets[I]);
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
  // One that fails even alone must not hold the others back.
  for (size_t I = 0; I < ErrorRatio.size() && ErrorRatio.size() > 1; ++I)
    if (!holds(I) && !LeftAsWritten[I])
      LeftAsWritten[I] = !Attempt({&I, 1}).Proven;
  for (unsigned Setbacks = 0;
       Setbacks < SetbackLimit && std::ranges::count(LeftAsWritten, false) > 0;
       ++Setbacks) {
    Covered.clear();
    for (size_t I = 0; I < ErrorRatio.size(); ++I)
      if (holds(I) || !LeftAsWritten[I])
        Covered.push_back(I);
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

bool Planner::gains(const Verification &Proof) const {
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

std::optional<Failure> Planner::check(const Verification &Proof) const {
  const WorkingProgram &S = Proof.Code.S;
  std::vector<Target> Targets;
  Targets.reserve(Covered.size());
  for (size_t I : Covered)
    Targets.push_back(P.Targets[I]);
  return checkCode(P.Formulas, Targets, S, lower(S.G, S.roots(), M));
}

void Planner::adopt(const Verification &Proof) {
  const WorkingProgram &S = Proof.Code.S;
  Lowered L = lower(S.G, S.roots(), M);
  Guards Checks(S, L, Rules);
  auto Add = [&](NodeId Original, NodeId Root, NodeId When) {
    auto Old = std::ranges::find(Result.Outputs, Original, &Output::Original);
    // A value with several uses is guarded for them all.
    NodeId Guard = Options.Guarded ? Checks.guard(Root, When) : NoNode;
    if (Old == Result.Outputs.end())
      Result.Outputs.push_back({Original, L.Map.at(Root), Guard});
    else if (Old->InDomain != Guard)
      Old->InDomain = Old->InDomain == NoNode || Guard == NoNode
                          ? std::min(Old->InDomain, Guard)
                          : L.Code.op(Op::And, Old->InDomain, Guard);
  };
  for (size_t J = 0; J < Covered.size(); ++J) {
    const Target &Goal = S.Targets[J];
    Add(P.Targets[Covered[J]].Value, Goal.Value, Goal.When);
    // Regrouping may drop no input, so these are the sums of the user's target.
    for (uint32_t Index : S.sumsOf(Goal.Value)) {
      const std::optional<Sum> &Old = P.Formulas.inputs()[Index].Accumulates;
      if (const std::optional<Sum> &New = S.G.inputs()[Index].Accumulates;
          Old && New) {
        Add(Old->Initial, New->Initial, NoNode);
        Add(Old->Term, New->Term, NoNode);
      }
    }
    TargetResult &R = Result.Results[Covered[J]];
    describe(R, Proof, J, B);
    R.State = R.Approximations.empty() && holds(Covered[J])
                  ? Status::Unchanged
                  : Status::Approximated;
    R.Bound = reported(S, Goal, Proof.ErrorRatio[J], Rules,
                       {.Tolerance = 0.03, .Work = proofWork(S.G) / 8});
    R.Cost = costOf(S, J);
    R.Assumptions = assumptionsOf(S, Goal, Rules);
    if (!holds(Covered[J]))
      R.Reason = "the code as written could not be proven to meet the target; "
                 "the new code does";
    else if (R.State == Status::Unchanged)
      R.Reason = R.KeptCalls.empty() ? "it has no libm call to replace"
                                     : R.KeptCalls[0].Reason;
  }
  Result.Code = std::move(L.Code);
}

/// Whether a new compilation would prove this target, were it the only one.
/// Each proof that fails is taken from Spare, and there is no answer if that
/// runs out.
std::optional<bool> Planner::canProve(const Target &Goal, Tries &State) const {
  auto &[Spare, Fits, Missed] = State;
  if (--Spare < 0 || Fits > SuggestionFitLimit)
    return std::nullopt;
  if (double Size = Goal.Absolute + Goal.Relative; Size > Missed) {
    if (excessAsWritten(Written.G, Goal, Rules) <= 1)
      return true;
    Missed = Size;
  }
  if (Options.AnalyzeOnly || !hasCall(Goal))
    return false;
  WorkingProgram S = Written;
  S.Targets = {Goal};
  S.Fixed = {false};
  // What a backend has learnt changes its picks, so this one starts afresh.
  Generator Fresh = backend();
  int Allowed = Fresh.Retries = std::min(Fresh.Retries, Spare);
  bool Proven = Search(Fresh, S, Rules).Proven;
  Spare -= Allowed - Fresh.Retries;
  Fits += Fresh.DegreeSearches.size() + Fresh.SampledFitErrors.size();
  trace("target", Goal.Absolute, Goal.Relative, "proven", Proven, "fits", Fits);
  return Spare < 0 ? std::nullopt : std::optional(Proven);
}

void Planner::refuse(size_t Index) {
  TargetResult &R = Result.Results[Index];
  const Target &Goal = Written.Targets[Index];
  // Each try is a whole search, which only a small program can afford.
  Prover CanProve;
  Tries State;
  if (Written.G.size() < 200 && Written.Targets.size() <= 4 && !B.Defect)
    CanProve = [&](const Target &Other) { return canProve(Other, State); };
  Diagnosis Why = diagnose(Written, Goal, Rules, CanProve);
  R.Reason = std::move(Why.Reason);
  R.Culprit = Why.Culprit;
  listCalls(R, Written, Goal, "the target is not proven");
}

void Planner::leave(size_t Index) {
  TargetResult &R = Result.Results[Index];
  const Target &Goal = Written.Targets[Index];
  bool Holds = holds(Index) || holdsAfterAll(Index);
  R.Bound = R.LibmBound;
  R.Assumptions = assumptionsOf(Written, Goal, Rules);
  if (!Holds)
    return refuse(Index);
  R.State = Status::Unchanged;
  R.Reason =
      Options.AnalyzeOnly ? "mode=analyze changes no code"
      : Refused
          ? "the faster code that was found could not be proven to meet the "
            "target; a larger target, narrower ranges or a range on an "
            "intermediate value may allow it"
          : "no approximation that is accurate enough is faster; a larger "
            "target or narrower ranges may allow one";
  if (Goal.Absolute == 0 || Goal.Relative == 0)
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
  resolveSums(Written.G, Rules, proofWork(Written.G) / 4);
  for (size_t I = 0; I < P.Targets.size(); ++I)
    analyse(I);
  Verification Proof = Options.AnalyzeOnly ? Verification() : search();
  bool Gains = gains(Proof);
  if (Gains && !B.Defect)
    B.Defect = check(Proof);
  if (Gains && !B.Defect)
    adopt(Proof);
  else
    Covered.clear();
  for (size_t I = 0; I < P.Targets.size(); ++I)
    if (!std::ranges::binary_search(Covered, I))
      leave(I);
  if (B.Defect)
    reportDefect(*B.Defect);
  return std::move(Result);
}

} // namespace

Plan synthesis::planWith(const CodeSearch &Search, const Program &P,
                         const Settings &Options, const Machine &M) {
  ScopedFloatEnvironment Environment;
  return Planner(Search, P, Options, M).run();
}

Plan plan(const Program &P, const Settings &Options, const Machine &M) {
  return planWith(selectRegions, P, Options, M);
}

} // namespace snug
