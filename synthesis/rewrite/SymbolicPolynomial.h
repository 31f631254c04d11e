// Polynomials whose factors are nodes and whose coefficients are real
// constants, and code that evaluates them.
//
// Trusted: regroup keeps exact values only if this arithmetic is exact.
#ifndef SNUG_SYNTHESIS_REWRITE_SYMBOLICPOLYNOMIAL_H
#define SNUG_SYNTHESIS_REWRITE_SYMBOLICPOLYNOMIAL_H

#include "analysis/graph/GraphBuilder.h"
#include "analysis/numeric/Ball.h"

#include <map>

namespace snug::synthesis {

/// A Real node that depends on no input, and a ball that encloses its value.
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
  /// Returns Node, or a plain constant if the ball is exactly a double.
  Coefficient simplest(NodeId Node, Ball Value);
  Polynomial atom(NodeId Id) { return {{{Id}, number(1)}}; }
  Polynomial add(Polynomial A, const Polynomial &B);
  Polynomial scale(Polynomial A, const Coefficient &By);
  Polynomial multiply(const Polynomial &A, const Polynomial &B);
  Coefficient reciprocal(const Coefficient &C);

  /// Returns code with the exact value of P. All the factors must have the
  /// given type.
  NodeId write(const Polynomial &P, NumType Type);

private:
  /// Variable is the node that all of a node's dependence on the inputs passes
  /// through. It only decides how terms are grouped.
  struct Dependence {
    NodeId Variable = NoNode;
    bool HasCall = false;
  };
  Dependence dependenceOf(NodeId Id);
  Term rounded(const Coefficient &C, NumType Type);
  Term product(const Monomial &Factors, const Coefficient &C, NumType Type);
  Term horner(Polynomial P, NumType Type);

  Graph &G;
  std::vector<Dependence> Dependences;
};

const Coefficient *asConstant(const Polynomial &P);
/// Returns the degree of a polynomial in one node, which is then stored in
/// Base. Gives nothing if it has two different factors, Base included.
std::optional<size_t> degreeIn(const Polynomial &P, NodeId &Base);

} // namespace snug::synthesis

#endif
