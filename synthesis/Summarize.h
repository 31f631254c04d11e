// What the report says of a plan.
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

/// What the user is told when one of Snug's checks of its own work fails.
std::string describe(const Failure &Defect);

/// Lists the calls of a target that stays as written, with one reason for all.
void listCalls(TargetResult &Result, const WorkingProgram &S,
               const Target &Goal, const std::string &Reason);

/// What a bound on this target takes for granted.
std::vector<std::string> assumptionsOf(const WorkingProgram &S,
                                       const Target &Goal,
                                       const ArithmeticModel &Rules);

} // namespace snug::synthesis

#endif
