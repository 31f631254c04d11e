// Turns a proven graph into one that can be emitted.
#ifndef SNUG_SYNTHESIS_MACHINE_LOWER_H
#define SNUG_SYNTHESIS_MACHINE_LOWER_H

#include "analysis/graph/Kernel.h"
#include "synthesis/machine/Settings.h"

namespace snug::synthesis {

/// Copies the cones of Roots into Code, with Inputs for the inputs. Kernels are
/// inlined, real constants rounded, and products fused into the sums that read
/// them, which every proof allows for. Returns what each node became.
std::unordered_map<NodeId, NodeId> lower(const Graph &G,
                                         std::span<const NodeId> Roots,
                                         std::span<const NodeId> Inputs,
                                         const Machine &M, Graph &Code);

struct Lowered {
  Graph Code;
  std::unordered_map<NodeId, NodeId> Map;
  std::vector<NodeId> Roots;
};

/// The same, into a new graph with the inputs of G.
Lowered lower(const Graph &G, std::span<const NodeId> Roots, const Machine &M);

/// The nodes that run: the cones of Roots without the formulas of kernels.
std::vector<NodeId> codeCone(const Graph &G, std::span<const NodeId> Roots);

} // namespace snug::synthesis

#endif
