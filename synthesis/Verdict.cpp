// The verdict on each error target, which Verdict.h describes.
//
// Trusted: every bound in a plan, and the pairing of new values with the values
// that they replace, is set here.
#include "synthesis/Verdict.h"
#include "synthesis/program/Assumptions.h"
#include "synthesis/program/DomainGuards.h"

#include <cassert>

namespace snug::synthesis {
namespace {

/// How close to the largest error at a point a search tries to bring a bound.
/// These figures decide how tight a bound is, and never whether it holds.
constexpr double UnreportedTolerance = 0.05, NewCodeTolerance = 0.03,
                 ReportTolerance = 0.02, DiagnosisTolerance = 0.008,
                 AnalysisTolerance = 0.005;

/// Returns the bound to report: b with |computed - exact| <= b, or with
/// |computed - exact| <= b |exact| if the target is only relative. ErrorRatio
/// is an error ratio for Goal that is known already.
double reportedBound(const WorkingProgram &S, Target Goal, double ErrorRatio,
                     const ArithmeticModel &Rules, const Effort &Limits) {
  // The ratio for any other target does not bound error / Absolute.
  if (!isAbsoluteOnly(Goal) && !isRelativeOnly(Goal)) {
    Goal.Absolute = Goal.Absolute > 0 ? Goal.Absolute : 1;
    Goal.Relative = Goal.Ulps = 0;
    ErrorRatio = Infinity;
  }
  // Both ratios are upper bounds, so the lesser is one too.
  ErrorRatio = std::min(ErrorRatio, boundError(S.G, Goal, Rules, Limits).Upper);
  return mulUp(ErrorRatio, Goal.Absolute > 0 ? Goal.Absolute : Goal.Relative);
}

/// Returns the bound in ulps to report, likewise. There is one only if the
/// target has no other part.
double reportedUlps(const WorkingProgram &S, const Target &Goal,
                    double ErrorRatio, const ArithmeticModel &Rules,
                    const Effort &Limits) {
  if (!isUlpsOnly(Goal))
    return Infinity;
  return mulUp(std::min(ErrorRatio, boundError(S.G, Goal, Rules, Limits).Upper),
               Goal.Ulps);
}

} // namespace

Maximum boundClosely(const Graph &G, const Target &Goal,
                     const ArithmeticModel &Rules) {
  return boundError(G, Goal, Rules,
                    {.Tolerance = DiagnosisTolerance, .Work = proofWork(G)});
}

double errorRatioAsWritten(const Graph &G, const Target &Goal,
                           const ArithmeticModel &Rules) {
  Maximum Found = proveTarget(G, Goal, Rules);
  if (Found.Upper <= 1 || Found.Lower > 1)
    return Found.Upper;
  // The work ran out. A search with no goal cuts the boxes in another order,
  // and it is the one whose bound a refusal would quote.
  return std::min(Found.Upper, boundClosely(G, Goal, Rules).Upper);
}

Verdict::Verdict(const Program &P, const Settings &Options, const Machine &M)
    : P(P), Options(Options), M(M),
      Rules{.FlushesSubnormals = M.FlushesSubnormals,
            .RoundedInputs = Options.RoundedInputs,
            .LibmUlps = Options.LibmUlps},
      Written(workingProgramOf(P.Formulas, P.Targets)) {}

void Verdict::boundAsWritten(Plan &Result) {
  assert(ErrorRatio.empty() && Result.Results.empty() &&
         "ratios and results are indexed by target");
  chooseExactConditions(Written, Rules, proofWork(Written.G) / 4);
  size_t Work = proofWork(Written.G);
  Effort Limits{.Tolerance = UnreportedTolerance, .Work = Work / 16};
  if (Options.AnalyzeOnly)
    Limits = {.Tolerance = AnalysisTolerance, .Work = 4 * Work};
  else if (Options.WantCurves)
    Limits = {.Tolerance = ReportTolerance, .Work = Work};
  for (const Target &Goal : Written.Targets) {
    ErrorRatio.push_back(errorRatioAsWritten(Written.G, Goal, Rules));
    TargetResult &R = Result.Results.emplace_back();
    R.LibmBound =
        reportedBound(Written, Goal, ErrorRatio.back(), Rules, Limits);
    R.LibmUlpBound =
        reportedUlps(Written, Goal, ErrorRatio.back(), Rules, Limits);
    // The second search may succeed where the first did not. The planner must
    // know that now, to give the target an output beside the others. LibmBound
    // is absolute, unless the target is only relative, and an error that is
    // within one part of a target is within the sum of all.
    if (R.LibmBound <= (isRelativeOnly(Goal) ? Goal.Relative : Goal.Absolute) ||
        R.LibmUlpBound <= Goal.Ulps)
      ErrorRatio.back() = std::min(ErrorRatio.back(), 1.0);
  }
}

/// Tries a closer bound on the code as written before a target is refused, so
/// that no refusal quotes a figure that meets the target. It may lower R's
/// bounds on that code.
bool Verdict::holdsByCloserBound(size_t Index, TargetResult &R) const {
  const Target &Goal = Written.Targets[Index];
  double Close = boundClosely(Written.G, Goal, Rules).Upper;
  // One of the two parts is zero, so their sum is exact.
  if (Close <= 1 && (isAbsoluteOnly(Goal) || isRelativeOnly(Goal)))
    R.LibmBound = mulUp(Close, Goal.Absolute + Goal.Relative);
  if (Close <= 1 && isUlpsOnly(Goal))
    R.LibmUlpBound = mulUp(Close, Goal.Ulps);
  return Close <= 1;
}

bool Verdict::keepAsWritten(Plan &Result, size_t Index) const {
  TargetResult &R = Result.Results[Index];
  assert(R.State == Status::Unproven && "a target gets one verdict");
  bool Holds = holdsAsWritten(Index) || holdsByCloserBound(Index, R);
  R.Bound = R.LibmBound;
  R.UlpBound = R.LibmUlpBound;
  if (Holds)
    R.State = Status::Unchanged;
  return Holds;
}

bool Verdict::adopt(Plan &Result, const ProgramProof &Proof,
                    std::span<const size_t> Covered,
                    std::optional<Failure> &Defect) const {
  const WorkingProgram &S = Proof.Code.S;
  assert(Proof.Proven && S.Targets.size() == Covered.size() &&
         "every covered target needs a proof");
  if (Defect)
    return false;
  std::vector<Target> Targets;
  Targets.reserve(Covered.size());
  for (size_t I : Covered)
    Targets.push_back(P.Targets[I]);
  Lowered L = lower(S.G, S.roots(), M);
  Defect = checkCode(P.Formulas, Targets, S, L);
  if (Defect)
    return false;

  Guards Checks(S, L, Rules);
  std::vector<Output> Outputs;
  auto Add = [&](NodeId Original, const Assumption &Assumed,
                 const Target &Part) {
    std::optional<NodeId> Guard = Options.Guarded ? Checks.guard(Part) : NoNode;
    // The proof must have taken the assumption as this code will treat it.
    if (!Guard || (Part.Assumed && !Assumed) ||
        (Part.Assumed &&
         Part.Assumed.How !=
             (Options.Guarded ? Assumption::Tested : Assumption::Promised)))
      return false;
    auto Old = std::ranges::find_if(Outputs, [&](const Output &Out) {
      return Out.Original == Original && Out.Assumed == Assumed.Holds;
    });
    // A value with several uses gets the conjunction of their guards. NoNode is
    // the largest NodeId, so the minimum is the guard that exists.
    if (Old == Outputs.end())
      Outputs.push_back(
          {Original, L.Map.at(Part.Value), *Guard, Assumed.Holds});
    else if (Old->InDomain != *Guard)
      Old->InDomain = Old->InDomain == NoNode || *Guard == NoNode
                          ? std::min(Old->InDomain, *Guard)
                          : L.Code.op(Op::And, Old->InDomain, *Guard);
    return true;
  };
  for (size_t J = 0; J < Covered.size(); ++J) {
    bool Added = Add(Targets[J].Value, Targets[J].Assumed, S.Targets[J]);
    // No rewriting drops an input, so these are the sums of the user's target.
    for (uint32_t Index : S.sumsOf(S.Targets[J].Value)) {
      const std::optional<Sum> &Old = P.Formulas.inputs()[Index].Accumulates;
      if (const std::optional<Sum> &New = S.G.inputs()[Index].Accumulates;
          Old && New)
        Added = Added && Add(Old->Initial, {}, {.Value = New->Initial}) &&
                Add(Old->Term, Old->Assumed,
                    {.Value = New->Term, .Assumed = New->Assumed});
    }
    if (!Added ||
        !keepsPromises(Written, Written.Targets[Covered[J]], S, S.Targets[J]))
      return false;
  }
  Result.Outputs = std::move(Outputs);
  for (size_t J = 0; J < Covered.size(); ++J) {
    const Target &Goal = S.Targets[J];
    assert(!(Goal.Absolute > Targets[J].Absolute) &&
           !(Goal.Relative > Targets[J].Relative) &&
           !(Goal.Ulps > Targets[J].Ulps) &&
           S.G.type(Goal.Value) == P.Formulas.type(Targets[J].Value) &&
           "the target that was proven must be no looser than the user's");
    TargetResult &R = Result.Results[Covered[J]];
    R.State = Status::Approximated;
    Effort Limits{.Tolerance = NewCodeTolerance, .Work = proofWork(S.G) / 8};
    R.Bound = reportedBound(S, Goal, Proof.ErrorRatio[J], Rules, Limits);
    R.UlpBound = reportedUlps(S, Goal, Proof.ErrorRatio[J], Rules, Limits);
  }
  Result.Code = std::move(L.Code);
  return true;
}

} // namespace snug::synthesis
