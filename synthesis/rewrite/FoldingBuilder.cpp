// The folding of constants, zeros and ones that FoldingBuilder.h describes.
//
// Trusted: each node that it returns must have the exact value that was asked
// for.
#include "synthesis/rewrite/FoldingBuilder.h"
#include "analysis/functions/TaylorSeries.h"

#include <utility>

namespace snug::synthesis {

bool FoldingBuilder::isConstant(NodeId Id) const {
  while (G[Id].Kind == Op::Convert)
    Id = G[Id].Args[0];
  if (G.type(Id) != NumType::Real)
    return G[Id].Kind == Op::Const && std::isfinite(G[Id].Value);
  return std::ranges::none_of(G.operandClosure(Id), [&](NodeId Each) {
    return G[Each].Kind == Op::Input;
  });
}

NodeId FoldingBuilder::real(NodeId Constant) {
  while (G[Constant].Kind == Op::Convert)
    Constant = G[Constant].Args[0];
  return G[Constant].Kind == Op::Const
             ? G.constant(NumType::Real, G[Constant].Value)
             : Constant;
}

NodeId FoldingBuilder::cast(NodeId Id) {
  if (!isConstant(Id))
    return G.convert(Type, Id);
  NodeId Real = real(Id);
  Ball Value = constantValue(G, Real);
  double Near = Value.nearest(Type);
  return (Value - Ball(Near)).isZero() ? G.constant(Type, Near)
                                       : G.convert(Type, Real);
}

NodeId FoldingBuilder::make(Node N) {
  bool Constant = std::ranges::all_of(
      N.operands(), [&](NodeId Arg) { return isConstant(Arg); });
  for (NodeId &Arg : N.Args)
    if (Arg != NoNode)
      Arg = Constant ? real(Arg) : cast(Arg);
  N.Type = Constant ? NumType::Real : Type;
  return cast(G.add(N));
}

NodeId FoldingBuilder::negate(NodeId A) {
  return G[A].Kind == Op::Neg ? cast(G[A].Args[0]) : op(Op::Neg, A);
}

NodeId FoldingBuilder::add(NodeId A, NodeId B) {
  if (is(A, 0) || is(B, 0))
    return cast(is(A, 0) ? B : A);
  return op(Op::Add, A, B);
}

NodeId FoldingBuilder::subtract(NodeId A, NodeId B) {
  if (is(B, 0))
    return cast(A);
  return is(A, 0) ? negate(B) : op(Op::Sub, A, B);
}

/// Builds a product or a quotient. The sign of a negated operand goes to a
/// constant, or else to the result, where it may meet another.
NodeId FoldingBuilder::withSignOutside(Op Kind, NodeId A, NodeId B) {
  bool Negative = false;
  for (NodeId *Arg : {&A, &B})
    for (; G[*Arg].Kind == Op::Neg; *Arg = G[*Arg].Args[0])
      Negative = !Negative;
  for (NodeId *Arg : {&A, &B})
    if (isConstant(*Arg) && std::exchange(Negative, false))
      *Arg = negate(*Arg);
  NodeId Result = op(Kind, A, B);
  return Negative ? negate(Result) : Result;
}

NodeId FoldingBuilder::multiply(NodeId A, NodeId B) {
  if (is(A, 0) || is(B, 0))
    return number(0);
  if (is(B, 1) || is(B, -1))
    std::swap(A, B);
  if (is(A, 1))
    return cast(B);
  return is(A, -1) ? negate(B) : withSignOutside(Op::Mul, A, B);
}

NodeId FoldingBuilder::divide(NodeId A, NodeId B) {
  return is(B, 1) || is(B, -1) ? multiply(A, B)
                               : withSignOutside(Op::Div, A, B);
}

NodeId FoldingBuilder::power(NodeId A, unsigned Count) {
  if (Count == 0)
    return number(1);
  NodeId Half = power(A, Count / 2), Even = multiply(Half, Half);
  return Count % 2 ? multiply(Even, A) : Even;
}

} // namespace snug::synthesis
