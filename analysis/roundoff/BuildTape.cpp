// Turns a graph into the evaluator's steps, and notes what holds on every box.
#include "analysis/roundoff/ErrorAnalysis.h"

#include <utility>

namespace snug {

ErrorAnalysis::ErrorAnalysis(const Graph &G, NodeId Top,
                             std::span<const Condition> Given,
                             const ArithmeticModel &Rules)
    : G(G), Rules(Rules) {
  std::unordered_map<NodeId, NodeId> Local;
  for (bool Foreign : {true, false}) {
    std::vector<NodeId> Roots{Foreign ? NoNode : Top};
    for (Condition C : Given)
      if (C.Foreign == Foreign)
        Roots.push_back(C.Node);
    appendCone(Roots, Local);
    for (Condition C : Given)
      if (C.Foreign == Foreign)
        Conditions.push_back({Local[C.Node], C.Truth});
  }
  Root = Local[Top];
  findPivots();
}

/// Takes the values that are read twice or by a function, those with the most
/// inputs first. One that is a function of a single other value gives way to
/// it.
void ErrorAnalysis::findPivots() {
  constexpr size_t Limit = 8;
  std::vector<NodeId> Variables(Tape.size(), NoNode);
  for (NodeId Id = 0; Id <= Root; ++Id) {
    NodeId &Own = Variables[Id];
    for (NodeId Arg : Tape[Id].N.operands())
      if (Variables[Arg] != NoNode && Variables[Arg] != Own)
        Own = Own == NoNode ? Variables[Arg] : Id;
    if (Tape[Id].N.Kind == Op::Input)
      Own = Id;
  }
  std::vector<unsigned> Uses(Tape.size());
  std::vector<bool> Wanted(Tape.size());
  for (NodeId Id = Root + 1; Id-- > 0;) {
    const TapeEntry &S = Tape[Id];
    if ((Uses[Id] == 0 && Id != Root) || std::popcount(S.Inputs) < 2)
      continue;
    bool Curved = S.N.Kind == Op::Call || S.N.Kind == Op::Sqrt;
    for (NodeId Arg : S.N.operands())
      Uses[Arg] += Curved ? 2 : 1;
    if (Uses[Id] > 1)
      Wanted[Variables[Id]] = true;
    if (Wanted[Id] && S.N.Type != NumType::Bool && S.N.Type != NumType::Real)
      Pivots.push_back(Id);
  }
  std::ranges::sort(Pivots, std::greater(), [&](NodeId Id) {
    return std::pair(std::popcount(Tape[Id].Inputs), Id);
  });
  Pivots.resize(std::min(Pivots.size(), Limit));
}

/// A node that has a step already gets a twin, unless it is an input.
void ErrorAnalysis::appendCone(std::span<const NodeId> Roots,
                               std::unordered_map<NodeId, NodeId> &Local) {
  for (NodeId Id : G.operandClosure(Roots)) {
    Node N = G[Id];
    auto [Entry, Fresh] = Local.try_emplace(Id, NoNode);
    if (!Fresh && N.Kind == Op::Input)
      continue;
    for (NodeId &Arg : N.Args)
      if (Arg != NoNode)
        Arg = Local.at(Arg);
    if (N.Kind == Op::Fma || N.Kind == Op::MulAdd) {
      Node Product{.Kind = Op::Mul,
                   .Type = N.Kind == Op::Fma ? NumType::Real : N.Type,
                   .Args = {N.Args[0], N.Args[1], NoNode}};
      N.Kind = Op::Add;
      N.Args = {append(Product, Id), N.Args[2], NoNode};
    }
    if (N.Kind == Op::Select)
      simplifySelect(N);
    NodeId New = append(N, Id);
    Tape[New].SameExactValue = std::exchange(Entry->second, New);
  }
}

/// A select that is a minimum, a maximum or an absolute value is continuous, so
/// it does not matter whether its condition flips.
void ErrorAnalysis::simplifySelect(Node &N) const {
  auto [Test, Then, Else] = N.Args;
  for (; Tape[Test].N.Kind == Op::Not; std::swap(Then, Else))
    Test = Tape[Test].N.Args[0];
  const Node &C = Tape[Test].N;
  if (C.Kind != Op::Less && C.Kind != Op::LessEq)
    return;
  NodeId Low = C.Args[0], High = C.Args[1];
  auto IsZero = [&](NodeId Id) {
    return Tape[Id].N.Kind == Op::Const && Tape[Id].N.Value == 0;
  };
  auto Negates = [&](NodeId Id, NodeId Of) {
    return Tape[Id].N.Kind == Op::Neg && Tape[Id].N.Args[0] == Of;
  };
  if ((Then == Low && Else == High) || (Then == High && Else == Low)) {
    N.Kind = Then == Low ? Op::Min : Op::Max;
    N.Args = {Low, High, NoNode};
  } else if ((IsZero(High) && Else == Low && Negates(Then, Low)) ||
             (IsZero(Low) && Then == High && Negates(Else, High))) {
    N.Kind = Op::Abs;
    N.Args = {IsZero(High) ? Low : High, NoNode, NoNode};
  }
}

NodeId ErrorAnalysis::append(Node N, NodeId Origin) {
  auto Id = static_cast<NodeId>(Tape.size());
  TapeEntry S;
  S.N = N;
  S.Origin = Origin;
  bool OperandsClear = true;
  for (NodeId Arg : N.operands()) {
    S.Inputs |= Tape[Arg].Inputs;
    OperandsClear &= Tape[Arg].SignClear;
  }
  switch (N.Kind) {
  case Op::Input:
    S.Slot = InputIndices.size();
    S.Inputs = uint64_t{1} << S.Slot % 64;
    InputIndices.push_back(N.Index);
    break;
  case Op::Const:
    S.SignClear = !std::signbit(N.Value);
    break;
  case Op::Abs: // One that was a select may keep a negative zero.
    S.SignClear = G[Origin].Kind == Op::Abs;
    break;
  case Op::Mul:
    S.SignClear = OperandsClear || N.Args[0] == N.Args[1];
    S.Fusable = true;
    break;
  case Op::Div: // One by a power of two becomes a product.
    S.SignClear = OperandsClear;
    S.Fusable =
        arg(S, 1).N.Kind == Op::Const && isPowerOfTwo(arg(S, 1).N.Value);
    break;
  case Op::Add:
  case Op::Sqrt:
  case Op::Convert:
    S.SignClear = OperandsClear;
    break;
  case Op::Call:
    S.SignClear = N.Function == Fn::Hypot;
    break;
  case Op::Neg:
    S.Fusable = arg(S, 0).Fusable;
    break;
  case Op::Approx: // Its last operation may be a product.
    S.Fusable = true;
    break;
  case Op::Select:
    ++SelectCount;
    break;
  default:
    break;
  }
  if (N.Kind == Op::Sub)
    Differences.emplace(std::pair(N.Args[0], N.Args[1]), Id);
  Orders |= N.Kind == Op::Min || N.Kind == Op::Max ||
            (N.Kind == Op::Abs && !S.SignClear);
  if (isComparison(N.Kind)) {
    S.Slot = Comparisons.size();
    Comparisons.push_back(Id);
  }
  Tape.push_back(S);
  return Id;
}

} // namespace snug
