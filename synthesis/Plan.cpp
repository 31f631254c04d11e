#include "synthesis/Plan.h"
#include "synthesis/Choose.h"
#include "synthesis/Describe.h"
#include "synthesis/Diagnose.h"
#include "synthesis/Guard.h"

namespace snug {

using namespace synthesis;

namespace {

/// After so many targets have been given up, all of a function stays as
/// written.
constexpr unsigned SetbackLimit = 6;

/// The type whose vectors a loop around the program will be made of.
NumType loopType(const Source &S) {
  bool Single = true;
  std::vector<NodeId> Roots = S.roots();
  for (NodeId Id : S.G.cone(Roots))
    if (const Node &N = S.G[Id];
        N.Kind == Op::Input && !S.G.inputs()[N.Index].Integer)
      Single &= N.Type != NumType::Double;
  for (NodeId Root : Roots)
    Single &= S.G.type(Root) != NumType::Double;
  return Single ? NumType::Float : NumType::Double;
}

/// The bound as reported. Excess is one that is already known, as a fraction of
/// the target.
double reported(const Source &S, Target Goal, double Excess, const Model &Rules,
                const Effort &Limits) {
  if (Goal.Absolute > 0 && Goal.Relative > 0) {
    Goal.Relative = 0;
    Excess = Infinity;
  }
  Excess = std::min(Excess, boundError(S.G, Goal, Rules, Limits).Upper);
  return mulUp(Excess, Goal.Absolute > 0 ? Goal.Absolute : Goal.Relative);
}

class Planner {
public:
  Planner(const Program &P, const Settings &Options, const Machine &M)
      : P(P), Options(Options), M(M),
        Rules{.FlushesSubnormals = M.FlushesSubnormals,
              .RoundedInputs = Options.RoundedInputs,
              .LibmUlps = Options.LibmUlps},
        Written(sourceOf(P.Formulas, P.Targets)),
        B(Options, M, loopType(Written)) {
    B.Rules.LibmUlps = Options.LibmUlps;
  }
  Plan run();

private:
  Cycles costOf(const Source &S, size_t Index) const {
    Lowered L = lower(S.G, S.rootsOf(S.Targets[Index]), M);
    return B.Costs.function(L.Code, L.Roots);
  }
  bool holds(size_t Index) const { return Excess[Index] <= 1; }
  void analyse(size_t Index);
  Settlement search();
  bool gains(const Settlement &Proof) const;
  void adopt(const Settlement &Proof);
  void leave(size_t Index);

  const Program &P;
  const Settings &Options;
  const Machine &M;
  Model Rules;
  Source Written;
  Backend B;
  /// Of the code as written, for each target.
  std::vector<double> Excess;
  /// The targets that the new code covers.
  std::vector<size_t> Covered;
  bool Refused = false;
  Plan Result;
};

void Planner::analyse(size_t Index) {
  const Target &Goal = Written.Targets[Index];
  size_t Work = proofWork(Written.G);
  Excess.push_back(
      boundError(Written.G, Goal, Rules,
                 {.Goal = 1, .Tolerance = 0, .Hopeless = 1, .Work = Work})
          .Upper);
  // Whether the bound is read decides how tight it is made, and nothing else.
  Effort Limits{.Tolerance = 0.05, .Work = Work / 16};
  if (Options.AnalyzeOnly)
    Limits = {.Tolerance = 0.005, .Work = 4 * Work};
  else if (Options.WantCurves)
    Limits = {.Tolerance = 0.02, .Work = Work};
  TargetResult &R = Result.Results.emplace_back();
  R.LibmBound = reported(Written, Goal, Excess.back(), Rules, Limits);
  R.Cost = R.LibmCost = costOf(Written, Index);
  if (Options.AnalyzeOnly && (Goal.Absolute == 0 || Goal.Relative == 0) &&
      R.LibmBound <= Goal.Absolute + Goal.Relative)
    Excess.back() = std::min(Excess.back(), 1.0);
}

/// A target that resists stays as written: fixed if it is proven so, and else
/// left out.
Settlement Planner::search() {
  std::vector<bool> Resists(Excess.size());
  for (size_t I = 0; I < Excess.size(); ++I) {
    std::vector<NodeId> Cone =
        Written.G.cone(Written.rootsOf(Written.Targets[I]));
    Resists[I] = std::ranges::none_of(
        Cone, [&](NodeId Id) { return Written.G[Id].Kind == Op::Call; });
  }
  auto Attempt = [&](std::span<const size_t> Indices) {
    Source S = Written;
    S.Targets.clear();
    S.Fixed.clear();
    for (size_t I : Indices) {
      S.Targets.push_back(Written.Targets[I]);
      S.Fixed.push_back(Resists[I]);
    }
    return choose(B, S, Rules);
  };
  // One that fails even alone must not hold the others back.
  for (size_t I = 0; I < Excess.size() && Excess.size() > 1; ++I)
    if (!holds(I) && !Resists[I])
      Resists[I] = !Attempt({&I, 1}).Proven;
  for (unsigned Setbacks = 0;
       Setbacks < SetbackLimit && std::ranges::count(Resists, false) > 0;
       ++Setbacks) {
    Covered.clear();
    for (size_t I = 0; I < Excess.size(); ++I)
      if (holds(I) || !Resists[I])
        Covered.push_back(I);
    Settlement Proof = Attempt(Covered);
    Refused |= Proof.Refused;
    if (Proof.Proven)
      return Proof;
    size_t Next = Covered[Proof.Stubborn];
    Resists[Resists[Next] ? std::ranges::find(Resists, false) - Resists.begin()
                          : Next] = true;
  }
  return {};
}

bool Planner::gains(const Settlement &Proof) const {
  if (!Proof.Proven)
    return false;
  if (!std::ranges::all_of(Covered, [&](size_t I) { return holds(I); }))
    return true;
  auto Cost = [&](const Graph &G, const std::vector<NodeId> &Roots) {
    Lowered L = lower(G, Roots, M);
    Cycles C = B.Costs.work(L.Code, L.Roots);
    return Options.Goal == Tune::Latency ? C.Latency : C.Call;
  };
  Source Before = Written;
  Before.Targets.clear();
  for (size_t I : Covered)
    Before.Targets.push_back(Written.Targets[I]);
  return std::ranges::any_of(Proof.Chosen.Picks,
                             [](auto &Pick) { return Pick != nullptr; }) &&
         Cost(Proof.Code.S.G, Proof.Code.S.roots()) <
             Cost(Before.G, Before.roots());
}

void Planner::adopt(const Settlement &Proof) {
  const Source &S = Proof.Code.S;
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
    R.Bound = reported(S, Goal, Proof.Excess[J], Rules,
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

void Planner::leave(size_t Index) {
  TargetResult &R = Result.Results[Index];
  const Target &Goal = Written.Targets[Index];
  R.Bound = R.LibmBound;
  R.Assumptions = assumptionsOf(Written, Goal, Rules);
  if (!holds(Index)) {
    auto CanProve = [&](const Target &Other) {
      Source S = Written;
      S.Targets = {Other};
      S.Fixed = {false};
      B.Retries = 4;
      return choose(B, S, Rules).Proven;
    };
    // Each try is a whole search, which only a small program can afford.
    bool Tries = !Options.AnalyzeOnly && Written.G.size() < 200 &&
                 Written.Targets.size() <= 4;
    Diagnosis Why =
        diagnose(Written, Goal, Rules, Tries ? Prover(CanProve) : nullptr);
    R.Reason = std::move(Why.Reason);
    R.Culprit = Why.Culprit;
    return listCalls(R, Written, Goal, "the target is not proven");
  }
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

Plan Planner::run() {
  resolveSums(Written.G, Rules, proofWork(Written.G) / 4);
  for (size_t I = 0; I < P.Targets.size(); ++I)
    analyse(I);
  if (Settlement Proof = Options.AnalyzeOnly ? Settlement() : search();
      gains(Proof))
    adopt(Proof);
  else
    Covered.clear();
  for (size_t I = 0; I < P.Targets.size(); ++I)
    if (!std::ranges::binary_search(Covered, I))
      leave(I);
  return std::move(Result);
}

} // namespace

Plan plan(const Program &P, const Settings &Options, const Machine &M) {
  return Planner(P, Options, M).run();
}

} // namespace snug
