// Writes a linear function of one input so that it keeps its relative accuracy
// next to its root. As written, 1 - 0.1 v has lost all its digits near v = 10.
// With h the number nearest to the root,
//
//   (a + b v) / d = (b / d) ((v - h) + (a + b h) / b).
//
// Near the root v - h is exact, and the constant after it is at most half the
// distance from h to any other number, so nothing cancels.
//
// Trusted: the result must have the exact value of the node that it replaces.
#ifndef SNUG_SYNTHESIS_REWRITE_CENTREONROOT_H
#define SNUG_SYNTHESIS_REWRITE_CENTREONROOT_H

#include "synthesis/rewrite/RationalForms.h"

namespace snug::synthesis {

/// Gives nothing unless the node is such a function, and may gain by it.
std::optional<NodeId> centreOnRoot(Graph &G, RationalForms &Forms, NodeId Id);

} // namespace snug::synthesis

#endif
