// The figures are for a core with two multiply-add pipes and two for additions
// and logic. The cost-model benchmark sets them against measured cycles.
#include "synthesis/Cost.h"
#include "analysis/Catalogue.h"

#include <set>

namespace snug {

/// Cycles of issue for one scalar and for one vector, cycles in which the
/// divider is busy, and the delay.
struct CostModel::Usage {
  double Scalar = 0;
  double Vector = 0;
  double Divider = 0;
  double Latency = 0;
};

double CostModel::lanes(NumType Of) const {
  if (Of == NumType::Bool)
    Of = Type;
  return M.VectorBits / (Of == NumType::Float ? 32.0 : 64.0);
}

double CostModel::lookup(NumType Of, size_t Entries) const {
  double Bytes = Entries * (Of == NumType::Float ? 4 : 8);
  if (Bytes <= M.PermuteBytes)
    return Bytes * 8 <= M.VectorBits ? 0.35 : 0.45;
  if (Bytes <= 4 * M.PermuteBytes)
    return 0.75 * Bytes / M.PermuteBytes - 0.25;
  return 0.3 * lanes(Of);
}

CostModel::Usage CostModel::usage(const Graph &G, const Node &N) const {
  bool Single = N.Type == NumType::Float;
  // Without masks, a select takes a blend or three logical operations.
  double Blend = M.VectorBits >= 512 ? 0.25 : M.HasRounding ? 0.4 : 0.75;
  switch (N.Kind) {
  case Op::Input:
  case Op::Const:
  case Op::Pi:
  case Op::Not:
  case Op::Approx:
    return {};
  case Op::Neg:
    return {0.05, 0.05, 0, 0.5};
  case Op::Add:
  case Op::Sub:
    return {0.3, 0.25, 0, 2};
  case Op::Mul:
    return {0.5, 0.5, 0, 3};
  case Op::Fma:
    return {0.5, 0.5, 0, 4};
  case Op::MulAdd:
    return M.HasFma ? Usage{0.5, 0.5, 0, 4} : Usage{0.8, 0.75, 0, 5};
  case Op::Div:
    return {0.4, 0.3, Single ? 3.0 : 4.5, Single ? 10.0 : 13.0};
  case Op::Sqrt:
    return {0.4, 0.3, Single ? 4.5 : 8.5, Single ? 14.0 : 20.0};
  case Op::Convert:
    return {0.4, 0.6, 0, 4};
  case Op::Min:
  case Op::Max:
    return {0.75, 0.6, 0, 5};
  case Op::Floor:
  case Op::Ceil:
  case Op::Trunc:
  case Op::Rint:
  case Op::Round:
    return M.HasRounding ? Usage{0.4, 0.3, 0, 3} : Usage{5, 3, 0, 15};
  case Op::Fmod:
    return {20, 20 * lanes(N.Type), 0, 45};
  case Op::Call: {
    const FunctionInfo &Info = catalogue(N.Function);
    double Each = Info.Throughput(N.Type);
    return {Each, Each * lanes(N.Type), 0, Info.Latency(N.Type)};
  }
  case Op::Select: {
    const Node &Test = G[N.Args[0]];
    bool Extreme =
        Test.Kind == Op::Less && std::minmax(Test.Args[0], Test.Args[1]) ==
                                     std::minmax(N.Args[1], N.Args[2]);
    return Extreme ? Usage{} : Usage{0.75, Blend, 0, 4};
  }
  case Op::Lookup:
    return {0.3, lookup(N.Type, G.table(N.Index).size()), 0, 14};
  case Op::Scale:
  case Op::FlipSign:
  case Op::Mantissa:
  case Op::CopySign:
    return {0.5, 0.5, 0, 3};
  case Op::Exponent:
    return {1, M.VectorBits >= 512 || Single ? 0.75 : 1.25, 0, 8};
  default:
    return {0.3, 0.25, 0, 2};
  }
}

Cycles CostModel::work(const Graph &G, std::span<const NodeId> Roots) const {
  // The divider works beside the other pipes, but not perfectly.
  auto Overlap = [](double A, double B) {
    return std::max(A, B) + 0.2 * std::min(A, B);
  };
  std::unordered_map<NodeId, double> Ready;
  std::set<NodeId> Keys;
  double Scalar = 0, Divider = 0, Loop = 0, LoopDivider = 0, Latency = 0;
  for (NodeId Id : G.cone(Roots)) {
    const Node &N = G[Id];
    Usage U = usage(G, N);
    if (N.Kind == Op::Lookup && Keys.insert(N.Args[0]).second) {
      U.Scalar += 1.2;
      U.Vector += U.Vector < 0.3 * lanes(N.Type) ? 0.2 : 0.5 * lanes(N.Type);
    }
    double Start = 0;
    for (NodeId Arg : N.operands())
      Start = std::max(Start, Ready[Arg]);
    Latency = std::max(Latency, Ready[Id] = Start + U.Latency);
    Scalar += U.Scalar;
    Divider += U.Divider;
    double Lanes = lanes(isComparison(N.Kind) ? G.type(N.Args[0]) : N.Type);
    Loop += U.Vector / Lanes;
    LoopDivider += U.Divider / Lanes;
  }
  return {Overlap(Scalar, Divider), Latency, Overlap(Loop, LoopDivider)};
}

Cycles CostModel::function(const Graph &G,
                           std::span<const NodeId> Roots) const {
  Cycles C = work(G, Roots);
  return {std::max(6.0, 2 + 0.8 * C.Call), C.Latency + 6,
          C.Loop + 0.75 / lanes(Type)};
}

double CostModel::score(const Cycles &C) const {
  // The weights are about the inverses of a small kernel's three figures, so a
  // gain of some percent counts the same in each.
  double Rate = 0.6 * C.Call + C.Loop * lanes(Type);
  return Goal == Tune::Throughput ? Rate + 0.15 * C.Latency
                                  : 0.02 * Rate + 0.5 * C.Latency;
}

double CostModel::score(const Graph &G, const Node &N) const {
  Usage U = usage(G, N);
  // Some of the delay, and of the divider's time, hides behind other work.
  return score({U.Scalar + 0.7 * U.Divider,
                U.Latency * (N.Kind == Op::Call ? 1 : 0.7),
                (U.Vector + 0.7 * U.Divider) / lanes(N.Type)});
}

double CostModel::termScore(NumType Of, size_t Entries) const {
  double Scalar = M.HasFma ? 0.5 : 0.8, Vector = M.HasFma ? 0.5 : 0.75;
  if (Entries > 1) {
    Scalar += 0.3;
    Vector += lookup(Of, Entries);
  }
  return score({Scalar, 0, Vector / lanes(Of)});
}

} // namespace snug
