#include "synthesis/Algebra.h"
#include "analysis/Taylor.h"
#include "synthesis/Polynomial.h"

#include <set>
#include <utility>

namespace snug::synthesis {
namespace {

constexpr size_t TermLimit = 24, PowerLimit = 10, MultipleLimit = 4;

/// A sine or a cosine of Count * Unit * Base.
struct Multiple {
  NodeId Base = NoNode;
  double Unit = 0;
  unsigned Count = 0;
  /// Whether even multiples in a cosine are to come from the sine.
  bool BySine = false;
};

std::map<NodeId, Multiple> findMultiples(const Graph &G,
                                         std::span<const NodeId> Calls) {
  std::map<NodeId, std::map<NodeId, double>> Factors;
  for (NodeId Id : Calls) {
    NodeId Base = G[Id].Args[0];
    double Factor = 1;
    for (unsigned I = 0; I < 2 && Factor == 1; ++I)
      if (const Node &N = G[Base];
          N.Kind == Op::Mul && G[N.Args[I]].Kind == Op::Const) {
        Factor = G[N.Args[I]].Value;
        Base = N.Args[1 - I];
      }
    Factors[Base][Id] = Factor;
  }
  std::map<NodeId, Multiple> Found;
  for (const auto &[Base, Group] : Factors) {
    std::set<double> Distinct;
    for (auto [Id, Factor] : Group)
      Distinct.insert(Factor);
    for (double Unit : {*Distinct.begin(), *Distinct.begin() / 2}) {
      std::map<NodeId, Multiple> Own;
      bool BySine = false;
      for (auto [Id, Factor] : Group) {
        double Count = std::round(Factor / Unit);
        // The fused remainder is zero only if the multiple is exact.
        if (Unit > 1e-30 && Count <= MultipleLimit &&
            std::fma(Count, Unit, -Factor) == 0) {
          Own[Id] = {Base, Unit, static_cast<unsigned>(Count)};
          BySine |= G[Id].Function == Fn::Sin;
        }
      }
      if (Distinct.size() < 2 || Own.size() < Group.size())
        continue;
      for (auto &[Id, Each] : Own)
        Each.BySine = BySine;
      Found.merge(Own);
      break;
    }
  }
  return Found;
}

bool isSmallPower(const Graph &G, const Node &N) {
  if (N.Kind != Op::Call || N.Function != Fn::Pow ||
      G[N.Args[1]].Kind != Op::Const)
    return false;
  double Power = G[N.Args[1]].Value;
  return Power == std::floor(Power) && Power >= 1 && Power <= PowerLimit;
}

class Regrouper {
public:
  Regrouper(const Source &S, Regrouping How)
      : S(S), G(S.G), How(How), R(S), Terms(R.To.G) {}
  std::optional<Source> run();

private:
  NumType typeOf(NodeId Id) const {
    return How.Narrows && G.type(Id) == NumType::Double ? NumType::Float
                                                        : G.type(Id);
  }
  /// The node's code, in its new type.
  NodeId code(NodeId Id) {
    auto Found = Open.find(Id);
    return Found == Open.end() ? R.To.G.convert(typeOf(Id), R[Id])
                               : Terms.write(Found->second, typeOf(Id));
  }
  Polynomial value(NodeId Id) {
    return Open.contains(Id) ? Open[Id] : Terms.atom(code(Id));
  }
  Polynomial multiply(NodeId A, NodeId B);
  Polynomial chebyshev(const Node &Call, const Multiple &M);
  std::optional<Polynomial> constant(NodeId Id);
  Polynomial derive(NodeId Id);

  const Source &S;
  const Graph &G;
  Regrouping How;
  Rewriter R;
  Ring Terms;
  /// The nodes whose users may still take them apart.
  std::unordered_map<NodeId, Polynomial> Open;
  std::map<NodeId, Multiple> Multiples;
  /// Alone, a power is left to the backend, so that the report shows it.
  bool ExpandsPowers = false;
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

/// With s = sin t and c = cos t: cos k t = T_k(c), which for an even k is
/// (-1)^(k / 2) T_k(s); sin k t = s U_(k - 1)(c), which for an odd k is
/// (-1)^((k - 1) / 2) T_k(s).
Polynomial Regrouper::chebyshev(const Node &Call, const Multiple &M) {
  NodeId Angle = Terms.write(Terms.scale(value(M.Base), Terms.number(M.Unit)),
                             typeOf(M.Base));
  bool Sine = Call.Function == Fn::Sin, Odd = M.Count % 2;
  bool Second = Sine && !Odd, InSine = Sine ? Odd : !Odd && M.BySine;
  Polynomial X = Terms.atom(R.To.G.call(InSine ? Fn::Sin : Fn::Cos, Angle));
  Polynomial Twice = Terms.scale(X, Terms.number(2));
  Polynomial Before{{{}, Terms.number(1)}}, Now = Second ? Twice : X;
  for (unsigned K = 1; K < M.Count - Second; ++K) {
    Polynomial Next = Terms.multiply(Twice, Now);
    Next = Terms.add(std::move(Next), Terms.scale(Before, Terms.number(-1)));
    Before = std::exchange(Now, std::move(Next));
  }
  if (Second)
    return Terms.multiply(Terms.atom(R.To.G.call(Fn::Sin, Angle)), Now);
  return Terms.scale(Now, Terms.number(InSine && M.Count / 2 % 2 ? -1 : 1));
}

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

Polynomial Regrouper::derive(NodeId Id) {
  const Node &N = G[Id];
  auto [A, B, C] = N.Args;
  if (std::optional<Polynomial> Folded = constant(Id))
    return *Folded;
  if (auto Found = Multiples.find(Id); Found != Multiples.end())
    return chebyshev(N, Found->second);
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
    return multiply(A, B);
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

std::optional<Source> Regrouper::run() {
  std::vector<NodeId> Roots = S.roots(), Live = G.cone(Roots), Waves, Whens;
  std::vector<bool> Fixed = S.fixedNodes(), Calls(G.size()), Whole(G.size());
  std::vector<unsigned> Uses(G.size());
  for (const Target &Goal : S.Targets)
    Whens.push_back(Goal.When);
  // A condition narrows the very nodes that it compares.
  for (NodeId Id : G.cone(Whens)) {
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
      Waves.push_back(Id);
  }
  for (NodeId Root : Roots) {
    Whole[Root] = true;
    if (How.Narrows && G.type(Root) != NumType::Float)
      return std::nullopt;
  }
  if (How.MultipleAngles)
    Multiples = findMultiples(G, Waves);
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
  return R.finish();
}

} // namespace

std::optional<Source> regroup(const Source &S, Regrouping How) {
  return Regrouper(S, How).run();
}

} // namespace snug::synthesis
