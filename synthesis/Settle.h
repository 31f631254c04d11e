// The final proof, and the retries that it prompts.
#ifndef SNUG_SYNTHESIS_SETTLE_H
#define SNUG_SYNTHESIS_SETTLE_H

#include "synthesis/Allocate.h"

namespace snug::synthesis {

struct Settlement {
  /// The members from D on mean nothing unless this is set.
  bool Proven = false;
  /// A target that could not be proven.
  size_t Stubborn = 0;
  /// Whether the proof has turned down some faster code.
  bool Refused = false;
  Draft D;
  Weights W;
  Allocation Chosen;
  /// Its sums are resolved.
  Assembly Code;
  /// For each target, a proven bound on its error as a fraction of it.
  std::vector<double> Excess;
};

/// Picks kernels, proves each, and then bounds the whole program afresh. Where
/// that fails, it learns from the failure and picks again.
Settlement settle(Backend &B, Draft D, std::vector<Point> Points,
                  const Model &Rules, Spending How);

/// The work that one search for a bound may take.
size_t proofWork(const Graph &G);

} // namespace snug::synthesis

#endif
