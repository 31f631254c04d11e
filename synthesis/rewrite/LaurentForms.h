// Writes a formula as z^Order Unit, for one node z. A divisor that vanishes
// with z makes the order negative. A factor that vanishes raises it again, and
// so does a sum of poles that cancel, as in 1 / tanh(z) - 1 / z. If the order
// reaches zero, the singularity at z = 0 is removable, and the form has the
// limit there.
//
// The form equals the formula wherever both have a value.
//
// Trusted: a wrong order would change the formula that is proven.
// checkRewriting compares the two formulas at sample points, which is a test
// and not a proof.
#ifndef SNUG_SYNTHESIS_REWRITE_LAURENTFORMS_H
#define SNUG_SYNTHESIS_REWRITE_LAURENTFORMS_H

#include "synthesis/rewrite/DividedDifferences.h"

namespace snug::synthesis {

class LaurentForms {
public:
  /// New nodes go into G, and have the given type.
  LaurentForms(Graph &G, RationalForms &Forms, NodeId Zero, NumType Type)
      : G(G), Build(G, Type), Zero(Zero), Differences(G, Forms, Zero, Type) {}

  /// Returns a node's formula with no division by z, if it has such a division
  /// and that cancels.
  std::optional<NodeId> cancel(NodeId Id);
  /// Returns a node's formula as a product with z, if it vanishes with z.
  std::optional<NodeId> factor(NodeId Id);

private:
  struct Form {
    int Order = 0;
    NodeId Unit = NoNode;
  };
  NodeId write(const Form &F, int Order = 0);
  Form raised(NodeId Id, int Wanted, unsigned Depth);
  std::optional<Form> poleOf(NodeId Id, unsigned Depth);
  std::optional<Form> derive(const Node &N, unsigned Depth);

  Graph &G;
  FoldingBuilder Build;
  NodeId Zero;
  DividedDifferences Differences;
  std::unordered_map<NodeId, std::optional<Form>> Poles;
};

} // namespace snug::synthesis

#endif
