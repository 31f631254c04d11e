// Writes sin(k t) and cos(k t) as polynomials in sin t and cos t, so that
// several calls can share one or two.
//
// Trusted: regroup keeps exact values only if these identities are right.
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

/// Returns those of the calls whose angles are small exact multiples of an
/// angle that they share with another.
std::map<NodeId, Multiple> findMultiples(const Graph &G,
                                         std::span<const NodeId> Calls);

/// Returns Function(Count * Angle) as a polynomial, for the sine or the cosine.
/// Angle is Unit * Base, in the ring's graph G.
Polynomial expandMultiple(Ring &Terms, Graph &G, Fn Function, NodeId Angle,
                          const Multiple &M);

} // namespace snug::synthesis

#endif
