// The parts of a program that are functions of one value, and the drafts that
// can be made by approximating some of them.
#ifndef SNUG_SYNTHESIS_FOREST_H
#define SNUG_SYNTHESIS_FOREST_H

#include "synthesis/Draft.h"

namespace snug::synthesis {

/// A node read as a function of one other.
struct Span {
  NodeId Root = NoNode;
  NodeId Variable = NoNode;
  /// Whether the variable is the square root of what the root depends on.
  bool Squared = false;
  auto operator<=>(const Span &) const = default;
};

/// By root. A call that no span covers is a site of its own.
using Selection = std::map<NodeId, Span>;

/// A node's parent is the nearest node through which all its dependence on the
/// inputs passes, by smooth operations alone.
class Forest {
public:
  Forest(Source Program, const Model &Rules);

  /// The largest spans with at most Depth operations above or below a call.
  Selection deepest(unsigned Depth) const;
  /// Each call with the constant factors and offsets around it.
  Selection affine() const;
  /// Sets of spans that are worth trying together.
  std::vector<std::vector<Span>> moves() const;
  /// Adds spans, and drops those that clash with them or are no longer used.
  Selection with(Selection Chosen, std::span<const Span> Spans) const;

  Draft draft(const Selection &Chosen);
  size_t calls() const { return Calls.size(); }
  /// Whether there is so much that each part must take little time.
  bool isLarge() const { return Calls.size() > 48 || Live.size() > 4000; }

  const Source S;

private:
  NodeId commonAncestor(NodeId A, NodeId B) const;
  NodeId bottom(const Span &Part) const {
    return Part.Squared ? S.G[Part.Variable].Args[0] : Part.Variable;
  }
  std::vector<NodeId> inside(const Span &Part) const;
  bool isAffineStep(NodeId Id) const;
  std::vector<NodeId> used(const Selection &Chosen) const;
  void encloseAll();
  Interval domain(NodeId Variable, NodeId User, const Formula &F,
                  unsigned Operand);
  NodeId markCall(Draft &D, Rewriter &R, NodeId Id);
  NodeId markSpan(Draft &D, Rewriter &R, const Span &Part);

  Model Rules;
  std::vector<NodeId> Roots, Live, Calls, Parents;
  std::vector<std::vector<NodeId>> Users;
  std::vector<bool> Fixed, Constant, Shaky;
  std::vector<std::vector<Condition>> Conditions;
  std::map<std::pair<NodeId, std::vector<Condition>>, Interval> Domains;
  /// In a large program: one enclosure of each node, all found in one pass.
  std::vector<Interval> Rough;
};

} // namespace snug::synthesis

#endif
