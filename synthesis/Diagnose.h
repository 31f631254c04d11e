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

/// S has its sums resolved.
Diagnosis diagnose(const Source &S, const Target &Goal, const Model &Rules);

} // namespace snug::synthesis

#endif
