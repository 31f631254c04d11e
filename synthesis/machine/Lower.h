// Turns a proven graph into one that can be emitted.
//
// Trusted: the code that runs is the lowered graph, and the proof is of the
// graph before. checkCode runs the lowered code at sample points only.
#ifndef SNUG_SYNTHESIS_MACHINE_LOWER_H
#define SNUG_SYNTHESIS_MACHINE_LOWER_H

#include "analysis/graph/Kernel.h"
#include "synthesis/machine/Settings.h"

namespace snug::synthesis {

/// Copies Roots and all that they use into Code, with Inputs for the inputs.
/// Kernels are inlined, real constants rounded, and products fused into the
/// sums that read them, which every proof allows for. Returns what each node
/// became.
std::unordered_map<NodeId, NodeId> lower(const Graph &G,
                                         std::span<const NodeId> Roots,
                                         std::span<const NodeId> Inputs,
                                         const Machine &M, Graph &Code);

struct Lowered {
  Graph Code;
  std::unordered_map<NodeId, NodeId> Map;
  std::vector<NodeId> Roots;
};

/// Lowers into a new graph that has the inputs of G.
Lowered lower(const Graph &G, std::span<const NodeId> Roots, const Machine &M);

/// Returns the nodes that run: Roots and all that they use, but for Real nodes.
std::vector<NodeId> codeCone(const Graph &G, std::span<const NodeId> Roots);

/// Whether a select takes the lesser or the greater of its arms.
bool isExtreme(const Graph &G, const Node &N);

} // namespace snug::synthesis

#endif
