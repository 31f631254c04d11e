// Decides whether a candidate counts as proven. Its parts are proven first. Its
// own proof, from lemmas/, fit/VerifyFit.cpp or reduce/Composite.cpp, then
// gives a contract. Three checks guard against a slip in such a proof: the
// code's constants must be numbers of their types, the identity that the proof
// assumes must hold at some points, and the code must meet its contract at some
// points.
//
// The search in Generator.cpp may turn a proof down, but cannot alter one.
//
// Trusted: each kernel's contract is set here, and the final proof assumes it.
#include "analysis/bounds/ExactConstants.h"
#include "analysis/functions/Interpreter.h"
#include "analysis/functions/TaylorSeries.h"
#include "analysis/graph/Print.h"
#include "synthesis/metalibm/core/Generator.h"

#include <cassert>

namespace snug::synthesis {
namespace {

/// Runs the code at a few points x, and checks there that the result y lies in
/// the contract's range and that |y - f(x)| is within its bound. This is a
/// test, not a proof.
bool meetsContractAtSamples(const Problem &P, const Kernel &K) {
  Expansion F(P.F->G, P.F->Root);
  Interval X = P.format().inward(intersect(P.domain(), Interval::around(1e30)));
  for (double Part : {0.0, 0.137, 0.391, 0.503, 0.829, 1.0}) {
    double At =
        std::clamp(P.format().nearest(X.Lo + Part * X.width()), X.Lo, X.Hi);
    Ball Exact = F.value(Ball(At));
    double Computed = interpret(K.Code, K.Result, {&At, 1});
    if (!X.isEmpty() && Exact.isFinite() &&
        (!K.Guarantee.Computed.contains(Computed) ||
         (Ball(Computed) - Exact).range().mig() >
             K.Guarantee.Error.at(Exact.range().mag())))
      return false;
  }
  return true;
}

} // namespace

CandidatePtr Generator::best(const Problem &P) {
  // A caller takes the kernel's contract to be about the formula that it asked
  // for, whatever the search has cached.
  CandidatePtr C = search(P);
  return C && C->Solves.F->Key == P.F->Key && C->Solves.Type == P.Type
             ? C
             : nullptr;
}

bool Generator::validate(const Candidate &C) {
  const Formula &F = *C.Solves.F;
  const Kernel &K = *C.K;
  std::optional<Failure> Found;
  if (!hasExactConstants(K.Code, {&K.Result, 1}))
    Found = Failure{"the code for '" + printFormula(F.G, F.Root, 60) +
                    "' has a constant that is not the one in its proof"};
  else if (C.RestsOn)
    Found = checkIdentity(F.G, F.Root, K.Code.inputs(), C.RestsOn);
  if (!Defect)
    Defect = Found;
  return !Found;
}

bool Generator::prove(Candidate &C) {
  if (C.State != Candidate::Untried)
    return C.State == Candidate::Proven;
  for (const CandidatePtr &Part : C.Parts)
    if (!prove(*Part))
      return false;
  assert(C.Prove && "an untried candidate needs a proof to try");
  std::optional<Contract> Guarantee = C.Prove(C);
  C.Prove = nullptr;
  if (!learnFromProof(C, Guarantee))
    Guarantee.reset();
  if (Guarantee) {
    C.K->Guarantee = *Guarantee;
    C.Error = Guarantee->Error;
  }
  bool Holds =
      Guarantee && validate(C) &&
      (C.Solves.Domain.size() > 1 || meetsContractAtSamples(C.Solves, *C.K));
  C.State = Holds ? Candidate::Proven : Candidate::Refuted;
  return Holds;
}

} // namespace snug::synthesis
