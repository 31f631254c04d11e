// A remainder, such as sinc x, has no reduction of its own, so on a wide domain
// it is computed by its definition from a kernel for its base. The definition
// cancels near zero, where a polynomial for the whole formula is chosen.
//
// Trusted: a kernel's contract assumes that the definition equals the formula,
// which is only tested at points. The edge between the two is a guess, and the
// proof of the composite shows that no divisor is zero beyond it.
#include "analysis/functions/Remainders.h"
#include "analysis/functions/TaylorSeries.h"
#include "synthesis/metalibm/reduce/Composite.h"
#include "synthesis/rewrite/FoldingBuilder.h"

namespace snug::synthesis {
namespace {

/// The definition and the choice cost at least so many multiply-adds.
constexpr double DefinitionCost = 12;
/// An edge that is nearer to zero than this saves no term of the polynomial.
constexpr double LeastEdge = 0x1p-30;

/// Writes a formula with the definition in the place of its one remainder.
/// Values are kept as fractions, so that c / exprel x has one division.
class DefinitionWriter {
public:
  DefinitionWriter(Composite &K, const Problem &P, bool ByExpm1)
      : K(K), F(*P.F), X(K.operand(0)), Build(*X.G, P.Type), ByExpm1(ByExpm1) {}
  Term write() {
    for (NodeId Id : F.G.operandClosure(F.Root))
      Values[Id] = derive(F.G[Id]);
    return {X.G, whole(F.Root)};
  }

private:
  struct Fraction {
    NodeId Top = NoNode, Bottom = NoNode;
  };
  NodeId whole(NodeId Id) {
    return Build.divide(Values.at(Id).Top, Values.at(Id).Bottom);
  }
  Fraction define(const Node &Call);
  Fraction derive(Node N);

  Composite &K;
  const Formula &F;
  Term X;
  FoldingBuilder Build;
  bool ByExpm1;
  std::map<NodeId, Fraction> Values;
};

/// The remainder of order k is (f(a) - p(a)) / a^k. The terms of p are f(0) and
/// the values at zero of the remainders of lower order.
DefinitionWriter::Fraction DefinitionWriter::define(const Node &Call) {
  const Remainder &R = remainderOf(Call.Function);
  Fn Base = ByExpm1 ? Fn::Expm1 : R.Base;
  NodeId Variable = F.G.inputNode(0);
  FormulaPtr Operand = formulaOf(F.G, Call.Args[0], {&Variable, 1});
  auto Body = [&](Term T) {
    return Term{T.G, Operand->apply(*T.G, {&T.Id, 1})}.call(Base);
  };
  NodeId Top = K.hole(X, Body, BasicSchemes | Folding | Identities).Id;
  NodeId A = whole(Call.Args[0]), Zero = Build.number(0);
  Top = Build.subtract(Top, Build.call(Base, Zero));
  for (std::optional<Fn> Lower = nextRemainder(R.Base);
       Lower && Lower != Call.Function;
       Lower = nextRemainder(R.Base, remainderOf(*Lower).Order)) {
    NodeId Power = Build.power(A, remainderOf(*Lower).Order);
    Top = Build.subtract(Top, Build.multiply(Build.call(*Lower, Zero), Power));
  }
  return {Top, Build.power(A, R.Order)};
}

DefinitionWriter::Fraction DefinitionWriter::derive(Node N) {
  NodeId One = Build.number(1);
  if (N.Kind == Op::Input)
    return {X.Id, One};
  if (N.operands().empty())
    return {Build.cast(X.G->add(N)), One};
  if (isRemainder(N))
    return define(N);
  Fraction A = Values.at(N.Args[0]), B = Values.at(N.operands().back());
  if (N.Kind == Op::Neg)
    return {Build.negate(A.Top), A.Bottom};
  if (N.Kind == Op::Div && !Build.isConstant(B.Top))
    std::swap(B.Top, B.Bottom);
  else if (N.Kind == Op::Div)
    B = {Build.multiply(B.Bottom, Build.divide(One, B.Top)), One};
  if (N.Kind == Op::Mul || N.Kind == Op::Div)
    return {Build.multiply(A.Top, B.Top), Build.multiply(A.Bottom, B.Bottom)};
  for (NodeId &Arg : N.Args)
    if (Arg != NoNode)
      Arg = whole(Arg);
  return {Build.make(N), One};
}

/// Returns the formula's call if that is a remainder, and no other call depends
/// on the variable.
const Node *soleRemainder(const Formula &F) {
  const Node *Found = nullptr;
  std::vector<bool> Varies(F.G.size());
  for (NodeId Id : F.G.operandClosure(F.Root)) {
    const Node &N = F.G[Id];
    Varies[Id] = N.Kind == Op::Input ||
                 std::ranges::any_of(N.operands(),
                                     [&](NodeId Arg) { return Varies[Arg]; });
    if (N.Kind != Op::Call || (!Varies[Id] && !isRemainder(N)))
      continue;
    if (Found || !Varies[Id] || !isRemainder(N))
      return nullptr;
    Found = &N;
  }
  return Found;
}

} // namespace

void offerRemainderIdentity(BestCandidate &C) {
  const Problem &P = C.P;
  const Node *Call = P.Domain.size() == 1 ? soleRemainder(*P.F) : nullptr;
  if (!Call || C.exceeds(DefinitionCost))
    return;
  // The test is on the variable, which is exact, so the operand must vanish
  // with it.
  Series Operand =
      Expansion(P.F->G, Call->Args[0]).series(Ball(), 2, BallPrecision);
  double Rate = std::abs(Operand.coefficient(1).nearest());
  if (!Operand.coefficient(0).isZero() || !(Rate > 0x1p-40 && Rate < 0x1p40))
    return;
  const Remainder &R = remainderOf(Call->Function);
  // At the first order nothing cancels, given a relative error in the base.
  std::array Edges{std::clamp(P.Error, LeastEdge, 0x1p-8), 0.25};
  if (R.Order > 1)
    Edges = {0.5, catalogue(R.Base).Domain == Interval() ? 1.5 : 0.75};
  for (double Reach : Edges) {
    double Edge = std::ldexp(1.0, std::ilogb(Reach * 1.5 / Rate));
    if (P.domain().mag() <= Edge)
      continue;
    bool Reaches = P.domain().mig() < Edge;
    Composite K(C, Reaches ? "definition, and a polynomial near zero"
                           : "definition");
    Term X = K.operand(0);
    Term Far =
        DefinitionWriter(K, P, R.Base == Fn::Exp && Reach < 0.25).write();
    K.offer(Reaches
                ? select(abs(X) < Edge, K.hole({&X, 1}, P.F, Polynomials), Far)
                : Far);
  }
}

} // namespace snug::synthesis
