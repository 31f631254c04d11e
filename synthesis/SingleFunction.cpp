// Makes code for one real formula, as the metalibm command asks for it.
//
// One kernel for the whole formula is tried first. Failing that, the formula is
// read as a program in double, and planned like any other.
//
// Trusted: the command's bound rests on the comparison of a kernel's proven
// error with the target, and on programOf keeping the formula's exact value.
#include "analysis/functions/TaylorSeries.h"
#include "analysis/graph/Print.h"
#include "analysis/support/FloatEnvironment.h"
#include "synthesis/Diagnose.h"
#include "synthesis/Summarize.h"
#include "synthesis/machine/Lower.h"
#include "synthesis/metalibm/core/Generator.h"
#include "synthesis/select/SelectRegions.h"

namespace snug {

using namespace synthesis;

namespace {

/// The most kernels for the whole formula that a proof is tried on.
constexpr unsigned KernelTryLimit = 8;

/// Returns the formula as a program in double, with the same exact value. Parts
/// that do not depend on the input stay Real, and are rounded once.
WorkingProgram programOf(const Formula &F, const Input &X, Target Goal) {
  WorkingProgram S;
  std::vector<NodeId> Map(F.G.size());
  std::vector<bool> Varies(F.G.size());
  NodeId Operand = S.G.input(X);
  auto AsDouble = [&](NodeId Id) {
    const Node &N = F.G[Id];
    return N.Kind == Op::Const ? S.G.constant(NumType::Double, N.Value)
                               : S.G.convert(NumType::Double, Map[Id]);
  };
  for (NodeId Id : F.G.operandClosure(F.Root)) {
    Node N = F.G[Id];
    Varies[Id] = N.Kind == Op::Input ||
                 std::ranges::any_of(N.operands(),
                                     [&](NodeId Arg) { return Varies[Arg]; });
    for (NodeId &Arg : N.Args)
      if (Arg != NoNode)
        Arg = Varies[Id] ? AsDouble(Arg) : Map[Arg];
    N.Type = Varies[Id] ? NumType::Double : NumType::Real;
    Map[Id] = N.Kind == Op::Input ? Operand : S.G.add(N);
  }
  Goal.Value = AsDouble(F.Root);
  S.Targets = {Goal};
  return S;
}

Implementation finish(const Graph &G, NodeId Root, Approximation Summary,
                      const Machine &M) {
  Lowered L = lower(G, {&Root, 1}, M);
  return {std::move(L.Code), L.Roots[0], std::move(Summary)};
}

/// Plans the formula as a program. The result counts only if B.Defect is unset.
std::optional<Implementation> inParts(Generator &B, const Problem &P,
                                      const Input &X, const Target &Goal) {
  Verification Proof = selectRegions(B, programOf(*P.F, X, Goal), B.Rules);
  if (!Proof.Proven)
    return std::nullopt;
  const WorkingProgram &S = Proof.Code.S;
  if (!B.Defect)
    B.Defect = checkCode(
        P.F->G, std::array{Target{P.F->Root, Goal.Absolute, Goal.Relative}}, S,
        lower(S.G, S.roots(), B.M));
  Candidate Whole;
  Whole.Solves = P;
  Whole.K->Code = S.G;
  Whole.K->Result = S.Targets[0].Value;
  Whole.Form = "expression in parts";
  for (NodeId Id : codeCone(S.G, S.roots()))
    if (S.G[Id].Kind == Op::Call)
      return std::nullopt;
  for (const CandidatePtr &Part : Proof.Chosen.Picks) {
    Whole.Form += (Whole.Parts.empty() ? ": " : "; ") + Part->Form;
    Whole.include(Part);
  }
  // With r the error ratio, |computed - exact| <= r Absolute + r Relative
  // |exact|.
  double Underflow = mulUp(Proof.ErrorRatio[0], Goal.Absolute);
  Whole.Error =
      P.Relative
          ? ErrorBound{Infinity, mulUp(Proof.ErrorRatio[0], Goal.Relative),
                       Underflow}
          : ErrorBound{Underflow, Infinity, 0};
  Whole.K->Guarantee.Error = Whole.Error;
  return finish(S.G, Whole.K->Result, describe(Whole, B.Options), B.M);
}

} // namespace

Outcome<Implementation> implement(const Graph &Formula, const Target &Goal,
                                  const Settings &Options, const Machine &M) {
  ScopedFloatEnvironment Environment;
  Generator B(Options, M, NumType::Double);
  B.AlwaysSplits = true;
  B.KeepsCalls = false;
  NodeId Operand = Formula.inputNode(0);
  const Input &X = Formula.inputs()[0];
  Problem P{.F = formulaOf(Formula, Goal.Value, {&Operand, 1}),
            .Type = NumType::Double,
            .Domain = {X.Range},
            .Relative = Goal.Relative > 0,
            .Error = Goal.Relative > 0 ? Goal.Relative : Goal.Absolute,
            .Underflow = Goal.Relative > 0 ? Goal.Absolute : 0};
  std::optional<Implementation> Found;
  // A proof replaces its candidate's estimated error by the proven one, so the
  // comparison is of a proven error, and each round makes headway.
  for (unsigned Round = 0; Round < KernelTryLimit && !Found; ++Round) {
    CandidatePtr C = B.best(P);
    if (!C)
      break;
    if (B.prove(*C) && P.measure(C->Error) <= P.Error)
      Found = finish(C->K->Code, C->K->Result, describe(*C, Options), M);
  }
  if (!Found)
    Found = inParts(B, P, X, Goal);
  if (B.Defect)
    return Failure{describe(*B.Defect)};
  if (!Found)
    if (WorkingProgram S = programOf(*P.F, X, Goal);
        boundError(S.G, {.Value = S.Targets[0].Value, .Absolute = 1}, B.Rules,
                   {})
            .Upper == Infinity)
      return Failure{diagnose(S, S.Targets[0], B.Rules, nullptr).Reason};
  if (!Found)
    return Failure{
        "no code in double was found that can be proven to meet the target "
        "on " +
        printRange(X.Range) +
        "; raise the target or the degree, or keep the domain away from the "
        "function's zeros and singularities"};
  Found->Summary.Expression = printFormula(Formula, Goal.Value);
  return std::move(*Found);
}

} // namespace snug
