// Prepares, translates, plans and rewrites one function.
//
// Trusted: it decides which findings are proven, and which copy they are about.
#include "pass/FunctionDriver.h"
#include "analysis/graph/Print.h"
#include "analysis/numeric/FloatFormat.h"
#include "pass/cache/PlanCache.h"
#include "pass/calls/CallOptions.h"
#include "pass/emit/FileFlushes.h"
#include "pass/names/SourceNames.h"
#include "pass/profile/Profiler.h"
#include "pass/profile/TestedRanges.h"
#include "pass/read/MathCalls.h"
#include "pass/read/OpenMP.h"
#include "pass/report/Advice.h"
#include "pass/report/FindingCollector.h"
#include "pass/report/UncoveredUses.h"
#include "pass/rewrite/Invariants.h"
#include "pass/rewrite/Rewrite.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/Sequence.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Operator.h"

using namespace llvm;

namespace snug {
namespace {

bool isFastMath(const Instruction *I) {
  if (!isa<FPMathOperator>(I))
    return false;
  // Every bound holds with or without fusing.
  FastMathFlags Flags = I->getFastMathFlags();
  Flags.setAllowContract(false);
  return Flags.any();
}

/// The planner gets this much of what the stand-ins leave of a target, so that
/// rounding in withStandIns() cannot take the total over it.
constexpr double StandInShare = 0.99;

/// The error at a site with Site::MayDisagree, from Bound for the plan and
/// AsWritten for the old code, both relative or both absolute.
///
/// The old branch decides whether an input y exists, and where it does not, the
/// output reads a stand-in s from y's range. The old code then gives one value
/// for both, within AsWritten of exact(y) and of exact(s). So those two differ
/// by at most 2 AsWritten, and the output is within Bound of exact(s).
double withStandIns(double Bound, double AsWritten, const Target &Goal) {
  if (!isRelativeOnly(Goal))
    return addUp(Bound, mulUp(2 * AsWritten, addUp(1, Goal.Relative)));
  if (!(AsWritten < 1))
    return Infinity;
  return divUp(addUp(mulUp(Bound, addUp(1, AsWritten)), 2 * AsWritten),
               addDown(1, -AsWritten));
}

/// Returns the same for bounds in ulps. Let q be the ulp of exact(y). If that
/// of exact(s) were 4 q or more, the two values would be at least 2^22 of the
/// larger ulps apart, which the test below rules out. So it is at most 2 q, the
/// values differ by at most 3 AsWritten q, and the output is within 2 Bound q
/// of exact(s).
double ulpsWithStandIns(double Bound, double AsWritten) {
  return AsWritten <= 0x1p20 ? addUp(2 * Bound, mulUp(3, AsWritten)) : Infinity;
}

/// Makes a target stricter if need be, so that one of the two functions above
/// covers it. Its bound keeps its unit.
void separateUlps(Target &Goal, NumType Type) {
  if (Goal.Ulps == 0)
    return;
  if (Goal.Absolute == 0) {
    Goal.Relative = 0;
    return;
  }
  // An ulp of x is more than u |x|.
  Goal.Relative =
      addDown(Goal.Relative, mulDown(Goal.Ulps, FloatFormat::of(Type).unit()));
  Goal.Ulps = 0;
}

class Prover {
public:
  Prover(Function &F, const FunctionAnnotations &Own, const Options &Chosen,
         WorkingCopies &Copies, SourceNames &Names, Profiler &Profiles,
         bool FileMayFlush)
      : F(F), Own(Own), Declared(Chosen), Chosen(Chosen), Copies(Copies),
        Names(Names), Profiles(Profiles), Found(F, Own, Chosen, Names),
        FileMayFlush(FileMayFlush) {}

  Proof run() {
    Outcome<Function *> Prepared = Copies.prepare(F, Own);
    if (!Prepared) {
      for (const DeclaredTarget &Target : declaredTargets(F))
        Found.addUnproven(*Target.Annotation, Target.IsResult,
                          Prepared.failure().Message);
      return finish(nullptr);
    }
    Copy = *Prepared;
    for (Instruction &I : instructions(Copy))
      if (const Mark *With = Copies.markers().targetOf(&I))
        tightenFor(Chosen, *With->Owner);
    T = translate(
        *Copy, Copies, Chosen, Found.argumentNames(), [&](Translation &Made) {
          Profiled = Profiles.onTargets(F, *Copy, Made, Chosen.Planner);
        });
    if (Profiles.generates()) {
      Copies.sweep(*Copy);
      return finish(Copy);
    }
    // What comes from a profile is tested, whatever out-of-range says.
    Chosen.Planner.Guarded |= Profiled.NeedsTests;
    Outcome<Machine> Described = describeMachine(
        *Copy, Copies.analyses().getResult<TargetIRAnalysis>(*Copy),
        FileMayFlush);
    if (Described)
      M = *Described;
    else
      for (TargetSite &S : T.Sites)
        S.Blocked = {Described.failure().Message};
    if (Chosen.Planner.AnalyzeOnly)
      declineUnstable();
    else
      reserveForStandIns();

    Plan Made = planUntilStable();
    std::vector<const TargetSite *> Proven = collect(Made);
    for (const auto &[Id, Kept] : Wasted)
      Found.addUncoveredUse(*Kept.first, printFormula(T.Formulas, Id),
                            Kept.second);
    reportGaps();
    if (Chosen.Planner.AnalyzeOnly || Proven.empty())
      return finish(nullptr);
    // Even with nothing approximated, the proof is about the copy. F may call a
    // helper that Snug or the linker replaces, or fold its constants otherwise.
    std::optional<Failure> Why = apply(std::move(Made), Proven);
    if (std::optional<Failure> Invalid = verifyNewCode(*Copy); !Why)
      Why = Invalid;
    if (Why)
      Found.withdraw(Why->Message);
    return finish(Why ? nullptr : Copy);
  }

private:
  Proof finish(Function *Replacement) {
    return {Found.take(), Found.annotations(), Replacement};
  }

  const TargetLibraryInfo &libraries() const {
    return Copies.analyses().getResult<TargetLibraryAnalysis>(*Copy);
  }

  std::vector<TargetSite *> openSites() {
    std::vector<TargetSite *> Open;
    for (TargetSite &S : T.Sites)
      if (!S.Blocked)
        Open.push_back(&S);
    return Open;
  }

  Plan planSites(ArrayRef<TargetSite *> Sites, bool AnalyzeOnly) const {
    if (Sites.empty())
      return {};
    Program P{T.Formulas, {}};
    for (const TargetSite *S : Sites)
      P.Targets.push_back(S->Goal);
    Settings How = Chosen.Planner;
    How.AnalyzeOnly = AnalyzeOnly;
    How.WantCurves = !Chosen.Report.empty();
    How.WantCertificates = !Chosen.Certificate.empty();
    return findPlan(P, How, M, Chosen);
  }

  /// Whether the code that is there will compute the formulas as they are.
  bool isStable(ArrayRef<const TargetSite *> Sites) const {
    return none_of(Sites, std::mem_fn(&TargetSite::IsRegrouped)) &&
           none_of(instructionsOf(T, Sites), [&](const Instruction *I) {
             return isFastMath(I) || mayBeSwapped(I, libraries());
           });
  }

  /// An approximation only adds work where the call stays for another use.
  Plan planRewrite() {
    std::vector<TargetSite *> Sites = openSites();
    SetVector<Instruction *> Needed =
        neededElsewhere(*Copy, T, Sites, Copies.markers());
    auto Stays = [&](NodeId Id) {
      return T.Formulas[Id].Kind == Op::Call &&
             Needed.contains(dyn_cast<Instruction>(T.Origins[Id]));
    };
    Plan Made = planSites(Sites, false);
    if (none_of(seq(T.Formulas.size()), Stays))
      return Made;

    for (auto [S, Result] : zip(Sites, Made.Results)) {
      SetVector<Instruction *> Formula = instructionsOf(T, {S});
      for (NodeId Id : make_filter_range(seq(T.Formulas.size()), Stays)) {
        auto *Call = cast<Instruction>(T.Origins[Id]);
        auto IsIt = [&](const KeptCall &Kept) { return Kept.Origin == Id; };
        if (!Formula.contains(Call) || any_of(Result.KeptCalls, IsIt))
          continue;
        UncoveredUse Use =
            findUncoveredUse(*Call, Needed, Copies, Found.argumentNames());
        Result.KeptCalls.push_back({Id, printFormula(T.Formulas, Id), Use.Why});
        // Only a call that would otherwise be gone deserves a note.
        if (Use.At && Result.State == Status::Approximated &&
            !Chosen.Calls.isOn() && !Chosen.HidesNotes)
          Wasted.insert({Id, {S, Use}});
      }
    }
    auto IsSaved = [&](Instruction *I) {
      std::optional<MathCall> Math = findMathCall(I);
      return Math && Math->Kind == Op::Call && !Needed.contains(I);
    };
    if (any_of(instructionsOf(T, Sites), IsSaved) || !isStable(Sites))
      return Made;
    Plan Idle = planSites(Sites, true);
    for (auto [Result, Full] : zip(Idle.Results, Made.Results)) {
      if (Result.State == Status::Unproven)
        return Made;
      Result.Reason = "a use that no target covers needs libm's value; put the "
                      "target on the variable that the uses share";
      Result.KeptCalls = Full.KeptCalls;
    }
    return Idle;
  }

  /// A site that reads what another has stored stands or falls with that one.
  Plan planUntilStable() {
    shareAssumptions(T);
    for (;;) {
      std::vector<TargetSite *> Sites = openSites();
      Plan Made =
          Chosen.Planner.AnalyzeOnly ? planSites(Sites, true) : planRewrite();
      SmallPtrSet<const TargetSite *, 8> Proven;
      for (auto [S, Result] : zip(Sites, Made.Results))
        if (Result.State != Status::Unproven)
          Proven.insert(S);
      if (!blockReaders(
              T, [&](const TargetSite &S) { return Proven.contains(&S); }))
        return Made;
    }
  }

  /// Code that must stay as it is has a bound only if LLVM leaves it so too.
  void declineUnstable() {
    // The flags may have let the copy lose operations that F still has.
    bool IsFast = any_of(make_pointer_range(instructions(F)), isFastMath);
    for (TargetSite *S : openSites()) {
      SetVector<Instruction *> Formula = instructionsOf(T, {S});
      if (IsFast || any_of(Formula, isFastMath))
        S->Blocked = {"fast-math lets the compiler change the formula, and "
                      "mode=analyze leaves that on; compile without it"};
      if (any_of(Formula,
                 [&](Value *V) { return mayBeSwapped(V, libraries()); }))
        S->Assumptions.emplace_back(
            "no other function runs in the place of a libm call, as one may "
            "for "
            "pow, for complex functions and with -fveclib");
    }
  }

  /// Takes what withStandIns() adds out of the targets that the planner gets.
  void reserveForStandIns() {
    std::vector<TargetSite *> Sites = openSites();
    erase_if(Sites, [](const TargetSite *S) { return !S->MayDisagree; });
    for (TargetSite *S : Sites)
      separateUlps(S->Goal, T.Formulas.type(S->Goal.Value));
    Plan Analysis = planSites(Sites, true);
    for (auto [S, Result] : zip(Sites, Analysis.Results)) {
      if (Result.State == Status::Unproven) {
        S->Blocked = {Result.Reason + adviceFor(Result, *S, T, F, Copies),
                      Result.Culprit == NoNode ? nullptr
                                               : T.Origins[Result.Culprit]};
        continue;
      }
      Target &Goal = S->Goal;
      bool InUlps = isUlpsOnly(Goal);
      double &Part = InUlps              ? Goal.Ulps
                     : Goal.Absolute > 0 ? Goal.Absolute
                                         : Goal.Relative;
      auto Total = [&](double Bound) {
        return InUlps ? ulpsWithStandIns(Bound, Result.LibmUlpBound)
                      : withStandIns(Bound, Result.LibmBound, Goal);
      };
      double Rest = StandInShare * (Part - Total(0)) / (InUlps ? 2 : 1);
      if (Rest > 0 && Total(Rest) <= Part) {
        Part = Rest;
        AsWritten[S] = {Result.LibmBound, Result.LibmUlpBound};
        continue;
      }
      S->Blocked = {"an input exists only under a condition that rounding can "
                    "flip, which triples the error of " +
                    (InUlps ? printUlps(printBound(Result.LibmUlpBound))
                            : printBound(Result.LibmBound)) +
                    "; read the inputs before the branch"};
    }
  }

  /// Records the results, and returns the sites that are proven.
  std::vector<const TargetSite *> collect(Plan &Made) {
    std::vector<const TargetSite *> Proven;
    assert(Made.Results.size() == openSites().size() &&
           "the planner gives one result for each open site");
    auto Result = Made.Results.begin();
    for (const TargetSite &S : T.Sites) {
      if (S.Blocked) {
        Found.addBlocked(S);
        continue;
      }
      if (Result->State != Status::Unproven) {
        Proven.push_back(&S);
        if (AsWritten.contains(&S)) {
          auto [Bound, Ulps] = AsWritten[&S];
          Result->Bound = withStandIns(Result->Bound, Bound, S.Goal);
          Result->UlpBound = ulpsWithStandIns(Result->UlpBound, Ulps);
        }
      }
      if (Result->State == Status::Unproven && !Result->FailedCheck)
        Result->Reason += adviceFor(*Result, S, T, F, Copies);
      if (Result->State == Status::Unproven && !Profiled.Note.empty())
        Result->Reason += "; " + Profiled.Note;
      if (S.IsRegrouped)
        Result->LibmBound = Result->LibmUlpBound = Infinity;
      Found.add(T, S, *Result++);
    }
    return Proven;
  }

  void reportGaps() {
    for (const Gap &Open : Copies.gaps())
      Found.addGap(Open);
    if (Own.Result && returnsFloatingBits())
      Found.addGap({&Copies.markers().get(
                        writeAnnotation(F.getContext(), *Own.Result),
                        Mark::IsTarget | Mark::IsResult, &Declared, "a member"),
                    {},
                    "it shares a register with an integer, where Snug cannot "
                    "follow it; put the target on a local, and store that"});
    // A region may merely read what it shares.
    if (isParallelRegion(F))
      return;
    std::vector<const MDNode *> Reported = Found.annotations();
    for (const DeclaredTarget &Target : declaredTargets(F))
      if (Target.IsScoped && !Target.IsResult &&
          !is_contained(Reported, Target.Annotation) &&
          !Copies.markers().Stored.contains(Target.Annotation))
        Found.addUnproven(*Target.Annotation, false,
                          "this function stores no floating value there that "
                          "Snug can see; put the target where the value is "
                          "computed");
  }

  bool returnsFloatingBits() const {
    return any_of(*Copy, [&](const BasicBlock &Block) {
      const auto *Return = dyn_cast<ReturnInst>(Block.getTerminator());
      return Return && Return->getReturnValue() &&
             holdsFloatingBits(Return->getReturnValue(), Copies.markers());
    });
  }

  std::optional<Failure> apply(Plan Made, ArrayRef<const TargetSite *> Proven) {
    addRangeTests(Made, T, M);
    if (Made.Outputs.empty() && !isStable(Proven))
      Made = planAsWritten(T, Proven);
    for (Instruction *I : instructionsOf(T, Proven))
      keepForProof(*I);
    if (Chosen.Traps)
      addRangeChecks(*Copy, Own, Copies.markers(), Found.argumentNames(),
                     Names.definition(F));
    OutOfRange Mode = Chosen.Traps             ? OutOfRange::Trap
                      : Chosen.Planner.Guarded ? OutOfRange::Fallback
                                               : OutOfRange::Assume;
    return rewrite(*Copy, T,
                   Made.Outputs.empty() ? ArrayRef<const TargetSite *>()
                                        : Proven,
                   Made, M, Mode, Chosen.Planner.Goal, Copies);
  }

  Function &F;
  const FunctionAnnotations &Own;
  const Options &Declared;
  /// Those, tightened for the targets of inlined helpers.
  Options Chosen;
  WorkingCopies &Copies;
  SourceNames &Names;
  Profiler &Profiles;
  ProfileEffect Profiled;
  FindingCollector Found;
  bool FileMayFlush;
  Function *Copy = nullptr;
  Translation T;
  Machine M;
  /// The calls that stay only for a use that no target covers.
  MapVector<NodeId, std::pair<const TargetSite *, UncoveredUse>> Wasted;
  /// The bound on the old code, and that bound in ulps.
  DenseMap<const TargetSite *, std::pair<double, double>> AsWritten;
};

} // namespace

Proof prove(Function &F, const FunctionAnnotations &Own, const Options &Chosen,
            WorkingCopies &Copies, SourceNames &Names, Profiler &Profiles,
            bool FileMayFlush) {
  return Prover(F, Own, Chosen, Copies, Names, Profiles, FileMayFlush).run();
}

} // namespace snug
