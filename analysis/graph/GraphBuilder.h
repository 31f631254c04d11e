// Infix notation for building graphs.
//
// Trusted: reductions whose lemmas are proven by hand are written with it.
#ifndef SNUG_ANALYSIS_GRAPH_GRAPHBUILDER_H
#define SNUG_ANALYSIS_GRAPH_GRAPHBUILDER_H

#include "analysis/graph/Graph.h"

namespace snug {

/// A node with its graph. A double beside one is a constant of its type.
struct Term {
  Graph *G = nullptr;
  NodeId Id = NoNode;

  NumType type() const { return G->type(Id); }
  Term constant(double Value) const { return {G, G->constant(type(), Value)}; }
  Term to(NumType Type) const { return {G, G->convert(Type, Id)}; }
  Term op(Op Kind) const { return {G, G->op(Kind, Id)}; }
  Term op(Op Kind, Term B) const { return {G, G->op(Kind, Id, B.Id)}; }
  Term call(Fn F) const { return {G, G->call(F, Id)}; }
  Term bitwise(Op Kind, Term Key, unsigned Shift) const {
    return {G, G->add({.Kind = Kind,
                       .Type = type(),
                       .Shift = static_cast<uint8_t>(Shift),
                       .Args = {Id, Key.Id, NoNode}})};
  }
};

#define SNUG_INFIX(Sign, Kind)                                                 \
  inline Term operator Sign(Term A, Term B) { return A.op(Kind, B); }          \
  inline Term operator Sign(Term A, double B) { return A Sign A.constant(B); } \
  inline Term operator Sign(double A, Term B) { return B.constant(A) Sign B; }
// NOLINTBEGIN(bugprone-macro-parentheses)
SNUG_INFIX(+, Op::Add)
SNUG_INFIX(-, Op::Sub)
SNUG_INFIX(*, Op::Mul)
SNUG_INFIX(/, Op::Div)
SNUG_INFIX(<, Op::Less)
SNUG_INFIX(<=, Op::LessEq)
// NOLINTEND(bugprone-macro-parentheses)
#undef SNUG_INFIX

inline Term operator-(Term A) { return A.op(Op::Neg); }
inline Term abs(Term A) { return A.op(Op::Abs); }
inline Term sqrt(Term A) { return A.op(Op::Sqrt); }
inline Term copysign(Term A, Term Sign) { return A.op(Op::CopySign, Sign); }
inline Term select(Term Test, Term Then, Term Else) {
  return {Test.G, Test.G->op(Op::Select, Test.Id, Then.Id, Else.Id)};
}
/// This minimum and maximum are single instructions, and give A if it is NaN.
inline Term lesser(Term A, Term B) { return select(B < A, B, A); }
inline Term greater(Term A, Term B) { return select(A < B, B, A); }
/// Builds A * B + C, which is rounded once if Fused, and else twice.
inline Term mulAdd(Term A, Term B, Term C, bool Fused) {
  return Fused ? Term{A.G, A.G->op(Op::Fma, A.Id, B.Id, C.Id)} : A * B + C;
}

} // namespace snug

#endif
