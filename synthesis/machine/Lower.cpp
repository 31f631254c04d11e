// Lowers a graph by inlining its kernels, rounding its Real constants and
// making two kinds of local change. Negations and sign flips move to other
// factors, which changes no magnitude since round(-x) = -round(x). A product
// with one use is fused into the sum that reads it, which the error analysis
// allows for.
//
// Trusted: a change that the analysis does not allow for would void the bound.
#include "synthesis/machine/Lower.h"
#include "analysis/bounds/ExactConstants.h"

#include <cassert>

namespace snug::synthesis {
namespace {

NodeId negate(Graph &Code, NodeId Id) {
  const Node &N = Code[Id];
  if (N.Kind == Op::Const)
    return Code.constant(N.Type, -N.Value);
  return N.Kind == Op::Neg ? N.Args[0] : Code.op(Op::Neg, Id);
}

} // namespace

std::vector<NodeId> codeCone(const Graph &G, std::span<const NodeId> Roots) {
  std::vector<NodeId> Executed = G.operandClosure(
      Roots, [&](NodeId Id) { return G.type(Id) == NumType::Real; });
  std::erase_if(Executed,
                [&](NodeId Id) { return G.type(Id) == NumType::Real; });
  return Executed;
}

std::unordered_map<NodeId, NodeId> lower(const Graph &G,
                                         std::span<const NodeId> Roots,
                                         std::span<const NodeId> Inputs,
                                         const Machine &M, Graph &Code) {
  std::vector<NodeId> Executed = codeCone(G, Roots);
  std::unordered_map<NodeId, unsigned> Uses;
  for (NodeId Id : Executed)
    for (NodeId Arg : G[Id].operands())
      ++Uses[Arg];
  for (NodeId Root : Roots)
    ++Uses[Root];

  std::unordered_map<NodeId, NodeId> Map;
  // Factors returns the two factors of an operand that is a product with one
  // use, looking through negations. An input is never such a product, since a
  // kernel's proof takes its operands as rounded.
  auto Factors = [&](NodeId Id) -> std::optional<std::array<NodeId, 2>> {
    bool Negative = false;
    for (; Uses[Id] == 1 && G[Id].Kind == Op::Neg; Id = G[Id].Args[0])
      Negative = !Negative;
    Node N = Code[Map.at(Id)];
    bool Own = G[Id].Kind == Op::Mul || (G[Id].Kind == Op::Approx &&
                                         Map.at(Id) != Map.at(G[Id].Args[1]));
    if (Uses[Id] != 1 || !Own || N.Kind != Op::Mul)
      return std::nullopt;
    return std::array{Negative ? negate(Code, N.Args[0]) : N.Args[0],
                      N.Args[1]};
  };
  auto Lower = [&](NodeId Id) {
    const Node &N = G[Id];
    if (N.Kind == Op::Input) {
      assert(N.Index < Inputs.size() && "each input needs a node in Code");
      return Inputs[N.Index];
    }
    if (N.Kind == Op::Convert && G.type(N.Args[0]) == NumType::Real)
      return Code.constant(N.Type, roundedConstant(G, Id));
    std::array<NodeId, 3> Args{NoNode, NoNode, NoNode};
    for (unsigned I = N.Kind == Op::Approx; I < N.operands().size(); ++I)
      Args[I] = Map.at(N.Args[I]);
    if (N.Kind == Op::Approx) {
      const Kernel &K = *G.kernel(N.Index);
      return lower(K.Code, {&K.Result, 1}, std::span(Args).subspan(1), M, Code)
          .at(K.Result);
    }
    if (N.Kind == Op::Neg)
      return negate(Code, Args[0]);
    // A sign can be flipped on either factor. Flipping the one that is ready
    // earlier adds no latency.
    auto Flip = [&](Node Step, NodeId Value) {
      Step.Args[0] = Value;
      return Code.add(Step);
    };
    if (N.Kind == Op::FlipSign)
      if (auto Product = Factors(N.Args[0])) {
        Node Step = N;
        Step.Args = Args;
        auto [Early, Late] = std::minmax((*Product)[0], (*Product)[1]);
        return Code.op(Op::Mul, Flip(Step, Early), Late);
      }
    for (unsigned I = 0; I < 2 && N.Kind == Op::Mul; ++I)
      if (Node Step = Code[Args[I]]; Step.Kind == Op::FlipSign &&
                                     Uses[N.Args[I]] == 1 &&
                                     Args[1 - I] < Step.Args[0])
        return Code.op(Op::Mul, Flip(Step, Args[1 - I]), Step.Args[0]);
    // The later product is the one that a sum would wait for.
    if (M.HasFma && (N.Kind == Op::Add || N.Kind == Op::Sub))
      for (unsigned Try = 0; Try < 2; ++Try) {
        unsigned I = (N.Args[1] > N.Args[0]) ^ Try;
        if (auto Product = Factors(N.Args[I])) {
          std::array Parts{(*Product)[0], Args[1 - I]};
          if (N.Kind == Op::Sub)
            Parts[1 - I] = negate(Code, Parts[1 - I]);
          return Code.op(Op::Fma, Parts[0], (*Product)[1], Parts[1]);
        }
      }
    return Code.copy(G, Id, Args);
  };
  for (NodeId Id : Executed) {
    NodeId New = Lower(Id);
    Map[Id] = New;
  }
  return Map;
}

Lowered lower(const Graph &G, std::span<const NodeId> Roots, const Machine &M) {
  Lowered L;
  std::vector<NodeId> Inputs;
  for (Input In : G.inputs()) {
    In.Accumulates.reset();
    Inputs.push_back(L.Code.input(std::move(In)));
  }
  L.Map = lower(G, Roots, Inputs, M, L.Code);
  for (NodeId Root : Roots)
    L.Roots.push_back(L.Map.at(Root));
  return L;
}

bool isExtreme(const Graph &G, const Node &N) {
  if (N.Kind != Op::Select)
    return false;
  const Node &Test = G[N.Args[0]];
  return (Test.Kind == Op::Less || Test.Kind == Op::LessEq) &&
         std::minmax(Test.Args[0], Test.Args[1]) ==
             std::minmax(N.Args[1], N.Args[2]);
}

} // namespace snug::synthesis
