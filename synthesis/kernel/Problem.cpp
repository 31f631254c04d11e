// Builds real formulas from graphs, and the graphs that the proofs of kernels
// analyse.
//
// Trusted: a formula must have the exact value of the nodes that it was read
// from, and kernels are shared between problems with the same key.
#include "synthesis/kernel/Problem.h"
#include "analysis/functions/Interpreter.h"
#include "analysis/functions/TaylorSeries.h"

#include <cassert>

namespace snug::synthesis {
namespace {

template <typename T> void append(std::string &Key, T Value) {
  auto Bytes = std::bit_cast<std::array<char, sizeof(T)>>(Value);
  Key.append(Bytes.data(), Bytes.size());
}

std::array<NodeId, 3> mapped(const Node &N,
                             const std::unordered_map<NodeId, NodeId> &Map) {
  std::array<NodeId, 3> Args = N.Args;
  for (NodeId &Arg : Args)
    if (Arg != NoNode)
      Arg = Map.at(Arg);
  return Args;
}

/// Finishes a formula. The key spells out every node, so it cannot collide.
FormulaPtr withKey(Formula F) {
  for (NodeId Id : F.G.operandClosure(F.Root)) {
    const Node &N = F.G[Id];
    append(F.Key,
           std::array<uint32_t, 7>{Id, static_cast<uint32_t>(N.Kind),
                                   static_cast<uint32_t>(N.Function), N.Index,
                                   N.Args[0], N.Args[1], N.Args[2]});
    append(F.Key, N.Value);
    F.Calls += N.Kind == Op::Call;
  }
  return std::make_shared<const Formula>(std::move(F));
}

/// Adds the constant or the input that a cut puts in the place of a node.
NodeId standIn(Graph &G, NumType Type, const Cut &C) {
  if (C.Range.isPoint() && C.Error.isZero() && !C.Unrounded)
    return G.constant(Type, C.Range.Lo);
  // The analyser takes an input with no error for a number of a format. A real
  // number is therefore given an error, which is too small to matter.
  constexpr ErrorBound Slight{.Relative = 0x1p-200};
  return G.convert(
      Type,
      G.input({.Name = "v" + std::to_string(G.inputs().size()),
               .Type = C.Unrounded ? NumType::Real : Type,
               .Range = C.Range,
               .Integer = C.Integer,
               .Derived = C.Unrounded && C.Error.isZero() ? Slight : C.Error}));
}

NodeId copyResolved(Graph &G, const Graph &From, NodeId Id,
                    std::array<NodeId, 3> Args) {
  const Node &N = From[Id];
  if ((N.Kind != Op::Select && N.Kind != Op::Lookup) ||
      G[Args[0]].Kind != Op::Const)
    return G.copy(From, Id, Args);
  double Key = G[Args[0]].Value;
  return N.Kind == Op::Select ? Args[Key != 0 ? 1 : 2]
                              : G.constant(N.Type, operate(From, N, Key, 0, 0));
}

} // namespace

NodeId Formula::apply(Graph &Into, std::span<const NodeId> Operands) const {
  std::unordered_map<NodeId, NodeId> Map;
  for (NodeId Id : G.operandClosure(Root))
    Map[Id] = G[Id].Kind == Op::Input
                  ? Into.convert(NumType::Real, Operands[G[Id].Index])
                  : Into.copy(G, Id, mapped(G[Id], Map));
  return Map.at(Root);
}

Ball Formula::value(const Ball &X) const { return Expansion(G, Root).value(X); }

long double Formula::at(long double X) const {
  std::vector<long double> Values(G.size() + 1);
  for (NodeId Id = 0; Id <= Root; ++Id) {
    auto Arg = [&](unsigned I) {
      return Values[std::min(G[Id].Args[I], G.size())];
    };
    Values[Id] = G[Id].Kind == Op::Input
                     ? X
                     : operateWide(G[Id], Arg(0), Arg(1), Arg(2));
  }
  return Values[Root];
}

FormulaPtr formulaOf(const Graph &G, NodeId Root,
                     std::span<const NodeId> Variables, bool Squared) {
  assert((!Squared ||
          (Variables.size() == 1 && G[Variables[0]].Kind == Op::Sqrt)) &&
         "only the operand of a square root is its square");
  Formula F;
  std::unordered_map<NodeId, NodeId> Map;
  for (NodeId Variable : Variables) {
    NodeId In =
        F.G.input({.Name = Map.empty() ? "x" : "y", .Type = NumType::Real});
    Map[Variable] = In;
    if (Squared)
      Map[G[Variable].Args[0]] = F.G.op(Op::Mul, In, In);
  }
  auto IsVariable = [&](NodeId Id) { return Map.contains(Id); };
  for (NodeId Id : G.operandClosure({&Root, 1}, IsVariable)) {
    if (IsVariable(Id))
      continue;
    Node N = G[Id];
    assert(N.Kind != Op::Input &&
           "the root depends on more than the variables");
    // In real arithmetic a conversion is the identity, and fusing changes
    // nothing.
    N.Type = NumType::Real;
    N.Args = mapped(N, Map);
    if (N.Kind == Op::Fma || N.Kind == Op::MulAdd)
      Map[Id] =
          F.G.op(Op::Add, F.G.op(Op::Mul, N.Args[0], N.Args[1]), N.Args[2]);
    else
      Map[Id] = N.Kind == Op::Convert ? N.Args[0] : F.G.add(N);
  }
  F.Root = Map.at(Root);
  return withKey(std::move(F));
}

FormulaPtr makeFormula(const std::function<Term(Term)> &Body) {
  Formula F;
  F.Root = Body({&F.G, F.G.input({.Name = "x", .Type = NumType::Real})}).Id;
  return withKey(std::move(F));
}

std::string Problem::key() const {
  std::string Key = F->Key;
  append(Key, Type);
  for (Interval X : Domain)
    append(Key, std::array{X.Lo, X.Hi});
  append(Key, Relative);
  return Key;
}

Term Candidate::start(const Problem &P) {
  Solves = P;
  for (Interval X : P.Domain)
    K->Code.input({.Name = K->Code.inputs().empty() ? "x" : "y",
                   .Type = P.Type,
                   .Range = X});
  return operand(0);
}

void Candidate::include(const CandidatePtr &Part) {
  Parts.push_back(Part);
  Degree = std::max(Degree, Part->Degree);
  Pieces = std::max(Pieces, Part->Pieces);
}

Term Candidate::run(const CandidatePtr &Part, Term Operand) {
  include(Part);
  Graph &Code = K->Code;
  NodeId Exact = Part->Solves.F->apply(Code, {&Operand.Id, 1});
  return {&Code, Code.approx(Part->K, Exact, Operand.Id)};
}

Fragment isolate(const Graph &Code, NodeId Root, std::span<const Cut> Cuts) {
  auto Find = [&](NodeId Id) {
    return std::ranges::find(Cuts, Id, &Cut::Node);
  };
  Fragment F;
  std::unordered_map<NodeId, NodeId> Map;
  for (NodeId Id : Code.operandClosure(
           {&Root, 1}, [&](NodeId At) { return Find(At) != Cuts.end(); })) {
    const Node &N = Code[Id];
    auto C = Find(Id);
    if (C != Cuts.end())
      Map[Id] = standIn(F.G, N.Type, *C);
    else if (N.Kind == Op::Input)
      Map[Id] = F.G.input(Code.inputs()[N.Index]);
    else
      Map[Id] = copyResolved(F.G, Code, Id, mapped(N, Map));
  }
  F.Root = Map.at(Root);
  return F;
}

} // namespace snug::synthesis
