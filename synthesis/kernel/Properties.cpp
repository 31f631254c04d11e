// Derives the properties of a formula by abstract interpretation.
//
// Each property says what a change of the variable (x to -x, x + h or 2 x) does
// to the formula: it keeps it, negates it, scales it or shifts it. One pass
// from the operands to the root derives that effect for each node from the
// effects on its operands, and gives up on a node for which it has no rule.
// Constants are balls, and two of them count as equal only if their difference
// is exactly zero.
//
// Trusted: a wrong rule would make a reduction compute another function, which
// checkIdentity would notice only at its sample points.
#include "synthesis/kernel/Properties.h"
#include "analysis/functions/TaylorSeries.h"

#include <numeric>

namespace snug::synthesis {
namespace {

/// The function Slope * x + Offset.
struct AffineFunction {
  Ball Slope, Offset;
};

/// Finds the nodes that are affine in the variable. A constant has slope zero.
class AffineNodes {
public:
  explicit AffineNodes(const Formula &F)
      : Nodes(F.G.operandClosure(F.Root)), Of(F.G.size()) {
    for (NodeId Id : Nodes)
      Of[Id] = derive(F.G, Id);
  }
  const std::optional<AffineFunction> &operator[](NodeId Id) const {
    return Of[Id];
  }
  const Ball *constant(NodeId Id) const {
    return Of[Id] && Of[Id]->Slope.isZero() ? &Of[Id]->Offset : nullptr;
  }

  std::vector<NodeId> Nodes;

private:
  std::optional<AffineFunction> derive(const Graph &G, NodeId Id) const {
    const Node &N = G[Id];
    if (N.Kind == Op::Input)
      return AffineFunction{Ball(1.0), Ball()};
    auto Operands = N.operands();
    if (!std::ranges::all_of(Operands,
                             [&](NodeId A) { return Of[A].has_value(); }))
      return std::nullopt;
    if (std::ranges::all_of(Operands, [&](NodeId A) { return constant(A); }))
      return AffineFunction{Ball(), constantValue(G, Id)};
    const AffineFunction &A = *Of[Operands.front()], &B = *Of[Operands.back()];
    if (N.Kind == Op::Neg)
      return AffineFunction{-A.Slope, -A.Offset};
    if (N.Kind == Op::Add)
      return AffineFunction{A.Slope + B.Slope, A.Offset + B.Offset};
    if (N.Kind == Op::Sub)
      return AffineFunction{A.Slope - B.Slope, A.Offset - B.Offset};
    if (N.Kind == Op::Mul && (A.Slope.isZero() || B.Slope.isZero()))
      return AffineFunction{A.Slope * B.Offset + B.Slope * A.Offset,
                            A.Offset * B.Offset};
    if (N.Kind == Op::Div && B.Slope.isZero())
      return AffineFunction{A.Slope / B.Offset, A.Offset / B.Offset};
    return std::nullopt;
  }

  std::vector<std::optional<AffineFunction>> Of;
};

bool isTrigonometric(const Node &N) {
  return N.Kind == Op::Call && (N.Function == Fn::Sin ||
                                N.Function == Fn::Cos || N.Function == Fn::Tan);
}

/// Returns what a change of the variable does to the formula: Even if it is
/// unchanged, and Odd if it is negated. Leaf gives the effect on the nodes that
/// it knows.
Parity propagate(const Formula &F, const AffineNodes &L,
                 const std::function<std::optional<Parity>(NodeId)> &Leaf) {
  std::vector<Parity> Of(F.G.size());
  auto Derive = [&](NodeId Id) {
    const Node &N = F.G[Id];
    if (std::optional<Parity> Known = Leaf(Id))
      return *Known;
    auto Operands = N.operands();
    if (std::ranges::all_of(Operands,
                            [&](NodeId A) { return Of[A] == Parity::Even; }))
      return Parity::Even;
    // From here on, at least one operand is not known to be unchanged.
    Parity A = Of[Operands.front()], B = Of[Operands.back()];
    if (A == Parity::None || B == Parity::None)
      return Parity::None;
    switch (N.Kind) {
    case Op::Neg:
      return A;
    case Op::Abs:
      return Parity::Even;
    case Op::Add:
    case Op::Sub:
      return A == B ? A : Parity::None;
    case Op::Mul:
    case Op::Div:
      return A == B ? Parity::Even : Parity::Odd;
    case Op::Call:
      if (N.Function == Fn::Hypot)
        return Parity::Even;
      if (const Ball *Power = L.constant(Operands.back());
          N.Function == Fn::Pow && Power && arb_is_int(*Power))
        return arb_is_int_2exp_si(*Power, 1) ? Parity::Even : Parity::Odd;
      return catalogue(N.Function).Symmetry;
    default:
      return Parity::None;
    }
  };
  for (NodeId Id : L.Nodes)
    Of[Id] = Derive(Id);
  return Of[F.Root];
}

/// Returns p if the node is its first operand to a constant power p.
std::optional<Ball> exponentOf(const Node &N, const AffineNodes &L) {
  if (N.Kind == Op::Sqrt)
    return Ball(0.5);
  if (N.Kind == Op::Call && N.Function == Fn::Cbrt)
    return Ball(1.0) / Ball(3.0);
  if (N.Kind == Op::Call && N.Function == Fn::Pow && L.constant(N.Args[1]))
    return *L.constant(N.Args[1]);
  return std::nullopt;
}

using Rates = std::vector<std::optional<Ball>>;

/// Returns log k for each node g that a change of the variable turns into k g,
/// with a positive k. These add in a product, and (k g)^p = k^p g^p. Leaf gives
/// the figure for the nodes that it knows.
Rates factors(const Formula &F, const AffineNodes &L,
              const std::function<std::optional<Ball>(const Node &)> &Leaf) {
  Rates Of(F.G.size());
  for (NodeId Id : L.Nodes) {
    const Node &N = F.G[Id];
    Of[Id] = L.constant(Id) ? Ball() : Leaf(N);
    if (Of[Id] || N.operands().empty())
      continue;
    const std::optional<Ball> &A = Of[N.Args[0]], &B = Of[N.operands().back()];
    if (!A || !B)
      continue;
    if (N.Kind == Op::Neg)
      Of[Id] = A;
    else if (N.Kind == Op::Mul)
      Of[Id] = *A + *B;
    else if (N.Kind == Op::Div)
      Of[Id] = *A - *B;
    else if (std::optional<Ball> Power = exponentOf(N, L))
      Of[Id] = *A * *Power;
  }
  return Of;
}

std::optional<Ball> ifNonzero(const std::optional<Ball> &X) {
  return X && X->isFinite() && arb_is_nonzero(*X) ? X : std::nullopt;
}

} // namespace

Parity parityOf(const Formula &F) {
  return propagate(F, AffineNodes(F), [&](NodeId Id) {
    return F.G[Id].Kind == Op::Input ? std::optional(Parity::Odd)
                                     : std::nullopt;
  });
}

std::vector<Period> periodsOf(const Formula &F) {
  constexpr long DenominatorLimit = 24;
  constexpr double NumeratorLimit = 1e6;
  AffineNodes L(F);
  // Ratios holds each call's frequency as an exact fraction P / Q of the first
  // one's, and Common is the least common multiple of the denominators.
  std::map<NodeId, std::pair<long, long>> Ratios;
  NodeId First = NoNode;
  long Common = 1;
  for (NodeId Id : L.Nodes) {
    NodeId Arg = F.G[Id].Args[0];
    if (!isTrigonometric(F.G[Id]) || !L[Arg] || !ifNonzero(L[Arg]->Slope))
      continue;
    if (First == NoNode)
      First = Arg;
    for (long Q = 1; Q <= DenominatorLimit && !Ratios.contains(Id); ++Q) {
      Ball Scaled = L[Arg]->Slope * Ball(double(Q));
      double P = std::round((Scaled / L[First]->Slope).nearest());
      if (Arg == First || (std::abs(P) < NumeratorLimit &&
                           (Scaled - L[First]->Slope * Ball(P)).isZero())) {
        Ratios[Id] = {static_cast<long>(P), Q};
        Common = std::lcm(Common, Q);
      }
    }
  }
  if (First == NoNode)
    return {};
  // A shift by Half moves each call's operand by n pi, where n is the integer
  // P Common / Q up to sign. That multiplies sin and cos by (-1)^n, and keeps
  // tan.
  Ball Half = ballPi() * Ball(double(Common)) / L[First]->Slope;
  arb_abs(Half, Half);
  auto Shift = [&](long Halves) {
    return propagate(F, L, [&](NodeId Id) -> std::optional<Parity> {
      if (F.G[Id].Kind == Op::Input)
        return Parity::None;
      auto Found = Ratios.find(Id);
      if (Found == Ratios.end())
        return std::nullopt;
      long MultipleOfPi =
          Halves * Found->second.first * (Common / Found->second.second);
      return MultipleOfPi % 2 != 0 && F.G[Id].Function != Fn::Tan
                 ? Parity::Odd
                 : Parity::Even;
    });
  };
  Parity ByHalf = Shift(1);
  if (ByHalf == Parity::Even)
    return {{Half, false}};
  std::vector<Period> Found;
  if (ByHalf == Parity::Odd)
    Found.push_back({Half, true});
  if (Shift(2) == Parity::Even)
    Found.push_back({Half + Half, false});
  return Found;
}

std::optional<Ball> growthOf(const Formula &F) {
  AffineNodes L(F);
  return ifNonzero(factors(F, L, [&](const Node &N) -> std::optional<Ball> {
    if (N.Kind != Op::Call || !L[N.operands().back()])
      return std::nullopt;
    const Ball &Slope = L[N.operands().back()]->Slope;
    // b^(s (x + y) + c) = exp(s y log b) b^(s x + c), for b > 0.
    if (catalogue(N.Function).isExponential())
      return Slope * catalogue(N.Function).logOfBase();
    const Ball *Base = L.constant(N.Args[0]);
    if (N.Function == Fn::Pow && Base && arb_is_positive(*Base))
      return Slope * ballLog(*Base);
    return std::nullopt;
  })[F.Root]);
}

std::optional<Ball> doublingStepOf(const Formula &F) {
  AffineNodes L(F);
  Rates Factors = factors(F, L, [](const Node &N) {
    return N.Kind == Op::Input ? std::optional(ballLog(Ball(2.0)))
                               : std::nullopt;
  });
  // Steps holds what doubling x adds to each node. That is linear in the node,
  // and it starts from log_b(k g) = log_b(g) + log(k) / log(b).
  Rates Steps(F.G.size());
  for (NodeId Id : L.Nodes) {
    const Node &N = F.G[Id];
    if (L.constant(Id))
      Steps[Id] = Ball();
    if (L.constant(Id) || N.operands().empty())
      continue;
    NodeId First = N.Args[0], Last = N.operands().back();
    if (N.Kind == Op::Call && catalogue(N.Function).isLogarithm() &&
        Factors[First])
      Steps[Id] = *Factors[First] / catalogue(N.Function).logOfBase();
    if (!Steps[First] || !Steps[Last])
      continue;
    const Ball &A = *Steps[First], &B = *Steps[Last];
    if (N.Kind == Op::Neg)
      Steps[Id] = -A;
    else if (N.Kind == Op::Add || N.Kind == Op::Sub)
      Steps[Id] = N.Kind == Op::Add ? A + B : A - B;
    else if (N.Kind == Op::Mul && L.constant(First))
      Steps[Id] = *L.constant(First) * B;
    else if (N.Kind == Op::Mul && L.constant(Last))
      Steps[Id] = A * *L.constant(Last);
    else if (N.Kind == Op::Div && L.constant(Last))
      Steps[Id] = A / *L.constant(Last);
  }
  return ifNonzero(Steps[F.Root]);
}

std::optional<ScaledCall> asScaledCall(const Formula &F) {
  AffineNodes L(F);
  Ball Scale(1.0);
  for (NodeId Id = F.Root;;) {
    const Node &N = F.G[Id];
    if (N.Kind == Op::Call && functionArity(N.Function) == 1) {
      const std::optional<AffineFunction> &Arg = L[N.Args[0]];
      if (!Arg || !Arg->Offset.isZero() || !ifNonzero(Arg->Slope))
        return std::nullopt;
      return ScaledCall{N.Function, Scale, Arg->Slope, Id};
    }
    bool Product = N.Kind == Op::Mul;
    if (N.Kind == Op::Neg)
      Scale = -Scale;
    else if ((Product || N.Kind == Op::Div) && L.constant(N.Args[1]))
      Scale = Product ? Scale * *L.constant(N.Args[1])
                      : Scale / *L.constant(N.Args[1]);
    else if (Product && L.constant(N.Args[0]))
      Scale = Scale * *L.constant(N.Args[0]);
    else
      return std::nullopt;
    Id = N.Args[Product && !L.constant(N.Args[1])];
  }
}

const Node *asBareCall(const Formula &F) {
  const Node &N = F.G[F.Root];
  if (N.Kind != Op::Call)
    return nullptr;
  auto IsConstant = [&](NodeId Id) {
    return std::ranges::none_of(F.G.operandClosure(Id), [&](NodeId In) {
      return F.G[In].Kind == Op::Input;
    });
  };
  bool Bare = std::ranges::all_of(N.operands(), [&](NodeId Id) {
    return F.G[Id].Kind == Op::Input || IsConstant(Id);
  });
  return Bare ? &N : nullptr;
}

std::vector<double> likelyCentres(const Formula &F, double At) {
  std::vector<double> Found;
  AffineNodes L(F);
  for (NodeId Id : L.Nodes) {
    const Node &N = F.G[Id];
    if (N.operands().empty() || L[Id] || Found.size() >= 4)
      continue;
    const std::optional<AffineFunction> &Arg = L[N.Args[0]];
    if (!Arg || !ifNonzero(Arg->Slope))
      continue;
    // The centre is where the operand is zero or, for a trigonometric call, the
    // nearest quarter turn.
    Ball Phase, Quarter = ballPi() / Ball(2.0);
    if (isTrigonometric(N))
      Phase = Quarter *
              Ball(std::round(
                  ((Arg->Slope * Ball(At) + Arg->Offset) / Quarter).nearest()));
    double Centre = ((Phase - Arg->Offset) / Arg->Slope).nearest();
    if (std::isfinite(Centre) && std::ranges::count(Found, Centre) == 0)
      Found.push_back(Centre);
  }
  return Found;
}

} // namespace snug::synthesis
