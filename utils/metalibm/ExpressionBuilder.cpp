#include "utils/metalibm/ExpressionBuilder.h"
#include "analysis/functions/TaylorSeries.h"
#include "utils/metalibm/Lexer.h"

#include <map>

namespace snug {
namespace {

constexpr size_t BitLimit = 40000;
constexpr NodeId NodeLimit = 5000;
constexpr long ProductLimit = 64;

size_t bits(const mpz_class &N) { return mpz_sizeinbase(N.get_mpz_t(), 2); }
size_t bits(const mpq_class &Q) {
  return std::max(bits(Q.get_num()), bits(Q.get_den()));
}

bool equals(const Term &T, const mpq_class &Value) { return T == Term(Value); }

Ball toBall(const mpz_class &N) {
  Ball Value;
  arf_set_mpz(arb_midref(static_cast<arb_ptr>(Value)), N.get_mpz_t());
  return Value;
}

} // namespace

Terms::Terms() : Variable(G.convert(NumType::Real, G.input({.Name = "x"}))) {}

/// A sum of doubles, since a constant node holds no more than one.
NodeId Terms::integer(const mpz_class &N) {
  double Head = N.get_d();
  NodeId First = G.constant(NumType::Real, Head);
  return N == Head ? First : G.op(Op::Add, First, integer(N - Head));
}

NodeId Terms::node(const Term &T) {
  if (G.size() > NodeLimit)
    throw SyntaxError{"the formulas have more than " +
                      std::to_string(NodeLimit) + " operations"};
  const auto *Q = std::get_if<mpq_class>(&T);
  if (!Q)
    return std::get<NodeId>(T);
  constexpr size_t Widest = std::numeric_limits<double>::max_exponent;
  if (bits(Q->get_num()) <= Widest && *Q == Q->get_d())
    return G.constant(NumType::Real, Q->get_d());
  if (bits(*Q) > Widest)
    throw SyntaxError{"a constant of this formula is too large, too small or "
                      "too long: as a fraction, it needs over 1024 bits"};
  NodeId Numerator = integer(Q->get_num());
  return Q->get_den() == 1 ? Numerator
                           : G.op(Op::Div, Numerator, integer(Q->get_den()));
}

Term Terms::unary(Op Kind, const Term &A) {
  const auto *Q = std::get_if<mpq_class>(&A);
  if (Q && Kind == Op::Neg)
    return mpq_class(-*Q);
  if (Q && Kind == Op::Abs)
    return mpq_class(abs(*Q));
  return G.op(Kind, node(A));
}

Term Terms::binary(Op Kind, const Term &A, const Term &B) {
  if (Kind == Op::Div && equals(B, 0))
    throw SyntaxError{"division by zero"};
  const auto *P = std::get_if<mpq_class>(&A), *Q = std::get_if<mpq_class>(&B);
  if (!P || !Q) {
    NodeId Left = node(A);
    return G.op(Kind, Left, node(B));
  }
  if (bits(*P) + bits(*Q) > BitLimit)
    throw SyntaxError{"this constant has too many digits"};
  switch (Kind) {
  case Op::Add:
    return mpq_class(*P + *Q);
  case Op::Sub:
    return mpq_class(*P - *Q);
  case Op::Mul:
    return mpq_class(*P * *Q);
  case Op::Div:
    return mpq_class(*P / *Q);
  default:
    return Kind == Op::Min ? std::min(*P, *Q) : std::max(*P, *Q);
  }
}

Term Terms::power(const Term &Base, const Term &Exponent) {
  const auto *Q = std::get_if<mpq_class>(&Exponent);
  bool Rational = std::holds_alternative<mpq_class>(Base);
  if (Q && Q->get_den() == 1 && (Rational || abs(*Q) <= ProductLimit)) {
    if (*Q < 0)
      return binary(Op::Div, mpq_class(1), power(Base, mpq_class(-*Q)));
    if (*Q <= 1)
      return *Q == 0 ? Term(mpq_class(1)) : Base;
    if (*Q > BitLimit)
      throw SyntaxError{"this exponent is too large"};
    unsigned long N = Q->get_num().get_ui();
    Term Half = power(Base, mpq_class(N / 2));
    Term Square = binary(Op::Mul, Half, Half);
    return N % 2 ? binary(Op::Mul, Square, Base) : Square;
  }
  if (equals(Exponent, mpq_class(1, 2)))
    return unary(Op::Sqrt, Base);
  if (equals(Base, 2) || equals(Base, 10))
    return call(equals(Base, 2) ? Fn::Exp2 : Fn::Exp10, Exponent);
  NodeId Left = node(Base);
  return G.call(Fn::Pow, Left, node(Exponent));
}

Term Terms::compose(const Term &Outer, const Term &Inner) {
  NodeId Root = node(Outer);
  std::map<NodeId, NodeId> Copies{{Variable, node(Inner)}};
  for (NodeId Id : G.operandClosure(Root)) {
    Node N = G[Id];
    if (Id <= Variable)
      continue;
    for (NodeId &Arg : N.Args)
      Arg = Arg == NoNode ? Arg : Copies.at(Arg);
    Copies[Id] = G.add(N);
  }
  return Copies.at(Root);
}

bool Terms::varies(const Term &T) const {
  const auto *Id = std::get_if<NodeId>(&T);
  return Id && G.operandClosure(*Id).front() <= Variable;
}

Ball Terms::enclose(const Term &T) const {
  if (const auto *Q = std::get_if<mpq_class>(&T))
    return toBall(Q->get_num()) / toBall(Q->get_den());
  return constantValue(G, std::get<NodeId>(T));
}

} // namespace snug
