// A program in which the parts to approximate have been marked.
#ifndef SNUG_SYNTHESIS_DRAFT_H
#define SNUG_SYNTHESIS_DRAFT_H

#include "synthesis/Source.h"
#include "synthesis/metalibm/Problem.h"

namespace snug::synthesis {

/// A real formula that is rounded once in the draft, and that a kernel
/// replaces.
struct Site {
  NodeId Node = NoNode;
  FormulaPtr F;
  /// They have the node's type.
  std::vector<NodeId> Operands;
  /// A guess at where the operands lie. The proof checks it.
  std::vector<Interval> Domain;
  unsigned Schemes = AllSchemes;
  /// The libm call that may stay, if the formula is one.
  NodeId Call = NoNode;
};

struct Draft {
  Source S;
  /// In the order of their nodes.
  std::vector<Site> Sites;

  /// Returns the site's node. Equal sites are one, on the hull of the domains.
  NodeId mark(Graph &G, Site New);
};

/// A draft with a kernel at each site.
struct Assembly {
  Source S;
  /// What each site's node has become.
  std::vector<NodeId> Nodes;
};

/// A null pick keeps the site's libm call.
Assembly assemble(const Draft &D, std::span<const CandidatePtr> Picks);

/// A domain for a kernel that reads a node. If the node is Shaky, its value
/// will come from approximations, and a margin is left for them.
Interval domainOf(const Graph &G, NodeId Id,
                  std::span<const Condition> Conditions, const Model &Rules,
                  bool Shaky);

/// The part of X on which operand I of a formula can have a value.
Interval restrict(Interval X, const Formula &F, unsigned I, NumType Type);

} // namespace snug::synthesis

#endif
