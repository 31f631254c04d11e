// The parts of a program that are functions of one value, and the sketches that
// can be made by approximating some of them.
//
// A node's parent is the nearest node through which all of its dependence on
// the inputs passes, by smooth operations alone. The parents form a dominator
// tree, and a node is a function of any one of its ancestors. A region is such
// a pair: in exp(sin(t) * t) with t = x + y, the root is a function of t, and
// one kernel can replace both calls. This is the approximation of compound
// functions in (Darulova and Volkova, 2019), where the user gives the depth.
//
// Trusted: the sketch of a selection must have the exact values of the program.
#ifndef SNUG_SYNTHESIS_SELECT_UNIVARIATEREGIONS_H
#define SNUG_SYNTHESIS_SELECT_UNIVARIATEREGIONS_H

#include "synthesis/budget/Sketch.h"

namespace snug::synthesis {

/// A region reads the node Root as a function of the node Variable.
struct Region {
  NodeId Root = NoNode;
  NodeId Variable = NoNode;
  /// Whether the variable is the square root of what the root depends on.
  bool Squared = false;
  auto operator<=>(const Region &) const = default;
};

/// A selection maps roots to their regions. A call that no region covers is a
/// hole of its own.
using Selection = std::map<NodeId, Region>;

/// The regions of one version of a program.
class UnivariateRegions {
public:
  UnivariateRegions(WorkingProgram Program, const ArithmeticModel &Rules);

  /// Selects the largest regions with at most Depth operations above or below a
  /// call.
  Selection deepest(unsigned Depth) const;
  /// Selects each call with the constant factors and offsets around it.
  Selection affine() const;
  /// Returns the sets of regions that are worth adding to a selection together.
  std::vector<std::vector<Region>> moves() const;
  /// Adds regions, and drops those that overlap them or are no longer used.
  Selection with(Selection Chosen, std::span<const Region> Regions) const;

  Sketch sketch(const Selection &Chosen);
  size_t calls() const { return Calls.size(); }
  /// Whether there is so much that each part must take little time.
  bool isLarge() const {
    return Calls.size() > LargeCallCount || Live.size() > LargeNodeCount;
  }

  const WorkingProgram S;

private:
  /// The most nodes in one region, and so the longest walk up the tree.
  static constexpr size_t RegionSizeLimit = 96;
  static constexpr size_t LargeCallCount = 48, LargeNodeCount = 4000;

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
