// Real expressions in one variable, as a graph, with rational arithmetic folded
// exactly. Errors are thrown as SyntaxError.
#ifndef SNUG_UTILS_METALIBM_EXPRESSIONBUILDER_H
#define SNUG_UTILS_METALIBM_EXPRESSIONBUILDER_H

#include "analysis/graph/Graph.h"
#include "analysis/numeric/Ball.h"

#include <gmpxx.h>

#include <variant>

namespace snug {

using Term = std::variant<mpq_class, NodeId>;

class Terms {
public:
  Terms();

  Term variable() const { return Variable; }
  Term pi() { return G.add({.Kind = Op::Pi, .Type = NumType::Real}); }
  Term unary(Op Kind, const Term &A);
  Term binary(Op Kind, const Term &A, const Term &B);
  Term call(Fn F, const Term &A) { return G.call(F, node(A)); }
  Term power(const Term &Base, const Term &Exponent);
  /// Outer with Inner in place of the variable.
  Term compose(const Term &Outer, const Term &Inner);

  bool varies(const Term &T) const;
  /// The value of a term that does not vary; not finite if it has none.
  Ball enclose(const Term &T) const;

  NodeId node(const Term &T);
  Graph &graph() { return G; }

private:
  NodeId integer(const mpz_class &N);

  Graph G;
  NodeId Variable;
};

} // namespace snug

#endif
