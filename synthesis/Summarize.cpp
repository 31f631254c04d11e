// Describes a plan's kernels, kept calls and assumptions, and samples the error
// curves for the report's plots.
//
// Not trusted: it copies and words what has been proven, and decides nothing.
#include "synthesis/Summarize.h"
#include "analysis/functions/FunctionTable.h"
#include "analysis/functions/Interpreter.h"
#include "analysis/functions/TaylorSeries.h"
#include "analysis/graph/Print.h"
#include "synthesis/machine/Lower.h"

#include <numbers>
#include <set>

namespace snug::synthesis {
namespace {

constexpr unsigned CurveColumns = 128;
constexpr unsigned SamplesPerColumn = 16;

using CurvePoint = std::array<double, 2>;

std::optional<CurvePoint> errorAt(const Candidate &C, const Expansion &F,
                                  double At) {
  Ball Exact = F.value(Ball(At));
  Ball Error = Ball(interpret(C.K->Code, C.K->Result, {&At, 1})) - Exact;
  if (C.Solves.Relative)
    Error = Error / Exact;
  // Where the underflow term dominates, no relative error was proven.
  if (!Error.isFinite() ||
      (C.Solves.Relative &&
       Exact.range().mig() * C.Error.Relative < C.Error.Underflow))
    return std::nullopt;
  return CurvePoint{At, Error.nearest()};
}

/// The least and the greatest error sampled in each column of the plot, and the
/// errors at both ends. A slow error thus draws as a line, and one that
/// oscillates within a column as a band.
std::vector<CurvePoint> curveOf(const Candidate &C) {
  const Problem &P = C.Solves;
  Interval X = P.domain();
  if (!X.isFinite())
    X = intersect(X, Interval::around(2 * X.mig() + 40));
  Expansion F(P.F->G, P.F->Root);
  auto Sample = [&](double Part, std::vector<CurvePoint> &Into) {
    double At = P.format().nearest(X.Lo * (1 - Part) + X.Hi * Part);
    if (auto Point = errorAt(C, F, std::clamp(At, X.Lo, X.Hi)))
      Into.push_back(*Point);
  };
  std::vector<CurvePoint> Curve;
  Sample(0, Curve);
  Sample(1, Curve);
  for (unsigned Column = 0; Column < CurveColumns; ++Column) {
    std::vector<CurvePoint> Samples;
    for (unsigned I = 0; I < SamplesPerColumn; ++I) {
      // Evenly spaced samples would alias a periodic error. The fractional
      // parts of n^2 phi have no period.
      double Step = Column * SamplesPerColumn + I;
      double Offset = std::fmod(Step * Step * std::numbers::phi, 1);
      Sample((Step + Offset) / (CurveColumns * SamplesPerColumn), Samples);
    }
    if (Samples.empty())
      continue;
    auto [Least, Greatest] = std::ranges::minmax(
        Samples, {}, [](const CurvePoint &Point) { return Point[1]; });
    Curve.insert(Curve.end(), {Least, Greatest});
  }
  std::ranges::sort(Curve);
  Curve.erase(std::ranges::unique(Curve).begin(), Curve.end());
  return Curve;
}

void collectCertificates(const Candidate &C, std::set<const Candidate *> &Seen,
                         std::map<std::string, unsigned> &Counts,
                         std::vector<Certificate> &Into) {
  if (!Seen.insert(&C).second)
    return;
  for (const Lemma &Step : C.Lemmas) {
    unsigned Count = ++Counts[Step.Name];
    Into.push_back(
        {Step.Name + (Count > 1 ? "-part" + std::to_string(Count) : ""),
         Step.Print()});
  }
  for (const CandidatePtr &Part : C.Parts)
    collectCertificates(*Part, Seen, Counts, Into);
}

} // namespace

Approximation describe(const Candidate &C, const Settings &Options) {
  Approximation A;
  A.Form = C.Form;
  A.Type = C.Solves.Type;
  A.Domain = C.Solves.Domain;
  A.Degree = C.Degree;
  A.Pieces = C.Pieces;
  A.Error = C.K->Guarantee.Error;
  A.IsRelative = C.Solves.Relative;
  if (Options.WantCurves && A.Domain.size() == 1)
    A.Curve = curveOf(C);
  if (Options.WantCertificates) {
    std::set<const Candidate *> Seen;
    std::map<std::string, unsigned> Counts;
    collectCertificates(C, Seen, Counts, A.Certificates);
  }
  return A;
}

void describe(TargetResult &Result, const Verification &Proof, size_t Index,
              const KernelGenerator &B) {
  const WorkingProgram &S = Proof.Code.S;
  const Sensitivities &W = Proof.W;
  std::vector<NodeId> Executed = codeCone(S.G, S.rootsOf(S.Targets[Index]));
  for (size_t I = 0; I < Proof.Chosen.Picks.size(); ++I) {
    const CandidatePtr &Pick = Proof.Chosen.Picks[I];
    NodeId Id = Proof.Code.Nodes[I];
    if (!Pick || !std::ranges::binary_search(Executed, Id))
      continue;
    Approximation A = describe(*Pick, B.Options);
    A.Origin = S.origin(Id);
    A.Expression = printFormula(S.G, Id);
    for (const Sensitivities::Entry &E : W.ByHole[I])
      if (W.Targets[E.Row] == Index)
        A.Share = std::max(A.Share, E.load(A.Error));
    Result.Approximations.push_back(std::move(A));
  }
  for (size_t Row = 0; Row < W.Roundoff.size(); ++Row)
    if (W.Targets[Row] == Index)
      Result.RoundoffShare = std::max(Result.RoundoffShare, W.Roundoff[Row]);
  listCalls(Result, S, S.Targets[Index],
            "no approximation that is accurate enough on its range is faster");
}

std::string describe(const Failure &Defect) {
  return "Snug rejected its own code, because " + Defect.Message +
         "; please report this as a bug in Snug";
}

void listCalls(TargetResult &Result, const WorkingProgram &S,
               const Target &Goal, const std::string &Reason) {
  for (NodeId Id : codeCone(S.G, S.rootsOf(Goal)))
    if (S.G[Id].Kind == Op::Call)
      Result.KeptCalls.push_back({S.origin(Id), printFormula(S.G, Id), Reason});
}

std::vector<std::string> assumptionsOf(const WorkingProgram &S,
                                       const Target &Goal,
                                       const ArithmeticModel &Rules) {
  std::vector<std::string> Found{
      "rounding is to nearest",
      Rules.FlushesSubnormals ? "subnormal numbers may be flushed to zero"
                              : "subnormal numbers are not flushed to zero",
      Rules.RoundedInputs ? "inputs are real numbers, rounded to their types"
                          : "inputs are exact, but for their declared errors"};
  std::set<std::string> Calls;
  for (NodeId Id : codeCone(S.G, S.rootsOf(Goal)))
    if (const Node &N = S.G[Id]; N.Kind == Op::Call) {
      std::string Name(functionName(N.Function));
      Calls.insert(Name + (N.Type == NumType::Float ? "f" : "") +
                   " from libm is within " +
                   printNumber(Rules.ulps(N.Function, N.Type)) + " ulp");
      if (isReducedLoosely(N, Interval()) &&
          isReducedLoosely(N, boundRange(S.G, N.Args[0], {}, Rules, 0)))
        Calls.insert(Name + " from libm reduces an operand above " +
                     printNumber(LargeAngle) + " to within " +
                     printBound(LargeAngleError));
    }
  Found.insert(Found.end(), Calls.begin(), Calls.end());
  if (!Calls.empty())
    Found.emplace_back("libm keeps each result inside its function's range, "
                       "returns exact zeros, and returns a subnormal operand "
                       "where the function is that close to it");
  return Found;
}

} // namespace snug::synthesis
