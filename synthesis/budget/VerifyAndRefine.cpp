// Counterexample-guided refinement of the error budget.
//
// The allocation works from first-order estimates at sample points, so the
// proof may reject its picks. Each round allocates, proves the kernels and
// verifies the program. If an operand leaves a kernel's domain, the domain is
// widened. Otherwise the box on which the proof failed gives new sample points.
// If the estimates at those points account for the failure, little else
// changes. If they do not, the budget shrinks with the square of the factor by
// which the target was missed.
//
// Not trusted: verifyProgram judges each set of picks, so a fault here costs
// speed or a proof.
#include "synthesis/budget/VerifyAndRefine.h"
#include "analysis/graph/Print.h"
#include "analysis/support/Work.h"
#include "synthesis/machine/Trace.h"

namespace snug::synthesis {
namespace {

/// The most allocations, and the most failed proofs, for one sketch.
constexpr unsigned RoundLimit = 14, FailureLimit = 5;

/// The node evaluations to spend on finding a fault under an assumption.
constexpr size_t PartWork = 20000;

/// A kernel's proven error may be this many times its estimate.
constexpr double KernelErrorSlack = 1.02;
/// After the first few rounds, each round in which a kernel is worse than that
/// scales the budget by KernelMissShrink.
constexpr unsigned FreeKernelRounds = 3;
constexpr double KernelMissShrink = 0.7;

/// New points explain a failure if the estimate there is within this factor of
/// the proof's figure. The budget is then scaled by ExplainedShrink, but only
/// for the first few failures.
constexpr double ExplainedFactor = 1.5, ExplainedShrink = 0.95;
constexpr unsigned ExplainedFailureLimit = 2;

/// After a miss by more than this factor, or a second failure, each kernel is
/// weighted as if it used at least LeastShare of what was spent.
constexpr double GrossMiss = 8, LeastShare = 0.125;
/// Any other failure scales the budget by no less than StrongestShrink, and by
/// no more than FirstShrink the first time and LaterShrink from then on.
constexpr double StrongestShrink = 0.03, FirstShrink = 0.8, LaterShrink = 0.4;

/// Proves the kernels. Returns false if one fails or is worse than its
/// estimate.
bool proveKernels(KernelGenerator &B, const Allocation &A) {
  bool AsEstimated = true;
  for (const CandidatePtr &Pick : A.Picks)
    if (Pick) {
      ErrorBound Guess = Pick->Error;
      AsEstimated &=
          B.prove(*Pick) && Pick->Solves.measure(Pick->Error) <=
                                KernelErrorSlack * Pick->Solves.measure(Guess);
    }
  return AsEstimated;
}

/// Widens a hole's domain to the values that its operands take in the code.
bool widen(Sketch &D, const Assembly &Code, NodeId Culprit,
           const ArithmeticModel &Rules) {
  auto Found = std::ranges::find(Code.Nodes, Culprit);
  if (Found == Code.Nodes.end())
    return false;
  Hole &At = D.Holes[Found - Code.Nodes.begin()];
  std::vector<Condition> Conditions = conditionsOf(Code.S)[Culprit];
  bool Wider = false;
  for (unsigned I = 0; I < At.Domain.size(); ++I) {
    NodeId Operand = Code.S.G[Culprit].Args[I + 1];
    Interval Seen = domainOf(Code.S.G, Operand, Conditions, Rules,
                             /*DependsOnApproximation=*/true);
    Interval New =
        restrict(hull(Seen, At.Domain[I]), *At.F, I, Code.S.G.type(Operand));
    if (New != At.Domain[I] && (New.isFinite() || !At.Domain[I].isFinite())) {
      At.Domain[I] = New;
      Wider = true;
    }
  }
  return Wider;
}

/// Under a relation between inputs, a search may run out before it has shown
/// that an operand keeps to its true range. This gives the hole's domain more
/// room.
bool stretch(Sketch &D, const Assembly &Code, NodeId Culprit) {
  auto Found = std::ranges::find(Code.Nodes, Culprit);
  if (Found == Code.Nodes.end() || conditionsOf(Code.S)[Culprit].empty())
    return false;
  Hole &At = D.Holes[Found - Code.Nodes.begin()];
  std::vector<Interval> Old = At.Domain;
  for (unsigned I = 0; I < Old.size() && Old[I].isFinite(); ++I) {
    // An end keeps its sign.
    auto Raise = [&](double End) {
      return End > 0 ? End + Old[I].width() / 2
                     : std::min(End + Old[I].width() / 2, End / 2);
    };
    NumType Type = D.S.G.type(At.Operands[I]);
    Interval Wider(-Raise(-Old[I].Lo), Raise(Old[I].Hi));
    At.Domain[I] =
        restrict(FloatFormat::of(Type).outward(Wider), *At.F, I, Type);
  }
  return At.Domain != Old;
}

/// Adds the middle and two corners of a box, with the other inputs as they are
/// in some of the points.
void addPoints(std::vector<Point> &Points, const ErrorAnalysis &E,
               const Box &B) {
  for (unsigned Which = 0; Which < 3 && B.Ranges.size() == E.inputs().size();
       ++Which) {
    Point At = Points[Which * Points.size() / 3];
    for (unsigned I = 0; I < B.Ranges.size(); ++I) {
      FloatFormat F = FloatFormat::of(E.input(I).Type);
      Interval X = intersect(B.Ranges[I], Interval::around(F.max()));
      if (!X.isEmpty())
        At[E.inputs()[I]] = Which == 0   ? X.Lo
                            : Which == 1 ? X.Hi
                                         : F.nearest(X.mid());
    }
    Points.push_back(std::move(At));
  }
}

/// Returns the fault, if any, that the analysis E of a target meets on the box
/// where its proof failed.
Fault faultOf(const WorkingProgram &Code, const Target &Goal, ErrorAnalysis &E,
              const Box &Failed, bool IsUnbounded,
              const ArithmeticModel &Rules) {
  Fault Why = E.run(Failed) ? E.result().fault() : Fault();
  // A fault in a sum's term shows only as a sum without a bound.
  for (const Target &Each : Code.partsOf(Goal)) {
    // A fault in a test shows only as a condition that excludes nothing.
    for (NodeId Root : {Each.Assumed.test(), Each.Value}) {
      if (Why.Kind == Fault::OutsideKernel || !IsUnbounded || Root == NoNode ||
          Root == Goal.Value)
        continue;
      Target Part{.Value = Root, .Absolute = 1, .When = Each.When};
      Part.Assumed = Root == Each.Value ? Each.Assumed : Assumption();
      ErrorAnalysis Own = evaluatorFor(Code.G, Part, Rules);
      Maximum Found;
      if (Each.Assumed)
        Found = boundError(
            Code.G, Part, Rules,
            {.Goal = std::numeric_limits<double>::max(), .Work = PartWork});
      if ((!Each.Assumed || Found.Upper == Infinity) &&
          Own.run(Each.Assumed ? Found.Worst : Own.wholeBox()) &&
          (!Why || Own.result().fault().Kind == Fault::OutsideKernel))
        Why = Own.result().fault();
    }
  }
  if (Why)
    trace("fault", int{Why.Kind}, "at", printFormula(Code.G, Why.Node));
  return Why;
}

/// Estimates the largest error at the points, as a fraction of its target.
double estimateErrorRatio(const Sketch &D, const Allocation &A,
                          std::span<const Point> Points,
                          const ArithmeticModel &Rules) {
  Sensitivities W = estimateSensitivities(D, Points, Rules);
  for (size_t I = 0; I < A.Picks.size(); ++I)
    for (const Sensitivities::Entry &Entry : W.ByHole[I])
      W.Roundoff[Entry.Row] += Entry.load(errorOf(D, I, A.Picks[I], Rules));
  return W.Roundoff.empty() ? 0 : std::ranges::max(W.Roundoff);
}

/// Raises the weight of each kernel that seems to use little of the budget,
/// since the sample points may have missed where it matters.
void raiseSmallWeights(std::vector<double> &WeightScale, const Sketch &D,
                       const Sensitivities &W, const Allocation &A,
                       const ArithmeticModel &Rules) {
  for (size_t I = 0; I < WeightScale.size(); ++I) {
    double Peak = 0;
    for (const Sensitivities::Entry &Entry : W.ByHole[I])
      Peak = std::max(Peak, Entry.load(errorOf(D, I, A.Picks[I], Rules)));
    if (A.Picks[I] && Peak > 0)
      WeightScale[I] *= std::max(1.0, A.Spent * LeastShare / Peak);
  }
}

/// Traces the proof's figures beside the allocation's estimates.
void traceProof(const ProgramProof &Proof, const Allocation &A) {
  if (!isTracing())
    return;
  const WorkingProgram &S = Proof.Code.S;
  for (size_t I = 0; I < Proof.Searches.size(); ++I)
    trace("proof of", printFormula(S.G, S.Targets[I].Value), "estimated",
          A.Total, "spent", A.Spent, "lower", Proof.Searches[I].Lower, "upper",
          Proof.Searches[I].Upper);
}

} // namespace

Verification verifyAndRefine(KernelGenerator &B, Sketch D,
                             std::vector<Point> Points,
                             const ArithmeticModel &Rules, BudgetPolicy How) {
  Verification S;
  unsigned Failures = 0;
  std::vector<double> WeightScale(D.Holes.size(), 1);
  for (unsigned Round = 0;
       Round < RoundLimit && Failures < FailureLimit && !WorkLimit::isReached();
       ++Round) {
    S.W = estimateSensitivities(D, Points, Rules);
    for (size_t I = 0; I < WeightScale.size(); ++I)
      for (Sensitivities::Entry &Entry : S.W.ByHole[I])
        Entry.Weight *= WeightScale[I];
    std::optional<Allocation> A = allocate(B, D, S.W, How);
    if (!A) {
      trace("no allocation; roundoff",
            S.W.Roundoff.empty() ? 0 : std::ranges::max(S.W.Roundoff));
      if (Failures == 0 && !S.W.Roundoff.empty())
        S.FailedTarget = S.W.Targets[std::ranges::max_element(S.W.Roundoff) -
                                     S.W.Roundoff.begin()];
      return S;
    }
    // A proof replaces a kernel's estimated error, so the next round knows it.
    if (!proveKernels(B, *A)) {
      How.Fraction *= Round < FreeKernelRounds ? 1 : KernelMissShrink;
      continue;
    }
    static_cast<ProgramProof &>(S) = verifyProgram(D, A->Picks, Rules);
    traceProof(S, *A);
    if (S.Proven) {
      S.D = std::move(D);
      S.Chosen = std::move(*A);
      return S;
    }

    S.FailedTarget = S.ErrorRatio.size();
    const WorkingProgram &Code = S.Code.S;
    const Target &Goal = Code.Targets[S.FailedTarget];
    const Maximum &Found = S.Searches.back();
    // A witness is a single point at which the bound exceeds the target.
    bool Witnessed = Found.Lower > 1;
    const Box &Failed = Witnessed ? Found.Witness : Found.Worst;
    ErrorAnalysis E = evaluatorFor(Code.G, Goal, Rules);
    Fault Why = faultOf(Code, Goal, E, Failed, Found.Upper == Infinity, Rules);
    if (Why.Kind == Fault::OutsideKernel && widen(D, S.Code, Why.Node, Rules))
      continue;
    ++Failures;
    S.Refused = true;
    if (--B.Retries < 0)
      break;
    if (Why.Kind == Fault::OutsideKernel && stretch(D, S.Code, Why.Node))
      continue;
    size_t Known = Points.size();
    addPoints(Points, E, Failed);
    // If the new points explain the failure, they are all that was missing.
    double Explained =
        estimateErrorRatio(D, *A, std::span(Points).subspan(Known), Rules);
    if (Witnessed && Explained > 1 &&
        Explained > Found.Lower / ExplainedFactor &&
        Failures <= ExplainedFailureLimit) {
      How.Fraction *= ExplainedShrink;
      continue;
    }
    double Missed = Witnessed ? Found.Lower : Found.Upper;
    if (Failures > 1 || Missed > GrossMiss)
      raiseSmallWeights(WeightScale, D, S.W, *A, Rules);
    How.Fraction = std::min(How.Fraction, A->Spent) *
                   std::clamp(1 / Missed / Missed, StrongestShrink,
                              Failures == 1 ? FirstShrink : LaterShrink);
  }
  return S;
}

} // namespace snug::synthesis
