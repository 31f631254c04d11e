// Decides the status and the bound of each error target, and the code to emit.
//
// A target starts as Unproven, and there are two ways for it to be proven.
// Either the error analysis proves the code as written, or verifyProgram has
// proven new code and that code passes checkCode. The first is a proof about
// the user's formula. The second is a proof about a rewriting of it, and the
// two formulas are compared only at sample points.
//
// An error ratio, here as elsewhere, is a number r such that, for all inputs in
// their ranges,
//
//   |computed - exact| <= r (Absolute + Relative |exact| + Ulps ulp(exact)).
//
// Trusted: every bound in a plan, and whether its target counts as proven, is
// set here.
#ifndef SNUG_SYNTHESIS_VERDICT_H
#define SNUG_SYNTHESIS_VERDICT_H

#include "synthesis/Plan.h"
#include "synthesis/budget/VerifyProgram.h"

namespace snug::synthesis {

class Verdict {
public:
  Verdict(const Program &P, const Settings &Options, const Machine &M);

  /// Bounds the code as written, and gives Result an entry for each target,
  /// with its LibmBound. It must run once, before the functions below.
  void boundAsWritten(Plan &Result);
  bool holdsAsWritten(size_t Index) const { return ErrorRatio[Index] <= 1; }

  /// Makes a proven program the plan's code, and marks its targets
  /// Approximated. Target J of the proof is the user's target Covered[J]. If
  /// Defect is set already, or the checks of the code set it, the plan is left
  /// alone and the result is false.
  bool adopt(Plan &Result, const ProgramProof &Proof,
             std::span<const size_t> Covered,
             std::optional<Failure> &Defect) const;
  /// Gives a target the bound of the code as written. Marks it Unchanged and
  /// returns true if that code meets the target.
  bool keepAsWritten(Plan &Result, size_t Index) const;

  const WorkingProgram &written() const { return Written; }
  const ArithmeticModel &rules() const { return Rules; }

private:
  bool holdsByCloserBound(size_t Index, TargetResult &R) const;

  const Program &P;
  const Settings &Options;
  const Machine &M;
  ArithmeticModel Rules;
  WorkingProgram Written;
  /// The error ratio of the code as written, for each target.
  std::vector<double> ErrorRatio;
};

/// Returns an error ratio for the user's own code, trying hard to reach 1.
double errorRatioAsWritten(const Graph &G, const Target &Goal,
                           const ArithmeticModel &Rules);

/// Bounds the error ratio as tightly as a diagnosis needs in order to quote it.
Maximum boundClosely(const Graph &G, const Target &Goal,
                     const ArithmeticModel &Rules);

} // namespace snug::synthesis

#endif
