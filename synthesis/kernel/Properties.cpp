#include "synthesis/kernel/Properties.h"
#include "analysis/functions/TaylorSeries.h"

#include <numeric>

namespace snug::synthesis {
namespace {

/// Slope * x + Offset.
struct Line {
  Ball Slope, Offset;
};

/// Which nodes are constants, and which are linear in the variable.
class Lines {
public:
  explicit Lines(const Formula &F)
      : Cone(F.G.operandClosure(F.Root)), Of(F.G.size()) {
    for (NodeId Id : Cone)
      Of[Id] = derive(F.G, Id);
  }
  const std::optional<Line> &operator[](NodeId Id) const { return Of[Id]; }
  const Ball *constant(NodeId Id) const {
    return Of[Id] && Of[Id]->Slope.isZero() ? &Of[Id]->Offset : nullptr;
  }

  std::vector<NodeId> Cone;

private:
  std::optional<Line> derive(const Graph &G, NodeId Id) const {
    const Node &N = G[Id];
    if (N.Kind == Op::Input)
      return Line{Ball(1.0), Ball()};
    auto Operands = N.operands();
    if (!std::ranges::all_of(Operands,
                             [&](NodeId A) { return Of[A].has_value(); }))
      return std::nullopt;
    if (std::ranges::all_of(Operands, [&](NodeId A) { return constant(A); }))
      return Line{Ball(), constantValue(G, Id)};
    const Line &A = *Of[Operands.front()], &B = *Of[Operands.back()];
    if (N.Kind == Op::Neg)
      return Line{-A.Slope, -A.Offset};
    if (N.Kind == Op::Add)
      return Line{A.Slope + B.Slope, A.Offset + B.Offset};
    if (N.Kind == Op::Sub)
      return Line{A.Slope - B.Slope, A.Offset - B.Offset};
    if (N.Kind == Op::Mul && (A.Slope.isZero() || B.Slope.isZero()))
      return Line{A.Slope * B.Offset + B.Slope * A.Offset, A.Offset * B.Offset};
    if (N.Kind == Op::Div && B.Slope.isZero())
      return Line{A.Slope / B.Offset, A.Offset / B.Offset};
    return std::nullopt;
  }

  std::vector<std::optional<Line>> Of;
};

bool isTrigonometric(const Node &N) {
  return N.Kind == Op::Call && (N.Function == Fn::Sin ||
                                N.Function == Fn::Cos || N.Function == Fn::Tan);
}

/// What a change of the variable does to the formula: Even if it is unchanged,
/// Odd if it is negated. Leaf says so for the nodes that it knows about.
Parity propagate(const Formula &F, const Lines &L,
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
  for (NodeId Id : L.Cone)
    Of[Id] = Derive(Id);
  return Of[F.Root];
}

/// The exponent of a power with a constant exponent.
std::optional<Ball> exponentOf(const Node &N, const Lines &L) {
  if (N.Kind == Op::Sqrt)
    return Ball(0.5);
  if (N.Kind == Op::Call && N.Function == Fn::Cbrt)
    return Ball(1.0) / Ball(3.0);
  if (N.Kind == Op::Call && N.Function == Fn::Pow && L.constant(N.Args[1]))
    return *L.constant(N.Args[1]);
  return std::nullopt;
}

using Rates = std::vector<std::optional<Ball>>;

/// The logarithm of the factor by which a change of the variable multiplies
/// each node, where there is one. Leaf gives it for the nodes that it knows.
Rates factors(const Formula &F, const Lines &L,
              const std::function<std::optional<Ball>(const Node &)> &Leaf) {
  Rates Of(F.G.size());
  for (NodeId Id : L.Cone) {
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
  return propagate(F, Lines(F), [&](NodeId Id) {
    return F.G[Id].Kind == Op::Input ? std::optional(Parity::Odd)
                                     : std::nullopt;
  });
}

std::vector<Period> periodsOf(const Formula &F) {
  constexpr long Most = 24;
  Lines L(F);
  // Each call's frequency, as an exact fraction of the first one's.
  std::map<NodeId, std::pair<long, long>> Ratios;
  NodeId First = NoNode;
  long Common = 1;
  for (NodeId Id : L.Cone) {
    NodeId Arg = F.G[Id].Args[0];
    if (!isTrigonometric(F.G[Id]) || !L[Arg] || !ifNonzero(L[Arg]->Slope))
      continue;
    if (First == NoNode)
      First = Arg;
    for (long Q = 1; Q <= Most && !Ratios.contains(Id); ++Q) {
      Ball Scaled = L[Arg]->Slope * Ball(double(Q));
      double P = std::round((Scaled / L[First]->Slope).nearest());
      if (Arg == First || (std::abs(P) < 1e6 &&
                           (Scaled - L[First]->Slope * Ball(P)).isZero())) {
        Ratios[Id] = {static_cast<long>(P), Q};
        Common = std::lcm(Common, Q);
      }
    }
  }
  if (First == NoNode)
    return {};
  // A shift by Half moves each call's operand by an integer times pi.
  Ball Half = ballPi() * Ball(double(Common)) / L[First]->Slope;
  arb_abs(Half, Half);
  auto Shift = [&](long Halves) {
    return propagate(F, L, [&](NodeId Id) -> std::optional<Parity> {
      if (F.G[Id].Kind == Op::Input)
        return Parity::None;
      auto Found = Ratios.find(Id);
      if (Found == Ratios.end())
        return std::nullopt;
      long Turns =
          Halves * Found->second.first * (Common / Found->second.second);
      return Turns % 2 != 0 && F.G[Id].Function != Fn::Tan ? Parity::Odd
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
  Lines L(F);
  return ifNonzero(factors(F, L, [&](const Node &N) -> std::optional<Ball> {
    if (N.Kind != Op::Call || !L[N.operands().back()])
      return std::nullopt;
    const Ball &Slope = L[N.operands().back()]->Slope;
    if (catalogue(N.Function).isExponential())
      return Slope * catalogue(N.Function).logOfBase();
    const Ball *Base = L.constant(N.Args[0]);
    if (N.Function == Fn::Pow && Base && arb_is_positive(*Base))
      return Slope * ballLog(*Base);
    return std::nullopt;
  })[F.Root]);
}

std::optional<Ball> doublingStepOf(const Formula &F) {
  Lines L(F);
  Rates Factors = factors(F, L, [](const Node &N) {
    return N.Kind == Op::Input ? std::optional(ballLog(Ball(2.0)))
                               : std::nullopt;
  });
  Rates Steps(F.G.size());
  for (NodeId Id : L.Cone) {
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
  Lines L(F);
  Ball Scale(1.0);
  for (NodeId Id = F.Root;;) {
    const Node &N = F.G[Id];
    if (N.Kind == Op::Call && functionArity(N.Function) == 1) {
      const std::optional<Line> &Arg = L[N.Args[0]];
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
  Lines L(F);
  for (NodeId Id : L.Cone) {
    const Node &N = F.G[Id];
    if (N.operands().empty() || L[Id] || Found.size() >= 4)
      continue;
    const std::optional<Line> &Arg = L[N.Args[0]];
    if (!Arg || !ifNonzero(Arg->Slope))
      continue;
    // Where the operand is zero or, for a wave, the nearest quarter turn.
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
