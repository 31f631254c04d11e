// Works out where the value of each node is needed. A graph has no branches,
// so this is what is left of the source's control flow: an arm of a select is
// needed only if it is chosen, and the second operand of an And or an Or only
// if the first does not decide.
//
// Trusted: a predicate that is false where its node is needed gives a wrong
// value.
#ifndef SNUG_PASS_EMIT_DEMAND_H
#define SNUG_PASS_EMIT_DEMAND_H

#include "analysis/graph/Graph.h"

#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/DenseMap.h"
#include "llvm/ADT/STLFunctionalExtras.h"

#include <map>

namespace snug {

/// For some nodes, a Bool that is true wherever the node is needed. Where it is
/// false, the node may be given any value, and no root changes.
using Predicates = llvm::DenseMap<NodeId, NodeId>;

class Demand {
public:
  /// The roots are always needed.
  Demand(const Graph &G, llvm::ArrayRef<NodeId> Roots);

  /// Returns the roots and all that they use. A node comes after its operands,
  /// and a condition comes before the arms that it is the first to need.
  llvm::ArrayRef<NodeId> order() const { return Order; }

  /// Nodes of one region are needed under the same conditions.
  using Region = unsigned;
  static constexpr Region Always = 0;
  Region regionOf(NodeId Id) const {
    assert(Positions.contains(Id) && "no root uses this node");
    return Regions[Positions.lookup(Id)];
  }
  /// Id may be a node that no root uses.
  bool isAlwaysNeeded(NodeId Id) const {
    return Positions.contains(Id) && regionOf(Id) == Always;
  }

  /// Adds to G, which is the graph analysed, a predicate for each chosen node
  /// that is not always needed. No predicate depends on its own node.
  Predicates addPredicates(Graph &G,
                           llvm::function_ref<bool(NodeId)> IsChosen) const;

private:
  /// A literal is twice the position of a Bool in Order, plus 1 if the Bool is
  /// to be true.
  using Literal = unsigned;
  /// A term is a conjunction of literals, in ascending order.
  using Term = std::vector<Literal>;
  /// A disjunction of terms defines a region.
  using Terms = std::vector<Term>;

  Region intern(Terms Any);
  Region restrict(Region Outer, Literal Added);
  Region unite(Region A, Region B);

  std::vector<NodeId> Order;
  llvm::DenseMap<NodeId, unsigned> Positions;
  /// The region of each node, by its position in Order.
  std::vector<Region> Regions;
  std::map<Terms, Region> Known;
  std::vector<const Terms *> Definitions;
};

/// Returns the roots and those of their operands that are not done yet,
/// transitively. Each node comes after its predicate and its operands.
std::vector<NodeId> schedule(const Graph &G, llvm::ArrayRef<NodeId> Roots,
                             const Predicates &When,
                             llvm::function_ref<bool(NodeId)> IsDone = {});

} // namespace snug

#endif
