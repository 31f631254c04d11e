// Sums of products of nodes, with real coefficients, and good code for them.
#ifndef SNUG_SYNTHESIS_REWRITE_SYMBOLICPOLYNOMIAL_H
#define SNUG_SYNTHESIS_REWRITE_SYMBOLICPOLYNOMIAL_H

#include "analysis/graph/GraphBuilder.h"
#include "analysis/numeric/Ball.h"

#include <map>

namespace snug::synthesis {

/// A Real node that depends on no input, and its value.
struct Coefficient {
  NodeId Node = NoNode;
  Ball Value;
};

/// The factors, in ascending order and with repeats.
using Monomial = std::vector<NodeId>;
using Polynomial = std::map<Monomial, Coefficient>;

/// Does arithmetic on polynomials whose nodes are in one graph.
class Ring {
public:
  explicit Ring(Graph &G) : G(G) {}

  Coefficient number(double Value) {
    return {G.constant(NumType::Real, Value), Ball(Value)};
  }
  /// Node, or a plain constant if the value is a double.
  Coefficient simplest(NodeId Node, Ball Value);
  Polynomial atom(NodeId Id) { return {{{Id}, number(1)}}; }
  Polynomial add(Polynomial A, const Polynomial &B);
  Polynomial scale(Polynomial A, const Coefficient &By);
  Polynomial multiply(const Polynomial &A, const Polynomial &B);
  Coefficient reciprocal(const Coefficient &C);

  /// Code of the given type, which all the factors have.
  NodeId write(const Polynomial &P, NumType Type);

private:
  /// The node that all of a node's dependence on the inputs passes through.
  struct Lineage {
    NodeId Variable = NoNode;
    bool HasCall = false;
  };
  Lineage lineage(NodeId Id);
  Term rounded(const Coefficient &C, NumType Type);
  Term product(const Monomial &Factors, const Coefficient &C, NumType Type);
  Term horner(Polynomial P, NumType Type);

  Graph &G;
  std::vector<Lineage> Lineages;
};

const Coefficient *asConstant(const Polynomial &P);
/// The degree of a polynomial in one node, which is then stored in Base.
std::optional<size_t> degreeIn(const Polynomial &P, NodeId &Base);

} // namespace snug::synthesis

#endif
