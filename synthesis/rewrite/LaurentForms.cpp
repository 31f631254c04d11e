// The arithmetic on orders of zeros and poles that LaurentForms.h describes.
//
// Trusted: a wrong order would change the formula that is proven.
// checkRewriting compares the two formulas at sample points, which is a test
// and not a proof.
#include "synthesis/rewrite/LaurentForms.h"

#include <cassert>

namespace snug::synthesis {
namespace {

/// No zero or pole of a higher order is followed, nor one that lies deeper in a
/// formula.
constexpr int ZeroOrderLimit = 6;
constexpr unsigned PoleDepthLimit = 12;

} // namespace

/// Returns the form's value divided by z^Order.
NodeId LaurentForms::write(const Form &F, int Order) {
  assert(F.Order >= Order && "the result must not divide by z");
  return Build.multiply(Build.power(Zero, F.Order - Order), F.Unit);
}

/// Returns a node's form, with factors of z taken out of its unit for as long
/// as there are some and the order is below Wanted.
LaurentForms::Form LaurentForms::raised(NodeId Id, int Wanted, unsigned Depth) {
  Form F = poleOf(Id, Depth).value_or(Form{0, Id});
  for (; F.Order < Wanted; ++F.Order) {
    std::optional<NodeId> Rest = Differences.quotient(F.Unit);
    if (!Rest)
      break;
    F.Unit = *Rest;
  }
  return F;
}

std::optional<LaurentForms::Form> LaurentForms::derive(const Node &N,
                                                       unsigned Depth) {
  NodeId First = N.Args[0], Last = N.operands().back();
  std::optional<Form> Left = poleOf(First, Depth), Right = poleOf(Last, Depth);
  if (N.Kind == Op::Div) {
    Form B = raised(Last, ZeroOrderLimit, Depth);
    if (!Left && !Right && B.Order == 0)
      return std::nullopt;
    Form A = raised(First, B.Order, Depth);
    return Form{A.Order - B.Order, Build.divide(A.Unit, B.Unit)};
  }
  if (!Left && !Right)
    return std::nullopt;
  Form A = Left.value_or(Form{0, First}), B = Right.value_or(Form{0, Last});
  if (N.Kind == Op::Convert || N.Kind == Op::Neg)
    return Form{A.Order, N.Kind == Op::Neg ? Build.negate(A.Unit) : A.Unit};
  if (N.Kind == Op::Mul) {
    A = raised(First, -B.Order, Depth);
    B = raised(Last, -A.Order, Depth);
    return Form{A.Order + B.Order, Build.multiply(A.Unit, B.Unit)};
  }
  int Order = std::min(A.Order, B.Order);
  NodeId X = write(A, Order), Y = write(B, Order);
  return Form{Order,
              N.Kind == Op::Add ? Build.add(X, Y) : Build.subtract(X, Y)};
}

/// Returns a node's form, if its arithmetic has a divisor that vanishes with z.
std::optional<LaurentForms::Form> LaurentForms::poleOf(NodeId Id,
                                                       unsigned Depth) {
  if (auto Found = Poles.find(Id); Found != Poles.end())
    return Found->second;
  Node N = G[Id];
  bool Arithmetic = N.Kind == Op::Neg || N.Kind == Op::Convert ||
                    N.Kind == Op::Add || N.Kind == Op::Sub ||
                    N.Kind == Op::Mul || N.Kind == Op::Div;
  if (!Arithmetic || Id == Zero || Depth == PoleDepthLimit)
    return std::nullopt;
  std::optional<Form> F = derive(N, Depth + 1);
  if (F && std::abs(F->Order) > ZeroOrderLimit)
    F.reset();
  return Poles[Id] = F;
}

std::optional<NodeId> LaurentForms::cancel(NodeId Id) {
  if (!poleOf(Id, 0))
    return std::nullopt;
  Form F = raised(Id, 0, 0);
  return F.Order < 0 ? std::nullopt : std::optional(write(F));
}

std::optional<NodeId> LaurentForms::factor(NodeId Id) {
  Form F = raised(Id, ZeroOrderLimit, 0);
  return F.Order <= 0 ? std::nullopt : std::optional(write(F));
}

} // namespace snug::synthesis
