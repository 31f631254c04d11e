#include "synthesis/budget/VerifyAndRefine.h"
#include "analysis/graph/Print.h"
#include "synthesis/machine/Trace.h"

namespace snug::synthesis {
namespace {

constexpr unsigned RoundLimit = 14, FailureLimit = 5;

/// Proves the kernels. False if one fails or is worse than was thought.
bool proveKernels(KernelGenerator &B, const Allocation &A) {
  bool AsThought = true;
  for (const CandidatePtr &Pick : A.Picks)
    if (Pick) {
      ErrorBound Guess = Pick->Error;
      AsThought &= B.prove(*Pick) && Pick->Solves.measure(Pick->Error) <=
                                         1.02 * Pick->Solves.measure(Guess);
    }
  return AsThought;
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
    Interval Seen = domainOf(Code.S.G, Operand, Conditions, Rules, true);
    Interval New =
        restrict(hull(Seen, At.Domain[I]), *At.F, I, Code.S.G.type(Operand));
    if (New != At.Domain[I] && (New.isFinite() || !At.Domain[I].isFinite())) {
      At.Domain[I] = New;
      Wider = true;
    }
  }
  return Wider;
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

} // namespace

size_t proofWork(const Graph &G) { return 150000 + 16 * size_t{G.size()}; }

Verification verifyAndRefine(KernelGenerator &B, Sketch D,
                             std::vector<Point> Points,
                             const ArithmeticModel &Rules, BudgetPolicy How) {
  Verification S;
  unsigned Failures = 0;
  std::vector<double> WeightScale(D.Holes.size(), 1);
  for (unsigned Round = 0; Round < RoundLimit && Failures < FailureLimit;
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
    // A kernel's error is a guess until it is proven. Once corrected, it stays
    // so.
    if (!proveKernels(B, *A)) {
      How.Fraction *= Round < 3 ? 1 : 0.7;
      continue;
    }
    S.Code = assemble(D, A->Picks);
    WorkingProgram &Code = S.Code.S;
    resolveSums(Code.G, Rules, proofWork(Code.G) / 4);
    S.ErrorRatio.clear();
    Maximum Found;
    for (const Target &Goal : Code.Targets) {
      Found = boundError(Code.G, Goal, Rules,
                         {.Goal = 1,
                          .Tolerance = 0,
                          .Hopeless = 1,
                          .Work = proofWork(Code.G)});
      trace("proof of", printFormula(Code.G, Goal.Value), "estimated", A->Total,
            "spent", A->Spent, "lower", Found.Lower, "upper", Found.Upper);
      if (!(Found.Upper <= 1))
        break;
      S.ErrorRatio.push_back(Found.Upper);
    }
    if (S.ErrorRatio.size() == Code.Targets.size()) {
      S.Proven = true;
      S.D = std::move(D);
      S.Chosen = std::move(*A);
      return S;
    }

    S.FailedTarget = S.ErrorRatio.size();
    const Target &Goal = Code.Targets[S.FailedTarget];
    ErrorAnalysis E = evaluatorFor(Code.G, Goal, Rules);
    bool Witnessed = Found.Lower > 1;
    Fault Why = E.run(Witnessed ? Found.Witness : Found.Worst)
                    ? E.result().fault()
                    : Fault();
    // A fault in a sum's term shows only as a sum without a bound.
    for (NodeId Root : Code.rootsOf(Goal))
      if (ErrorAnalysis Part(Code.G, Root, {}, Rules);
          !Why && Found.Upper == Infinity && Root != Goal.Value &&
          Part.run(Part.wholeBox()))
        Why = Part.result().fault();
    if (Why)
      trace("fault", int{Why.Kind}, "at", printFormula(Code.G, Why.Node));
    if (Why.Kind == Fault::OutsideKernel && widen(D, S.Code, Why.Node, Rules))
      continue;
    ++Failures;
    S.Refused = true;
    if (--B.Retries < 0)
      break;
    size_t Known = Points.size();
    addPoints(Points, E, Witnessed ? Found.Witness : Found.Worst);
    // If the new points explain the failure, they are all that was missing.
    Sensitivities New =
        estimateSensitivities(D, std::span(Points).subspan(Known), Rules);
    for (size_t I = 0; I < A->Picks.size(); ++I)
      for (const Sensitivities::Entry &Entry : New.ByHole[I])
        New.Roundoff[Entry.Row] +=
            Entry.load(errorOf(D, I, A->Picks[I], Rules));
    double Explained =
        New.Roundoff.empty() ? 0 : std::ranges::max(New.Roundoff);
    if (Witnessed && Explained > 1 && Explained > Found.Lower / 1.5 &&
        Failures < 3) {
      How.Fraction *= 0.95;
      continue;
    }
    double Missed = Witnessed ? Found.Lower : Found.Upper;
    // A hole that seemed harmless may be the cause, so now all get tighter.
    for (size_t I = 0; I < WeightScale.size() && (Failures > 1 || Missed > 8);
         ++I) {
      double Peak = 0;
      for (const Sensitivities::Entry &Entry : S.W.ByHole[I])
        Peak = std::max(Peak, Entry.load(errorOf(D, I, A->Picks[I], Rules)));
      if (A->Picks[I] && Peak > 0)
        WeightScale[I] *= std::max(1.0, A->Spent / 8 / Peak);
    }
    How.Fraction =
        std::min(How.Fraction, A->Spent) *
        std::clamp(1 / Missed / Missed, 0.03, Failures == 1 ? 0.8 : 0.4);
  }
  return S;
}

} // namespace snug::synthesis
