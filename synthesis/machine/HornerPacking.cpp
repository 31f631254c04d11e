// Finds Horner chains, and groups those that can run side by side.
//
// A step is p * x + c with a constant c, fused or not, where p is a constant or
// the end of a chain in the same x that nothing else uses. A chain's steps are
// all fused or all unfused, and so are a pack's, so each lane rounds as its
// nodes do. The chains are sorted by the depth of x, and packed greedily.
//
// Trusted: a chain must compute the same bits as its nodes. equalsItsNodes
// tests its coefficients at three points, and nothing tests its roundings.
#include "synthesis/machine/HornerPacking.h"
#include "analysis/functions/TaylorSeries.h"

#include <cassert>

namespace snug {
namespace {

/// With fewer products a call is no quicker for packing, and the shuffles in
/// and out add about four cycles to its latency.
size_t fewProducts(const Machine &M) { return M.SharedPipes ? 12 : 14; }
/// A pack must save this many steps.
constexpr size_t LeastSaving = 3;
/// A pack waits for its last operand, which may be this many operations late.
constexpr unsigned DepthWindow = 2;

class PackFinder {
public:
  PackFinder(const Graph &G, std::span<const NodeId> Roots, const Machine &M);
  std::vector<Pack> choosePacks();

private:
  void addStep(NodeId Id, NodeId Product, NodeId Addend, bool IsFused);
  bool fits(const Pack &P, const Chain &C);

  const Graph &G;
  const Machine &M;
  std::unordered_map<NodeId, unsigned> Uses, Depth;
  /// Indexes Chains by their last nodes.
  std::unordered_map<NodeId, size_t> Ends;
  std::vector<Chain> Chains;
  size_t Products = 0;
};

PackFinder::PackFinder(const Graph &G, std::span<const NodeId> Roots,
                       const Machine &M)
    : G(G), M(M) {
  std::vector<NodeId> Used = G.operandClosure(Roots);
  for (NodeId Root : Roots)
    ++Uses[Root];
  for (NodeId Id : Used)
    for (NodeId Arg : G[Id].operands()) {
      ++Uses[Arg];
      Depth[Id] = std::max(Depth[Id], Depth[Arg] + 1);
    }
  for (NodeId Id : Used) {
    const Node &N = G[Id];
    if (N.Kind == Op::Fma || N.Kind == Op::MulAdd)
      addStep(Id, Id, N.Args[2], N.Kind == Op::Fma || M.HasFma);
    if (N.Kind == Op::Add)
      for (unsigned I : {0, 1})
        if (G[N.Args[I]].Kind == Op::Mul && Uses[N.Args[I]] == 1)
          addStep(Id, N.Args[I], N.Args[1 - I], false);
    Products += N.Kind == Op::Fma || N.Kind == Op::MulAdd || N.Kind == Op::Mul;
  }
}

void PackFinder::addStep(NodeId Id, NodeId Product, NodeId Addend,
                         bool IsFused) {
  if (G[Addend].Kind != Op::Const || (IsFused && !M.HasFma))
    return;
  for (unsigned I : {0, 1}) {
    NodeId Before = G[Product].Args[I], X = G[Product].Args[1 - I];
    size_t Index = Chains.size();
    if (G[Before].Kind == Op::Const) {
      Chains.push_back(
          {.X = X, .Coefficients = {G[Before].Value}, .IsFused = IsFused});
    } else {
      auto Found = Ends.find(Before);
      if (Found == Ends.end() || Uses[Before] != 1)
        continue;
      Index = Found->second;
      if (Chains[Index].X != X || Chains[Index].IsFused != IsFused)
        continue;
    }
    Chain &C = Chains[Index];
    C.Coefficients.push_back(G[Addend].Value);
    if (Product != Id)
      C.Nodes.push_back(Product);
    C.Nodes.push_back(Id);
    Ends[Id] = Index;
    return;
  }
}

/// Whether C may join P. Chains come in order of the depth of their X. If every
/// X of a pack is less deep than every result, neither the pack nor any cycle
/// of packs depends on itself.
bool PackFinder::fits(const Pack &P, const Chain &C) {
  NumType Type = G.type(C.X);
  // On Intel's cores, crossing the halves of a vector costs more than it saves.
  bool IsWide = M.VectorBits >= 256 && !M.SharedPipes;
  size_t Lanes = Type == NumType::Float || IsWide ? 4 : 2;
  return P.size() < Lanes && G.type(P[0].X) == Type &&
         P[0].IsFused == C.IsFused &&
         Depth[C.X] <= Depth[P[0].X] + DepthWindow &&
         std::all_of(
             P.begin(), P.end(),
             [&](const Chain &Other) {
               return Depth[C.X] < Depth[Other.Nodes.back()];
             });
}

std::vector<Pack> PackFinder::choosePacks() {
  std::erase_if(Chains, [&](const Chain &C) {
    return C.steps() < 2 || !equalsItsNodes(G, C);
  });
  std::sort(Chains.begin(), Chains.end(), [&](const Chain &A, const Chain &B) {
    return std::tuple(Depth[A.X], A.X, A.Nodes[0]) <
           std::tuple(Depth[B.X], B.X, B.Nodes[0]);
  });
  std::vector<Pack> Candidates;
  for (Chain &C : Chains) {
    if (Candidates.empty() || !fits(Candidates.back(), C))
      Candidates.emplace_back();
    Candidates.back().push_back(std::move(C));
  }

  std::vector<Pack> Packs;
  for (Pack &P : Candidates) {
    std::sort(P.begin(), P.end(), [](const Chain &A, const Chain &B) {
      return std::tuple(B.steps(), A.X, A.Nodes[0]) <
             std::tuple(A.steps(), B.X, B.Nodes[0]);
    });
    size_t Saving = stepsSaved(P);
    if (Products < fewProducts(M) || Saving < LeastSaving)
      continue;
    Products -= Saving;
    Packs.push_back(std::move(P));
  }
  return Packs;
}

} // namespace

bool equalsItsNodes(const Graph &G, const Chain &C) {
  assert(!C.Nodes.empty() && "a chain has a result");
  std::vector<NodeId> Closure = G.operandClosure(
      {&C.Nodes.back(), 1}, [&](NodeId Id) { return Id == C.X; });
  return std::ranges::all_of(std::array{0.0, 0.75, -3.0}, [&](double At) {
    std::vector<Ball> Values;
    for (NodeId Id : Closure) {
      Node N = G[Id];
      for (NodeId &Arg : N.Args)
        Arg = std::ranges::lower_bound(Closure, Arg) - Closure.begin();
      Values.push_back(Id == C.X ? Ball(At)
                                 : operateOnBalls(N, Values, BallPrecision));
    }
    Ball Sum;
    for (double Coefficient : C.Coefficients)
      Sum = Sum * Ball(At) + Ball(Coefficient);
    return Values.back().isFinite() && arb_overlaps(Values.back(), Sum);
  });
}

size_t stepsSaved(const Pack &P) {
  size_t Saving = 0;
  for (size_t I = 1; I < P.size(); ++I)
    Saving += P[I].steps();
  return Saving;
}

std::vector<Pack> findPacks(const Graph &G, std::span<const NodeId> Roots,
                            const Machine &M) {
  return PackFinder(G, Roots, M).choosePacks();
}

} // namespace snug
