// What the planner needs of a backend. The backend in turn uses the planner, to
// plan and prove an identity as a small program, so this interface lies below
// both.
//
// Not trusted: it is an interface and some limits on the search. The
// implementation of prove is trusted.
#ifndef SNUG_SYNTHESIS_KERNEL_KERNELGENERATOR_H
#define SNUG_SYNTHESIS_KERNEL_KERNELGENERATOR_H

#include "synthesis/kernel/Problem.h"

namespace snug::synthesis {

class KernelGenerator {
public:
  KernelGenerator(const Settings &Options, const Machine &M, NumType LoopType)
      : Options(Options), M(M), Costs(M, Options.Goal, LoopType),
        Rules{.FlushesSubnormals = M.FlushesSubnormals} {}

  /// Returns the cheapest candidate that seems to meet the problem, or null.
  /// The candidate keeps what the option "preserve" asks for.
  virtual CandidatePtr solve(const Problem &P) = 0;
  /// Does the same for a part of a kernel, which need keep nothing.
  virtual CandidatePtr best(const Problem &P) = 0;
  /// Fills in the kernel's contract, which may be worse than was guessed.
  virtual bool prove(Candidate &C) = 0;

  const Settings Options;
  const Machine M;
  const CostModel Costs;
  ArithmeticModel Rules;
  /// Whether a call may be left to libm.
  bool KeepsCalls = true;
  /// Whether to try only the schemes that usually win, for a large program.
  bool FastSearch = false;
  /// How many more proofs of programs may fail before none is tried twice.
  int Retries = 20;
  /// The first of Snug's checks of its own work that failed. No plan is
  /// accepted once this is set.
  std::optional<Failure> Defect;

protected:
  KernelGenerator(const KernelGenerator &) = default;
  ~KernelGenerator() = default;
};

} // namespace snug::synthesis

#endif
