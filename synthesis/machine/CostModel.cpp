// The figures are for two kinds of core, both with two multiply-add pipes. On
// Intel's, those pipes add too, and with 512-bit vectors they do everything.
// Zen and the large Arm cores have two more. `benchmarks/run costs` sets the
// estimates against measured cycles.
//
// Not trusted: costs only decide which code is tried and kept.
#include "synthesis/machine/CostModel.h"
#include "analysis/functions/FunctionTable.h"
#include "synthesis/machine/HornerPacking.h"
#include "synthesis/machine/Lower.h"

#include <set>

namespace snug {

/// Cycles of issue for one scalar and for one vector, the delay, and the cycles
/// for which each keeps the divider busy.
struct CostModel::Usage {
  double Scalar = 0;
  double Vector = 0;
  double Latency = 0;
  double Divider = 0;
  double VectorDivider = 0;

  /// One operation after the other.
  Usage operator+(const Usage &Next) const {
    return {Scalar + Next.Scalar, Vector + Next.Vector, Latency + Next.Latency,
            Divider + Next.Divider, VectorDivider + Next.VectorDivider};
  }
};

double CostModel::lanes(NumType Of) const {
  if (Of == NumType::Bool)
    Of = Type;
  return M.VectorBits / (Of == NumType::Float ? 32.0 : 64.0);
}

double CostModel::logic() const {
  return !M.SharedPipes ? 0.25 : M.VectorBits >= 512 ? 0.5 : 0.3;
}

bool CostModel::permutes(NumType Of, size_t Entries) const {
  return Entries * (Of == NumType::Float ? 4 : 8) <= 4 * M.PermuteBytes;
}

double CostModel::lookup(NumType Of, size_t Entries) const {
  if (!permutes(Of, Entries))
    return (Of == NumType::Float ? 0.22 : 0.32) * lanes(Of);
  double Bytes = Entries * (Of == NumType::Float ? 4 : 8);
  double Permute = M.SharedPipes ? 0.55 : 0.35;
  if (Bytes * 8 <= M.VectorBits)
    return Permute;
  // A permute of two registers overwrites one, and blends join the results.
  double Count = std::max(Bytes / M.PermuteBytes, 1.0);
  return Count * (Permute + 0.1) + (Count - 1) * logic();
}

CostModel::Usage CostModel::division(const Node &N) const {
  struct Figures {
    double Divider, Latency;
  };
  // By the kind of core, then division or root, then double or float.
  static constexpr Figures Table[2][2][2] = {
      {{{4.5, 13}, {3, 10}}, {{8.5, 20}, {4.5, 14}}},
      {{{4, 14}, {2.8, 11}}, {{5, 18}, {3, 12}}}};
  Figures F =
      Table[M.SharedPipes][N.Kind == Op::Sqrt][N.Type == NumType::Float];
  double Passes = M.SharedPipes ? M.VectorBits / 128.0 : 1;
  return {.Scalar = 0.5,
          .Vector = Passes > 2 ? 1.5 : 0.4,
          .Latency = F.Latency,
          .Divider = F.Divider,
          .VectorDivider = F.Divider * Passes};
}

CostModel::Usage CostModel::usage(const Graph &G, const Node &N) const {
  bool Single = N.Type == NumType::Float;
  Usage Fused{0.5, 0.5, 4}, Product{0.5, 0.5, M.SharedPipes ? 4.0 : 3.0};
  Usage Sum = M.SharedPipes ? Fused : Usage{0.3, 0.25, 2};
  // Going between the floating-point and the integer pipes takes a cycle.
  Usage Logic{0.35, logic(), 2};
  // Without masks, a select takes a blend or three logical operations.
  Usage Blend{0.75,
              logic() * (M.VectorBits >= 512 ? 1
                         : M.HasRounding     ? 2
                                             : 3),
              4};
  switch (N.Kind) {
  case Op::Input:
  case Op::Const:
  case Op::Pi:
  case Op::Not:
  case Op::Approx:
  case Op::MethodError:
    return {};
  case Op::Neg:
    return {0.05, 0.05, 0.5};
  case Op::Add:
  case Op::Sub:
  case Op::Less:
  case Op::LessEq:
  case Op::Equal:
    return Sum;
  case Op::Mul:
    return Product;
  case Op::Fma:
    return Fused;
  case Op::MulAdd:
    return M.HasFma ? Fused : Product + Sum;
  case Op::Div:
  case Op::Sqrt:
    return division(N);
  case Op::Convert:
    return {0.6, M.SharedPipes ? 1.0 : 0.6, 5};
  case Op::Min:
  case Op::Max:
    // Only a constant operand is known not to be a NaN.
    return G[N.Args[0]].Kind == Op::Const || G[N.Args[1]].Kind == Op::Const
               ? Sum
               : Sum + Blend;
  case Op::Floor:
  case Op::Ceil:
  case Op::Trunc:
  case Op::Rint:
  case Op::Round:
    if (!M.HasRounding)
      return {5, 3, 15};
    return M.SharedPipes ? Sum + Sum : Usage{0.4, 0.3, 3};
  case Op::Fmod:
    return {20, 20 * lanes(N.Type), 45};
  case Op::Call: {
    const FunctionInfo &Info = catalogue(N.Function);
    double Each = Info.Throughput(N.Type);
    return {Each, Each * lanes(N.Type), Info.Latency(N.Type)};
  }
  case Op::Select:
    // A strict comparison and its select become one minimum or maximum.
    return synthesis::isExtreme(G, N) && G[N.Args[0]].Kind == Op::Less ? Usage{}
                                                                       : Blend;
  case Op::Lookup:
    return {0.3, lookup(N.Type, G.table(N.Index).size()), 12};
  case Op::Scale:
  case Op::FlipSign:
    // The key is ready early, so only the last step delays the value.
    return {0.6, logic() * (N.Shift == 0 ? 2 : 3), 2};
  case Op::Mantissa:
  case Op::Binade:
    return {0.8, 3 * logic(), 4};
  case Op::CopySign:
    return M.VectorBits >= 512 ? Logic : Usage{0.8, 3 * logic(), 3};
  case Op::Exponent:
    return Sum +
           Usage{0.5, logic() * (M.VectorBits >= 512 || Single ? 1 : 2), 4};
  default:
    return Logic;
  }
}

CostModel::Usage CostModel::termUsage() const {
  static const Graph None;
  return usage(None, {.Kind = Op::MulAdd});
}

Cycles CostModel::work(const Graph &G, std::span<const NodeId> Roots) const {
  // The divider works beside the other pipes, but not perfectly.
  auto Overlap = [](double A, double B) {
    return std::max(A, B) + 0.2 * std::min(A, B);
  };
  std::unordered_map<NodeId, double> Ready;
  std::set<NodeId> Keys;
  double Scalar = 0, Divider = 0, Loop = 0, LoopDivider = 0, Latency = 0;
  for (NodeId Id : G.operandClosure(Roots)) {
    const Node &N = G[Id];
    Usage U = usage(G, N);
    if (N.Kind == Op::Lookup && Keys.insert(N.Args[0]).second) {
      U.Scalar += 1.2;
      // For loads, each lane's index goes to an integer register.
      if (!permutes(N.Type, G.table(N.Index).size()))
        U.Vector += (M.SharedPipes ? 0.9 : 0.6) * lanes(N.Type);
    }
    double Start = 0;
    for (NodeId Arg : N.operands())
      Start = std::max(Start, Ready[Arg]);
    Latency = std::max(Latency, Ready[Id] = Start + U.Latency);
    Scalar += U.Scalar;
    Divider += U.Divider;
    double Lanes = lanes(isComparison(N.Kind) ? G.type(N.Args[0]) : N.Type);
    Loop += U.Vector / Lanes;
    LoopDivider += U.VectorDivider / Lanes;
  }
  // Scalar code runs Horner chains side by side, for a shuffle in and one out.
  // No short program has enough of them.
  if (Goal == Tune::Throughput && Scalar > 5) {
    std::vector<Pack> Packs = findPacks(G, Roots, M);
    for (const Pack &P : Packs)
      Scalar -= termUsage().Scalar * stepsSaved(P) - 0.5 * (P.size() - 1);
    Latency += Packs.empty() ? 0 : 2;
  }
  return {Overlap(Scalar, Divider), Latency, Overlap(Loop, LoopDivider)};
}

Cycles CostModel::function(const Graph &G,
                           std::span<const NodeId> Roots) const {
  Cycles C = work(G, Roots);
  // The constants are for the call, the guard, and the loop's loads and stores.
  return {std::max(7.0, 2 + 0.9 * C.Call), C.Latency + 8,
          1.1 * C.Loop + 1 / lanes(Type)};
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
                (U.Vector + 0.7 * U.VectorDivider) / lanes(N.Type)});
}

double CostModel::termScore(NumType Of, size_t Entries) const {
  double Scalar = termUsage().Scalar, Vector = termUsage().Vector;
  if (Entries > 1) {
    Scalar += 0.3;
    Vector += lookup(Of, Entries);
  } else if (Goal == Tune::Throughput) {
    Scalar *= 0.7; // It may be packed.
  }
  return score({Scalar, 0, Vector / lanes(Of)});
}

} // namespace snug
