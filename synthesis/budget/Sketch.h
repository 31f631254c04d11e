// A program in which the parts to approximate have been marked.
#ifndef SNUG_SYNTHESIS_BUDGET_SKETCH_H
#define SNUG_SYNTHESIS_BUDGET_SKETCH_H

#include "synthesis/kernel/Problem.h"
#include "synthesis/program/WorkingProgram.h"

namespace snug::synthesis {

/// A real formula that is rounded once in the sketch, and that a kernel
/// replaces.
struct Hole {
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

struct Sketch {
  WorkingProgram S;
  /// In the order of their nodes.
  std::vector<Hole> Holes;

  /// Returns the hole's node. Equal holes are one, on the hull of the domains.
  NodeId mark(Graph &G, Hole New);
};

/// A sketch with a kernel at each hole.
struct Assembly {
  WorkingProgram S;
  /// What each hole's node has become.
  std::vector<NodeId> Nodes;
};

/// A null pick keeps the hole's libm call.
Assembly assemble(const Sketch &D, std::span<const CandidatePtr> Picks);

/// A domain for a kernel that reads a node. If the node is
/// DependsOnApproximation, its value will come from approximations, and a
/// margin is left for them.
Interval domainOf(const Graph &G, NodeId Id,
                  std::span<const Condition> Conditions,
                  const ArithmeticModel &Rules, bool DependsOnApproximation);

/// The part of X on which operand I of a formula can have a value.
Interval restrict(Interval X, const Formula &F, unsigned I, NumType Type);

} // namespace snug::synthesis

#endif
