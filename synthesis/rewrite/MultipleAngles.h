// Sines and cosines of multiples of one angle, as polynomials in its own.
#ifndef SNUG_SYNTHESIS_REWRITE_MULTIPLEANGLES_H
#define SNUG_SYNTHESIS_REWRITE_MULTIPLEANGLES_H

#include "synthesis/rewrite/SymbolicPolynomial.h"

namespace snug::synthesis {

/// A sine or a cosine of Count * Unit * Base.
struct Multiple {
  NodeId Base = NoNode;
  double Unit = 0;
  unsigned Count = 0;
  /// Whether even multiples in a cosine are to come from the sine.
  bool BySine = false;
};

/// Those of the calls that share an angle with another.
std::map<NodeId, Multiple> findMultiples(const Graph &G,
                                         std::span<const NodeId> Calls);

/// Angle is Unit * Base, in the ring's graph G.
Polynomial expandMultiple(Ring &Terms, Graph &G, Fn Wave, NodeId Angle,
                          const Multiple &M);

} // namespace snug::synthesis

#endif
