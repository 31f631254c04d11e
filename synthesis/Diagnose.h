// Says why a target cannot be proven, and what the user can do about it.
#ifndef SNUG_SYNTHESIS_DIAGNOSE_H
#define SNUG_SYNTHESIS_DIAGNOSE_H

#include "analysis/bounds/BranchAndBound.h"
#include "synthesis/SmallestTarget.h"
#include "synthesis/program/WorkingProgram.h"

namespace snug::synthesis {

struct Diagnosis {
  std::string Reason;
  /// In the user's graph.
  NodeId Culprit = NoNode;
};

/// The search for a bound on the code as written that a diagnosis quotes.
Maximum boundClosely(const Graph &G, const Target &Goal,
                     const ArithmeticModel &Rules);

/// S has its sums resolved. The prover may be empty.
Diagnosis diagnose(const WorkingProgram &S, const Target &Goal,
                   const ArithmeticModel &Rules, const Prover &CanProve);

} // namespace snug::synthesis

#endif
