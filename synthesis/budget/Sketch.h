// A sketch is a program with holes, as in program synthesis. Each hole is a
// real formula that a kernel may replace.
//
// Trusted: a sketch must have the exact values of the program that it came
// from. The domains of its holes are only guesses.
#ifndef SNUG_SYNTHESIS_BUDGET_SKETCH_H
#define SNUG_SYNTHESIS_BUDGET_SKETCH_H

#include "synthesis/kernel/Problem.h"
#include "synthesis/program/WorkingProgram.h"

namespace snug::synthesis {

/// A hole is a real formula that the sketch rounds once, and that a kernel
/// replaces.
struct Hole {
  NodeId Node = NoNode;
  FormulaPtr F;
  /// The formula's operands, which have the type of Node.
  std::vector<NodeId> Operands;
  /// A guess at where the operands lie. The proof checks it.
  std::vector<Interval> Domain;
  unsigned Schemes = AllSchemes;
  /// The libm call that may stay, if the formula is one.
  NodeId Call = NoNode;
};

struct Sketch {
  WorkingProgram S;
  /// The holes, in ascending order of their nodes.
  std::vector<Hole> Holes;

  /// Adds round(F(Operands)) to G as a hole, and returns its node. Equal holes
  /// are merged, on the hull of their domains.
  NodeId mark(Graph &G, Hole New);
};

/// A sketch with a kernel at each hole.
struct Assembly {
  WorkingProgram S;
  /// What each hole's node has become.
  std::vector<NodeId> Nodes;
};

/// Puts Picks[I], which must solve a problem about that hole's formula, in hole
/// I. A null pick keeps the hole's libm call.
Assembly assemble(const Sketch &D, std::span<const CandidatePtr> Picks);

/// Guesses a domain for a kernel that reads node Id. If the node's value will
/// come from approximations, the domain has a margin for their errors.
Interval domainOf(const Graph &G, NodeId Id,
                  std::span<const Condition> Conditions,
                  const ArithmeticModel &Rules, bool DependsOnApproximation);

/// Returns the part of X on which operand I of a formula can have a value.
Interval restrict(Interval X, const Formula &F, unsigned I, NumType Type);

} // namespace snug::synthesis

#endif
