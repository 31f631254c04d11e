// Says why a target cannot be proven, and what the user can do about it.
//
// Not trusted: it only words the message for a target that is already refused.
#ifndef SNUG_SYNTHESIS_DIAGNOSE_H
#define SNUG_SYNTHESIS_DIAGNOSE_H

#include "analysis/bounds/BranchAndBound.h"
#include "synthesis/SmallestTarget.h"
#include "synthesis/program/WorkingProgram.h"

namespace snug::synthesis {

struct Diagnosis {
  std::string Reason;
  /// The node of the user's graph that Reason is about.
  NodeId Culprit = NoNode;
  /// Whether the culprit may have a pole, or an operand outside its domain, and
  /// whether the bound is merely too large.
  bool IsSingular = false, IsTooLarge = false;
};

/// S has its sums resolved. The prover may be empty.
Diagnosis diagnose(const WorkingProgram &S, const Target &Goal,
                   const ArithmeticModel &Rules, const Prover &CanProve);

} // namespace snug::synthesis

#endif
