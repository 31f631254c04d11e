// Says why a target cannot be proven, and what the user can do about it.
#ifndef SNUG_SYNTHESIS_DIAGNOSE_H
#define SNUG_SYNTHESIS_DIAGNOSE_H

#include "synthesis/Source.h"

namespace snug::synthesis {

struct Diagnosis {
  std::string Reason;
  /// In the user's graph.
  NodeId Culprit = NoNode;
};

/// Whether some rewriting of the program can be proven to meet a target.
using Prover = std::function<bool(const Target &)>;

/// S has its sums resolved. The prover may be empty.
Diagnosis diagnose(const Source &S, const Target &Goal, const Model &Rules,
                   const Prover &CanProve);

} // namespace snug::synthesis

#endif
