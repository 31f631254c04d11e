// Finds the Horner chains that scalar code can run side by side, each in a lane
// of a short vector. That takes fewer instructions and gives the same bits.
//
// Trusted: the emitter runs a pack in the place of the nodes that were proven.
#ifndef SNUG_SYNTHESIS_MACHINE_HORNERPACKING_H
#define SNUG_SYNTHESIS_MACHINE_HORNERPACKING_H

#include "analysis/graph/Graph.h"
#include "synthesis/machine/Settings.h"

namespace snug {

/// (Coefficients[0] * X + Coefficients[1]) * X + ...
struct Chain {
  NodeId X = NoNode;
  std::vector<double> Coefficients{};
  /// The nodes in order. The last is the result, and only the chain uses the
  /// others.
  std::vector<NodeId> Nodes{};
  bool IsFused = false;

  size_t steps() const { return Coefficients.size() - 1; }
};

/// Chains of one type, the longest first. No X depends on any of them.
using Pack = std::vector<Chain>;

/// Whether Horner's rule on the coefficients gives the exact value of the last
/// node, at a few values of X. A chain that fails is never packed.
bool equalsItsNodes(const Graph &G, const Chain &C);

/// Counts the steps of all chains but the longest.
size_t stepsSaved(const Pack &P);

/// Returns the packs that are worth their shuffles.
std::vector<Pack> findPacks(const Graph &G, std::span<const NodeId> Roots,
                            const Machine &M);

} // namespace snug

#endif
