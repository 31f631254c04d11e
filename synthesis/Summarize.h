// Fills in what the report says of a plan.
//
// Not trusted: it copies and words what has been proven, and decides nothing.
#ifndef SNUG_SYNTHESIS_SUMMARIZE_H
#define SNUG_SYNTHESIS_SUMMARIZE_H

#include "synthesis/Plan.h"
#include "synthesis/budget/VerifyAndRefine.h"

namespace snug::synthesis {

/// Fills in all but the origin, the expression and the share.
Approximation describe(const Candidate &C, const Settings &Options);

/// Lists the approximations and the calls of one target of a proven program.
void describe(TargetResult &Result, const Verification &Proof, size_t Index,
              const KernelGenerator &B);

/// Words the message for a failed check of Snug's own work.
std::string describe(const Failure &Defect);

/// Lists the calls of a target that stays as written, with one reason for all.
void listCalls(TargetResult &Result, const WorkingProgram &S,
               const Target &Goal, const std::string &Reason);

/// Lists what a bound on this target takes for granted.
std::vector<std::string> assumptionsOf(const WorkingProgram &S,
                                       const Target &Goal,
                                       const ArithmeticModel &Rules);

} // namespace snug::synthesis

#endif
