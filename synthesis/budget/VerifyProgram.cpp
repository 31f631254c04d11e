// The final proof of a program, which VerifyProgram.h describes.
//
// Trusted: this is the only place that declares a program with kernels proven.
#include "synthesis/budget/VerifyProgram.h"

#include <cassert>

namespace snug::synthesis {

size_t proofWork(const Graph &G) {
  constexpr size_t BaseWork = 150000, WorkPerNode = 16;
  return BaseWork + WorkPerNode * G.size();
}

Maximum proveTarget(const Graph &G, const Target &Goal,
                    const ArithmeticModel &Rules) {
  return boundError(
      G, Goal, Rules,
      {.Goal = 1, .Tolerance = 0, .Hopeless = 1, .Work = proofWork(G)});
}

ProgramProof verifyProgram(const Sketch &D, std::span<const CandidatePtr> Picks,
                           const ArithmeticModel &Rules) {
  assert(std::ranges::all_of(Picks,
                             [](const CandidatePtr &Pick) {
                               return !Pick || Pick->State == Candidate::Proven;
                             }) &&
         "the analysis takes each kernel's contract for granted");
  ProgramProof Proof;
  Proof.Code = assemble(D, Picks);
  WorkingProgram &S = Proof.Code.S;
  // The kernels change the errors of a sum's terms, and so that of the sum.
  resolveSums(S.G, Rules, proofWork(S.G) / 4);
  for (const Target &Goal : S.Targets) {
    double Ratio =
        Proof.Searches.emplace_back(proveTarget(S.G, Goal, Rules)).Upper;
    // The comparison is negated so that a NaN fails too.
    if (!(Ratio <= 1))
      return Proof;
    Proof.ErrorRatio.push_back(Ratio);
  }
  Proof.Proven = true;
  return Proof;
}

} // namespace snug::synthesis
