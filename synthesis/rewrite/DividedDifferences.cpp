// The rules of the symbolic division that DividedDifferences.h describes. In
// the comments, an operand a has the value va and the slope sa, so that its
// step from z = 0 is h = z sa = a - va.
//
// Trusted: a wrong rule would change the formula that is proven. checkRewriting
// compares the two formulas at sample points, which is a test and not a proof.
#include "synthesis/rewrite/DividedDifferences.h"
#include "analysis/functions/Remainders.h"
#include "analysis/functions/TaylorSeries.h"
#include "analysis/roundoff/ErrorAnalysis.h"

namespace snug::synthesis {
namespace {

constexpr unsigned SplitDepthLimit = 40, SolvedStepLimit = 12;
/// The largest constant exponent that is spelled out as a product.
constexpr double SpelledPowerLimit = 8;

} // namespace

DividedDifferences::DividedDifferences(Graph &G, RationalForms &Forms,
                                       NodeId Zero, NumType Type)
    : G(G), Forms(Forms), Build(G, Type), Zero(Zero), Lowest(Zero) {
  solve(Zero, {Build.number(0), Build.number(1)});
  // A root of the operand of acos may be spelled out as a function of z.
  if (G[Zero].Kind == Op::Call && G[Zero].Function == Fn::Acos)
    Lowest = G[Zero].Args[0];
}

/// Records the split of a node, and inverts its operation to find that of an
/// operand. So z = (v + 40) / 10 gives v = -40 + 10 z, and every other use of v
/// is then seen to depend on z.
void DividedDifferences::solve(NodeId Id, Split S) {
  for (unsigned Step = 0; Step < SolvedStepLimit; ++Step) {
    Known[Id] = S;
    Lowest = Id;
    Node N = G[Id];
    if (!isSmooth(N.Kind) || N.operands().empty())
      return;
    NodeId Next = N.Args[0], Other = N.operands().back();
    bool Swapped = N.operands().size() == 2 && N.Kind != Op::Div &&
                   !Build.isConstant(Other) &&
                   (Build.isConstant(Next) || Other < Next);
    if (Swapped)
      std::swap(Next, Other);
    if (Build.isConstant(Next) || G.type(Next) == NumType::Bool)
      return;
    if (N.Kind == Op::Neg)
      S = {Build.negate(S.Value), Build.negate(S.Slope)};
    else if (N.Kind == Op::Add)
      S.Value = Build.subtract(S.Value, Other);
    else if (N.Kind == Op::Sub && Swapped)
      S = {Build.subtract(Other, S.Value), Build.negate(S.Slope)};
    else if (N.Kind == Op::Sub)
      S.Value = Build.add(S.Value, Other);
    else if (N.Kind == Op::Mul && G[Other].Kind == Op::Const &&
             Build.isConstant(Other) && !Build.is(Other, 0))
      S = {Build.divide(S.Value, Other), Build.divide(S.Slope, Other)};
    else if (N.Kind == Op::Div)
      S = {Build.multiply(S.Value, Other), Build.multiply(S.Slope, Other)};
    else if (N.Kind == Op::Sqrt && Build.is(S.Value, 0))
      // If x = sqrt a = z s, then a = z (s x).
      S.Slope = Build.multiply(S.Slope, Id);
    else if (N.Kind != Op::Convert)
      return;
    Id = Next;
  }
}

/// Bounds a node's exact value from below, wherever it has one.
double DividedDifferences::least(NodeId Id) const {
  ErrorAnalysis E(G, Id, {}, {});
  // The range of a sum may rest on assumptions about the code as written.
  for (unsigned I = 0; I < E.inputs().size(); ++I)
    if (E.input(I).Accumulates)
      return -Infinity;
  double Lo = E.run(E.wholeBox()) ? E.result().Exact.Lo : -Infinity;
  return G[Id].Kind == Op::Sqrt ? std::max(Lo, 0.0) : Lo;
}

/// Returns h for the operand Id. Where va = 0 that is the operand itself.
NodeId DividedDifferences::step(NodeId Id, const Split &S) {
  return Build.is(S.Value, 0) ? Id : Build.multiply(Zero, S.Slope);
}

/// Let r be the base's remainder of this order, or the base itself for order 0.
/// Returns (r(x) - r(0)) / x, which is the next remainder times a power of x,
/// or NoNode if there is no next one.
NodeId DividedDifferences::remainder(Fn Base, unsigned Order, NodeId Operand) {
  std::optional<Fn> Next = nextRemainder(Base, Order);
  if (!Next)
    return NoNode;
  return Build.multiply(
      Build.power(Operand, remainderOf(*Next).Order - Order - 1),
      Build.call(*Next, Operand));
}

/// a b - va vb = z (sa b + va sb), and likewise with a and b exchanged. If one
/// factor vanishes with z, it is taken for a, which leaves one term.
NodeId DividedDifferences::productSlope(NodeId A, NodeId B, unsigned Depth) {
  if (B < A)
    std::swap(A, B);
  Split Left = split(A, Depth), Right = split(B, Depth);
  if (!Build.is(Left.Value, 0) && Build.is(Right.Value, 0))
    return Build.multiply(A, Right.Slope);
  NodeId First = Build.multiply(Left.Slope, B);
  return Build.add(First, Build.multiply(Left.Value, Right.Slope));
}

/// Returns (f(a) - f(va)) / h for a call of one operand, or NoNode. Value is
/// f(va).
NodeId DividedDifferences::callSlope(const Node &N, NodeId Value,
                                     const Split &A) {
  Fn F = N.Function;
  const FunctionInfo &Info = catalogue(F);
  NodeId Step = step(N.Args[0], A);
  NodeId LogOfBase = Info.Base > 1
                         ? Build.call(Fn::Log, Build.number(Info.Base))
                         : Build.number(1);
  // With l = log c, c^a - c^va = c^va (exp(l h) - 1) = h c^va l exprel(l h).
  if (Info.isExponential() || F == Fn::Expm1) {
    NodeId Start = F == Fn::Expm1 ? Build.call(Fn::Exp, A.Value) : Value;
    Start = Build.multiply(Start, LogOfBase);
    return Build.multiply(
        Start, remainder(Fn::Exp, 0, Build.multiply(LogOfBase, Step)));
  }
  // For va > 0, log a - log va = log1p(h / va). The call of log1p has a value
  // only if va has the sign of a.
  if (Info.isLogarithm() || F == Fn::Log1p) {
    NodeId Start =
        F == Fn::Log1p ? Build.add(A.Value, Build.number(1)) : A.Value;
    NodeId Rest = remainder(Fn::Log1p, 0, Build.divide(Step, Start));
    return Build.divide(Rest, Build.multiply(Start, LogOfBase));
  }
  if (Build.is(A.Value, 0))
    return isRemainder(F)
               ? remainder(remainderOf(F).Base, remainderOf(F).Order, Step)
               : remainder(F, 0, Step);
  // For these four, f(a) - f(va) = 2 f'(va + h / 2) s(h / 2), with s = sin for
  // the first two and s = sinh for the others.
  bool Circular = F == Fn::Sin || F == Fn::Cos;
  if (!Circular && F != Fn::Sinh && F != Fn::Cosh)
    return NoNode;
  NodeId Half = Build.multiply(Step, Build.number(0.5));
  NodeId Middle = Build.call(F == Fn::Sin    ? Fn::Cos
                             : F == Fn::Cos  ? Fn::Sin
                             : F == Fn::Sinh ? Fn::Cosh
                                             : Fn::Sinh,
                             Build.add(A.Value, Half));
  if (F == Fn::Cos)
    Middle = Build.negate(Middle);
  return Build.multiply(Middle,
                        remainder(Circular ? Fn::Sin : Fn::Sinh, 0, Half));
}

/// Returns the same value in operations that have rules, if N has none.
std::optional<NodeId> DividedDifferences::spelledOut(const Node &N) {
  auto [A, B, C] = N.Args;
  if (N.Kind == Op::Fma || N.Kind == Op::MulAdd)
    return Build.add(Build.multiply(A, B), C);
  // sqrt(1 - a^2) = sin(acos a).
  if (Node Angle = G[Zero];
      N.Kind == Op::Sqrt && Angle.Kind == Op::Call &&
      Angle.Function == Fn::Acos &&
      Forms.equals(Build.add(A, Build.power(Angle.Args[0], 2)), 1))
    return Build.call(Fn::Sin, Zero);
  if (N.Kind != Op::Call)
    return std::nullopt;
  if (N.Function == Fn::Atan2 && least(B) > 0)
    return Build.call(Fn::Atan, Build.divide(A, B));
  if (N.Function != Fn::Pow)
    return std::nullopt;
  // An integer power is a product, and half a power is a root.
  if (double Power = G[B].Kind == Op::Const ? G[B].Value : 0;
      Power > 0 && Power <= SpelledPowerLimit &&
      2 * Power == std::floor(2 * Power)) {
    NodeId Whole = Build.power(A, static_cast<unsigned>(Power));
    return Power == std::floor(Power)
               ? Whole
               : Build.multiply(Whole, Build.op(Op::Sqrt, A));
  }
  if (least(A) > 0)
    return Build.call(Fn::Exp, Build.multiply(B, Build.call(Fn::Log, A)));
  return std::nullopt;
}

std::optional<DividedDifferences::Split>
DividedDifferences::derive(NodeId Id, unsigned Depth) {
  Node N = G[Id], AtZero = N;
  std::array<Split, 3> Parts;
  bool Moves = false;
  for (unsigned I = 0; I < N.operands().size(); ++I) {
    Parts[I] = split(N.Args[I], Depth);
    AtZero.Args[I] = Parts[I].Value;
    Moves |= !Build.is(Parts[I].Slope, 0);
  }
  const Split &A = Parts[0], &B = Parts[1];
  if (std::optional<NodeId> Same =
          Moves || N.Kind == Op::Sqrt ? spelledOut(N) : std::nullopt;
      Same && *Same != Id)
    return split(*Same, Depth);
  if (!Moves || (N.Kind == Op::Div && Build.is(B.Value, 0)))
    return std::nullopt;
  if (N.Kind == Op::Convert)
    return A;
  NodeId Value = N.Kind == Op::Add   ? Build.add(A.Value, B.Value)
                 : N.Kind == Op::Sub ? Build.subtract(A.Value, B.Value)
                 : N.Kind == Op::Mul ? Build.multiply(A.Value, B.Value)
                                     : Build.make(AtZero);
  for (double Simple : {0, 1})
    if (Forms.equals(Value, Simple))
      Value = Build.number(Simple);
  switch (N.Kind) {
  case Op::Neg:
    return Split{Value, Build.negate(A.Slope)};
  case Op::Add:
    return Split{Value, Build.add(A.Slope, B.Slope)};
  case Op::Sub:
    return Split{Value, Build.subtract(A.Slope, B.Slope)};
  case Op::Mul:
    return Split{Value, productSlope(N.Args[0], N.Args[1], Depth)};
  case Op::Div: // a / b - va / vb = z (sa - (va / vb) sb) / b.
    return Split{
        Value,
        Build.divide(Build.subtract(A.Slope, Build.multiply(Value, B.Slope)),
                     N.Args[1])};
  case Op::Sqrt: // sqrt a - sqrt va = h / (sqrt a + sqrt va).
    if (!Build.is(Value, 0))
      return Split{Value, Build.divide(A.Slope, Build.add(Id, Value))};
    // For z >= 0, sqrt(z^2 q) = z sqrt q.
    if (Split Rest = split(A.Slope, Depth);
        Build.is(A.Value, 0) && Build.is(Rest.Value, 0) && least(Zero) >= 0)
      return Split{Value, Build.op(Op::Sqrt, Rest.Slope)};
    return std::nullopt;
  default:
    break;
  }
  NodeId Slope = N.operands().size() == 1 ? callSlope(N, Value, A) : NoNode;
  if (Slope == NoNode)
    return std::nullopt;
  return Split{Value, Build.multiply(A.Slope, Slope)};
}

DividedDifferences::Split DividedDifferences::split(NodeId Id, unsigned Depth) {
  if (auto Found = Known.find(Id); Found != Known.end())
    return Found->second;
  std::optional<Split> S;
  if (Id > Lowest && isSmooth(G[Id].Kind) && Depth < SplitDepthLimit)
    S = derive(Id, Depth + 1);
  if (!S)
    S = {Build.cast(Id), Build.number(0)};
  return Known[Id] = *S;
}

std::optional<NodeId> DividedDifferences::quotient(NodeId Id) {
  Split S = split(Id);
  return Build.is(S.Value, 0) && !Build.is(S.Slope, 0) ? std::optional(S.Slope)
                                                       : std::nullopt;
}

} // namespace snug::synthesis
