// Regroups a program by expanding its sums and products.
//
// In ascending order, each node becomes a polynomial with real coefficients
// whose factors are nodes of the new program. A polynomial stays open, for its
// user to take apart, while it is small and has one use or is cheap to repeat.
// Otherwise it is written out as code, and becomes a single factor. The
// invariant is that a node's polynomial has that node's exact value. A change
// of type keeps it too, since a conversion is the identity on exact values.
//
// Trusted: the bound on rewritten code is a bound on the user's formula only if
// that invariant holds. checkRewriting compares the two formulas at sample
// points, which is a test and not a proof.
#include "synthesis/rewrite/Reassociate.h"
#include "analysis/functions/FunctionTable.h"
#include "analysis/functions/TaylorSeries.h"
#include "synthesis/rewrite/MultipleAngles.h"

namespace snug::synthesis {
namespace {

/// The most terms in an open polynomial, and the highest power to expand.
constexpr size_t TermLimit = 24, PowerLimit = 10;
/// fmod(x, 2^k) is expanded only for small |k|, so that float holds 2^-k.
constexpr int ModulusExponentLimit = 30;

bool isSmallPower(const Graph &G, const Node &N) {
  if (N.Kind != Op::Call || N.Function != Fn::Pow ||
      G[N.Args[1]].Kind != Op::Const)
    return false;
  double Power = G[N.Args[1]].Value;
  return Power == std::floor(Power) && Power >= 1 && Power <= PowerLimit;
}

class Regrouper {
public:
  Regrouper(const WorkingProgram &S, Regrouping How)
      : S(S), G(S.G), How(How), R(S), Terms(R.To.G) {}
  std::optional<WorkingProgram> run();

private:
  NumType typeOf(NodeId Id) const {
    return How.Narrows && G.type(Id) == NumType::Double ? NumType::Float
                                                        : G.type(Id);
  }
  /// Returns the node's code, in its new type.
  NodeId code(NodeId Id) {
    auto Found = Open.find(Id);
    return Found == Open.end() ? R.To.G.convert(typeOf(Id), R[Id])
                               : Terms.write(Found->second, typeOf(Id));
  }
  Polynomial value(NodeId Id) {
    return Open.contains(Id) ? Open[Id] : Terms.atom(code(Id));
  }
  Polynomial multiply(NodeId A, NodeId B);
  std::optional<Polynomial> exponentOf(NodeId Factor);
  Polynomial merged(Polynomial P);
  std::optional<Polynomial> constant(NodeId Id);
  Polynomial derive(NodeId Id);

  const WorkingProgram &S;
  const Graph &G;
  Regrouping How;
  Rewriter R;
  Ring Terms;
  /// The nodes whose users may still take them apart.
  std::unordered_map<NodeId, Polynomial> Open;
  std::map<NodeId, Multiple> Multiples;
  /// Alone, a power is left to the backend, so that the report shows it.
  bool ExpandsPowers = false;
  bool Merged = false;
};

Polynomial Regrouper::multiply(NodeId A, NodeId B) {
  Polynomial Left = value(A), Right = value(B);
  if (asConstant(Left) || asConstant(Right))
    return Terms.multiply(Left, Right);
  // A product of two sums is better conditioned as it is.
  NodeId Base = NoNode;
  if (Left.size() == 1 || Right.size() == 1)
    if (std::optional<size_t> First = degreeIn(Left, Base),
        Second = degreeIn(Right, Base);
        First && Second && *First + *Second <= PowerLimit)
      return Terms.multiply(Left, Right);
  auto Factor = [&](const Polynomial &P, NodeId Id) {
    return P.size() > 1 || P.begin()->first.size() > PowerLimit
               ? Terms.atom(code(Id))
               : P;
  };
  Left = Factor(Left, A);
  return Terms.multiply(Left, Factor(Right, B));
}

/// Returns e with Factor = exp(e), for a node of the new graph. It uses b^x =
/// exp(x log b), which needs b > 0.
std::optional<Polynomial> Regrouper::exponentOf(NodeId Factor) {
  Graph &New = R.To.G;
  Node N = New[Factor];
  if (!How.MergesExponentials || N.Kind != Op::Call)
    return std::nullopt;
  if (N.Function == Fn::Pow) {
    ErrorAnalysis E(New, N.Args[0], {}, {});
    if (!E.run(E.wholeBox()) || !(E.result().Exact.Lo > 0) ||
        New[N.Args[0]].Kind == Op::Const)
      return std::nullopt;
    return Terms.atom(New.op(Op::Mul, N.Args[1], New.call(Fn::Log, N.Args[0])));
  }
  const FunctionInfo &Info = catalogue(N.Function);
  if (!Info.isExponential())
    return std::nullopt;
  // A base of 1 in the table stands for e.
  if (Info.Base == 1)
    return Terms.atom(N.Args[0]);
  return Terms.scale(
      Terms.atom(N.Args[0]),
      {New.call(Fn::Log, Terms.number(Info.Base).Node), Info.logOfBase()});
}

/// Makes one exponential of those in a product, by exp(a) exp(b) = exp(a + b).
Polynomial Regrouper::merged(Polynomial P) {
  if (!How.MergesExponentials || P.size() != 1)
    return P;
  Monomial Others, Taken;
  Polynomial Sum;
  for (NodeId Factor : P.begin()->first) {
    std::optional<Polynomial> Exponent = exponentOf(Factor);
    (Exponent ? Taken : Others).push_back(Factor);
    if (Exponent)
      Sum = Terms.add(std::move(Sum), *Exponent);
  }
  if (Taken.empty() || Taken.front() == Taken.back())
    return P;
  Merged = true;
  NodeId Whole = R.To.G.call(Fn::Exp, Terms.write(Sum, R.To.G.type(Taken[0])));
  return Terms.multiply({{Others, P.begin()->second}}, Terms.atom(Whole));
}

/// Folds a smooth operation on constants into a Real node, without rounding.
/// The result is finite and not zero, so it has a reciprocal.
std::optional<Polynomial> Regrouper::constant(NodeId Id) {
  Node N = G[Id];
  if (!isSmooth(N.Kind) || N.Type == NumType::Bool)
    return std::nullopt;
  for (NodeId &Arg : N.Args)
    if (Arg != NoNode) {
      const Coefficient *C =
          Open.contains(Arg) ? asConstant(Open[Arg]) : nullptr;
      if (!C)
        return std::nullopt;
      Arg = C->Node;
    }
  N.Type = NumType::Real;
  NodeId Real = R.To.G.add(N);
  Ball Value = constantValue(R.To.G, Real);
  // The sign of a zero can matter, and a real zero has none.
  if (!Value.isFinite() || !Value.range().isFinite() ||
      Value.range().contains(0.0))
    return std::nullopt;
  return Polynomial{{{}, Terms.simplest(Real, Value)}};
}

/// Returns a polynomial with the exact value of node Id.
Polynomial Regrouper::derive(NodeId Id) {
  const Node &N = G[Id];
  auto [A, B, C] = N.Args;
  if (std::optional<Polynomial> Folded = constant(Id))
    return *Folded;
  if (auto Found = Multiples.find(Id); Found != Multiples.end()) {
    const Multiple &M = Found->second;
    Polynomial Base = value(M.Base);
    NodeId Angle =
        Terms.write(Terms.scale(Base, Terms.number(M.Unit)), typeOf(Id));
    return expandMultiple(Terms, R.To.G, N.Function, Angle, M);
  }
  switch (N.Kind) {
  case Op::Neg:
    return Terms.scale(value(A), Terms.number(-1));
  case Op::Add:
  case Op::Sub: {
    Polynomial Left = value(A), Right = value(B);
    return Terms.add(
        Left, Terms.scale(Right, Terms.number(N.Kind == Op::Add ? 1 : -1)));
  }
  case Op::Mul:
    return merged(multiply(A, B));
  case Op::Fmod:
    // fmod(x, s) = x - s trunc(x / s). For a power of two s, 1 / s is exact.
    if (int Exponent = 0; G[B].Kind == Op::Const &&
                          std::frexp(G[B].Value, &Exponent) == 0.5 &&
                          std::abs(Exponent) < ModulusExponentLimit) {
      Term X{&R.To.G, code(A)};
      double Step = G[B].Value;
      return Terms.atom((Step == 1 ? X - X.op(Op::Trunc)
                                   : X - (X * (1 / Step)).op(Op::Trunc) * Step)
                            .Id);
    }
    break;
  case Op::Fma: {
    Polynomial Product = multiply(A, B);
    return Terms.add(Product, value(C));
  }
  case Op::Div:
    if (Polynomial Divisor = value(B);
        const Coefficient *By = asConstant(Divisor)) {
      Coefficient Inverse = Terms.reciprocal(*By);
      return Terms.scale(value(A), Inverse);
    }
    // a / exp(e) = a exp(-e).
    if (std::optional<Polynomial> Exponent = exponentOf(code(B))) {
      NodeId Negated =
          Terms.write(Terms.scale(*Exponent, Terms.number(-1)), typeOf(Id));
      Polynomial Dividend = value(A),
                 Inverse = Terms.atom(R.To.G.call(Fn::Exp, Negated));
      Merged = true;
      return merged(Terms.multiply(
          Dividend.size() > 1 ? Terms.atom(code(A)) : Dividend, Inverse));
    }
    break;
  case Op::Call:
    if (ExpandsPowers && isSmallPower(G, N)) {
      Polynomial Base = value(A);
      if (Base.size() > 1 || Base.begin()->first.size() > 1)
        Base = Terms.atom(code(A));
      Polynomial Product = Base;
      for (auto Count = static_cast<unsigned>(G[B].Value); Count > 1; --Count)
        Product = Terms.multiply(Product, Base);
      return Product;
    }
    break;
  case Op::Convert:
    if (typeOf(A) == typeOf(Id))
      return value(A);
    break;
  case Op::Const:
    // Only zeros and numbers that are not finite come here, and they narrow.
    if (N.Value != 0 && std::isfinite(N.Value))
      return Terms.atom(R.To.G.convert(typeOf(Id), R.To.G.add(N)));
    return Terms.atom(R.To.G.constant(typeOf(Id), N.Value));
  default:
    break;
  }
  Node New = N;
  New.Type = typeOf(Id);
  for (NodeId &Arg : New.Args)
    if (Arg != NoNode)
      Arg = code(Arg);
  return Terms.atom(R.To.G.add(New));
}

std::optional<WorkingProgram> Regrouper::run() {
  std::vector<NodeId> Roots = S.roots(), Live = G.operandClosure(Roots),
                      SinesAndCosines, Protected;
  std::vector<bool> Fixed = S.fixedNodes(), Calls(G.size()), Whole(G.size());
  std::vector<unsigned> Uses(G.size());
  std::vector<NodeId> Foreign;
  for (const Target &Goal : S.Targets)
    for (const Target &Part : S.partsOf(Goal)) {
      Foreign.push_back(Part.When);
      (Part.Assumed.test() == NoNode ? Foreign : Protected)
          .push_back(Part.Assumed.Holds);
    }
  // The analysis finds the values of a condition that other code computes only
  // by their form.
  for (NodeId Id : G.operandClosure(Foreign))
    Fixed[Id] = Fixed[Id] || G[Id].Kind != Op::Const;
  for (NodeId Id : Live) {
    if (G[Id].Kind == Op::CopySign)
      Protected.push_back(G[Id].Args[1]);
    if (G[Id].Kind == Op::Call && G[Id].Function == Fn::Atan2)
      Protected.insert(Protected.end(), {G[Id].Args[0], G[Id].Args[1]});
  }
  // A condition narrows the very nodes that it compares, and copysign and atan2
  // read the sign of a zero, which regrouping may change. So the nodes under
  // these stay as written, unless they depend on a call.
  for (NodeId Id : G.operandClosure(Protected)) {
    Calls[Id] = G[Id].Kind == Op::Call ||
                std::ranges::any_of(G[Id].operands(),
                                    [&](NodeId Arg) { return Calls[Arg]; });
    Fixed[Id] = Fixed[Id] || (!Calls[Id] && G[Id].Kind != Op::Const);
  }
  bool HasDouble = false;
  for (NodeId Id : Live) {
    const Node &N = G[Id];
    for (NodeId Arg : N.operands()) {
      ++Uses[Arg];
      Whole[Arg] = Whole[Arg] || isComparison(N.Kind);
    }
    ExpandsPowers |= N.Kind == Op::Call && !isSmallPower(G, N);
    HasDouble |= !Fixed[Id] && N.Type == NumType::Double && N.Kind != Op::Input;
    if (!Fixed[Id] && N.Kind == Op::Call &&
        (N.Function == Fn::Sin || N.Function == Fn::Cos))
      SinesAndCosines.push_back(Id);
  }
  for (NodeId Root : Roots) {
    Whole[Root] = true;
    if (How.Narrows && G.type(Root) == NumType::Double)
      return std::nullopt;
  }
  if (How.MultipleAngles)
    Multiples = findMultiples(G, SinesAndCosines);
  if ((How.Narrows && !HasDouble) || (How.MultipleAngles && Multiples.empty()))
    return std::nullopt;

  for (NodeId Id : Live) {
    if (Fixed[Id] || G[Id].Kind == Op::Input) {
      for (NodeId Arg : G[Id].operands())
        if (G[Arg].Kind == Op::Const)
          R.copy(Arg);
      R.copy(Id);
      if (std::optional<Polynomial> Folded =
              G[Id].Kind == Op::Const ? constant(Id) : std::nullopt)
        Open[Id] = std::move(*Folded);
      continue;
    }
    Polynomial P = derive(Id);
    // What is shared is computed once, unless it is as cheap as a square.
    NodeId Base = NoNode;
    bool Cheap = P.size() == 1 && degreeIn(P, Base).value_or(3) <= 2;
    bool Stays = asConstant(P) || (!Whole[Id] && P.size() <= TermLimit &&
                                   (Uses[Id] == 1 || Cheap));
    R.set(Id, Stays && !Whole[Id] ? NoNode : Terms.write(P, typeOf(Id)));
    if (Stays)
      Open[Id] = std::move(P);
  }
  return How.MergesExponentials && !Merged ? std::nullopt
                                           : std::optional(R.finish());
}

} // namespace

std::optional<WorkingProgram> regroup(const WorkingProgram &S, Regrouping How) {
  return S.Centred ? std::nullopt : Regrouper(S, How).run();
}

} // namespace snug::synthesis
