// The parts of a program that are functions of one value, and the sketches that
// can be made by approximating some of them.
#ifndef SNUG_SYNTHESIS_SELECT_UNIVARIATEREGIONS_H
#define SNUG_SYNTHESIS_SELECT_UNIVARIATEREGIONS_H

#include "synthesis/budget/Sketch.h"

namespace snug::synthesis {

/// A node read as a function of one other.
struct Region {
  NodeId Root = NoNode;
  NodeId Variable = NoNode;
  /// Whether the variable is the square root of what the root depends on.
  bool Squared = false;
  auto operator<=>(const Region &) const = default;
};

/// By root. A call that no span covers is a hole of its own.
using Selection = std::map<NodeId, Region>;

/// A node's parent is the nearest node through which all its dependence on the
/// inputs passes, by smooth operations alone.
class UnivariateRegions {
public:
  UnivariateRegions(WorkingProgram Program, const ArithmeticModel &Rules);

  /// The largest spans with at most Depth operations above or below a call.
  Selection deepest(unsigned Depth) const;
  /// Each call with the constant factors and offsets around it.
  Selection affine() const;
  /// Sets of spans that are worth trying together.
  std::vector<std::vector<Region>> moves() const;
  /// Adds spans, and drops those that clash with them or are no longer used.
  Selection with(Selection Chosen, std::span<const Region> Regions) const;

  Sketch sketch(const Selection &Chosen);
  size_t calls() const { return Calls.size(); }
  /// Whether there is so much that each part must take little time.
  bool isLarge() const { return Calls.size() > 48 || Live.size() > 4000; }

  const WorkingProgram S;

private:
  NodeId commonAncestor(NodeId A, NodeId B) const;
  NodeId bottom(const Region &Part) const {
    return Part.Squared ? S.G[Part.Variable].Args[0] : Part.Variable;
  }
  std::vector<NodeId> inside(const Region &Part) const;
  bool isAffineStep(NodeId Id) const;
  std::vector<NodeId> used(const Selection &Chosen) const;
  void encloseAll();
  Interval domain(NodeId Variable, NodeId User, const Formula &F,
                  unsigned Operand);
  NodeId markCall(Sketch &D, Rewriter &R, NodeId Id);
  NodeId markRegion(Sketch &D, Rewriter &R, const Region &Part);

  ArithmeticModel Rules;
  std::vector<NodeId> Roots, Live, Calls, Parents;
  std::vector<std::vector<NodeId>> Users;
  std::vector<bool> Fixed, Constant, DependsOnApproximation;
  std::vector<std::vector<Condition>> Conditions;
  std::map<std::pair<NodeId, std::vector<Condition>>, Interval> Domains;
  /// In a large program: one enclosure of each node, all found in one pass.
  std::vector<Interval> Rough;
};

} // namespace snug::synthesis

#endif
