// Builds graphs by hash consing, and walks them.
//
// Trusted: merging two nodes that differ would change the code that is proven.
#include "analysis/graph/Graph.h"
#include "analysis/graph/Kernel.h"
#include "analysis/support/Work.h"

#include <cassert>
#include <queue>
#include <unordered_set>

namespace snug {
namespace {

template <typename T> uint32_t intern(std::vector<T> &Pool, T Item) {
  auto Found = std::find(Pool.begin(), Pool.end(), Item);
  auto Index = static_cast<uint32_t>(Found - Pool.begin());
  if (Found == Pool.end())
    Pool.push_back(std::move(Item));
  return Index;
}

} // namespace

bool Node::operator==(const Node &Other) const {
  // Constants compare by their bits, which tells the two zeros apart.
  return Kind == Other.Kind && Type == Other.Type &&
         Function == Other.Function && Shift == Other.Shift &&
         Index == Other.Index && Args == Other.Args &&
         std::bit_cast<uint64_t>(Value) == std::bit_cast<uint64_t>(Other.Value);
}

size_t Graph::Hash::operator()(const Node &N) const {
  auto H = std::bit_cast<uint64_t>(N.Value);
  for (uint32_t Part : {static_cast<uint32_t>(N.Kind), N.Index, N.Args[0],
                        N.Args[1], N.Args[2]})
    H = (std::rotl(H, 23) ^ Part) * 0x9e3779b97f4a7c15;
  return H;
}

NodeId Graph::add(const Node &N) {
  assert(std::ranges::all_of(N.operands(),
                             [&](NodeId Arg) { return Arg < size(); }) &&
         "operands must precede their users");
  // This stands also for the copying, lowering and costing that follow.
  constexpr uint64_t WorkPerNode = 900;
  WorkLimit::spend(WorkPerNode);
  auto [Entry, Fresh] = Known.try_emplace(N, size());
  if (Fresh)
    Nodes.push_back(N);
  return Entry->second;
}

NodeId Graph::input(Input In) {
  InputNodes.push_back(add({.Kind = Op::Input,
                            .Type = In.Type,
                            .Index = static_cast<uint32_t>(Inputs.size())}));
  Inputs.push_back(std::move(In));
  return InputNodes.back();
}

NodeId Graph::constant(NumType Type, double Value) {
  return add({.Kind = Op::Const, .Type = Type, .Value = Value});
}

NodeId Graph::op(Op Kind, NodeId A, NodeId B, NodeId C) {
  NumType Type =
      isComparison(Kind) ? NumType::Bool : type(Kind == Op::Select ? B : A);
  return add({.Kind = Kind, .Type = Type, .Args = {A, B, C}});
}

NodeId Graph::call(Fn F, NodeId A, NodeId B) {
  return add({.Kind = Op::Call,
              .Type = type(A),
              .Function = F,
              .Args = {A, B, NoNode}});
}

NodeId Graph::convert(NumType Type, NodeId A) {
  if (type(A) == Type)
    return A;
  return add({.Kind = Op::Convert, .Type = Type, .Args = {A, NoNode, NoNode}});
}

NodeId Graph::lookup(NodeId Key, std::vector<double> Table, unsigned Shift) {
  assert(!Table.empty() && "an index is taken modulo the table's size");
  return add({.Kind = Op::Lookup,
              .Type = type(Key),
              .Shift = static_cast<uint8_t>(Shift),
              .Index = intern(Tables, std::move(Table)),
              .Args = {Key, NoNode, NoNode}});
}

NodeId Graph::approx(std::shared_ptr<const Kernel> K, NodeId Formula, NodeId A,
                     NodeId B) {
  NumType Type = K->Code.type(K->Result);
  return add({.Kind = Op::Approx,
              .Type = Type,
              .Index = intern(Kernels, std::move(K)),
              .Args = {Formula, A, B}});
}

NodeId Graph::methodError(NodeId A, double Error, NodeId Weight,
                          NodeId Variable, Interval Domain) {
  return add({.Kind = Op::MethodError,
              .Type = type(A),
              .Index = intern(Tables, {Domain.Lo, Domain.Hi}),
              .Args = {A, Weight, Variable},
              .Value = Error});
}

std::vector<NodeId>
Graph::operandClosure(std::span<const NodeId> Roots,
                      const std::function<bool(NodeId)> &Stop) const {
  // Taking the highest node first brings repeats together, and keeps the cost
  // in proportion to the closure and not to the graph.
  std::priority_queue<NodeId> Pending;
  for (NodeId Root : Roots)
    if (Root != NoNode)
      Pending.push(Root);
  std::vector<NodeId> Found;
  while (!Pending.empty()) {
    NodeId Id = Pending.top();
    Pending.pop();
    if (!Found.empty() && Found.back() == Id)
      continue;
    Found.push_back(Id);
    if (!Stop || !Stop(Id))
      for (NodeId Arg : Nodes[Id].operands())
        Pending.push(Arg);
  }
  std::reverse(Found.begin(), Found.end());
  return Found;
}

NodeId Graph::copy(const Graph &From, NodeId Id, std::array<NodeId, 3> Args) {
  Node N = From[Id];
  N.Args = Args;
  if (N.Kind == Op::Lookup || N.Kind == Op::MethodError)
    N.Index = intern(Tables, From.table(N.Index));
  if (N.Kind == Op::Approx)
    N.Index = intern(Kernels, From.kernel(N.Index));
  return add(N);
}

std::vector<NodeId> conjunctsOf(const Graph &G, NodeId Root) {
  std::vector<NodeId> Found;
  std::unordered_set<NodeId> Seen{NoNode};
  for (std::vector<NodeId> Pending{Root}; !Pending.empty();) {
    NodeId Id = Pending.back();
    Pending.pop_back();
    if (!Seen.insert(Id).second)
      continue;
    if (G[Id].Kind == Op::And)
      Pending.insert(Pending.end(), {G[Id].Args[1], G[Id].Args[0]});
    else
      Found.push_back(Id);
  }
  return Found;
}

} // namespace snug
