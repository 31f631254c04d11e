// Proves that two nodes have the same exact value.
//
// Each node is read as a quotient of two polynomials in atoms, which are the
// nodes that are not arithmetic. Coefficients are balls with so many bits that
// sums and products of doubles stay exact. A term is dropped only if its ball
// is exactly zero, so constants that nearly cancel, as in 0.1 * 10 - 1, never
// do. An identity may be missed, but one that is reported holds wherever both
// nodes have a value.
//
// Trusted: a false zero would turn a pole into a limit.
#ifndef SNUG_SYNTHESIS_REWRITE_RATIONALFORMS_H
#define SNUG_SYNTHESIS_REWRITE_RATIONALFORMS_H

#include "analysis/graph/Graph.h"
#include "analysis/numeric/Ball.h"

#include <map>

namespace snug::synthesis {

/// The graph may grow between the questions.
class RationalForms {
public:
  explicit RationalForms(const Graph &G) : G(G) {}

  bool isZero(NodeId Id) { return formOf(Id).Numerator.empty(); }
  bool equals(NodeId Id, double Value) {
    return areEqual(formOf(Id), number(Ball(Value)));
  }
  bool areEqual(NodeId A, NodeId B) { return areEqual(formOf(A), formOf(B)); }
  /// A line is (Offset + Slope * Atom) / Divisor.
  struct Line {
    NodeId Atom = NoNode;
    Ball Offset, Slope, Divisor;
  };
  /// Gives nothing unless the node is a line with an offset and a slope.
  std::optional<Line> asLine(NodeId Id);
  /// Counts the products of terms so far.
  size_t work() const { return Work; }

private:
  /// Each key lists a term's atoms, in ascending order and with repeats.
  using Terms = std::map<std::vector<NodeId>, Ball>;
  /// Wherever a node has a value, that is the quotient of these two, and the
  /// denominator is not zero.
  struct Form {
    Terms Numerator, Denominator;
  };

  static Form number(const Ball &Top, const Ball &Bottom = Ball(1.0));
  static std::optional<Ball> valueOf(const Form &F);
  static Terms sum(Terms A, const Terms &B, bool Subtracts);
  Terms product(const Terms &A, const Terms &B);
  Form sum(const Form &A, const Form &B, bool Subtracts);
  Form product(const Form &A, const Form &B);
  bool areEqual(const Form &A, const Form &B);

  const Form &formOf(NodeId Id, unsigned Depth = 0);
  std::optional<Form> derive(NodeId Id, unsigned Depth);
  std::optional<Form> deriveCall(NodeId Id, const Form &A, const Form &B);

  const Graph &G;
  std::unordered_map<NodeId, Form> Known;
  /// These calls and roots are atoms. No two are known to be equal.
  std::vector<NodeId> Calls;
  size_t Work = 0;
};

} // namespace snug::synthesis

#endif
