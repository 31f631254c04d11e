// Flattens a graph into a tape, which lists the operations in order, and
// records the facts that hold on every box.
//
// Trusted: the rules take the tape for the graph, and rely on Fusable and
// SignClear.
#include "analysis/roundoff/ErrorAnalysis.h"

#include <cassert>
#include <utility>

namespace snug {

ErrorAnalysis::ErrorAnalysis(const Graph &G, NodeId Top,
                             std::span<const Condition> Given,
                             const ArithmeticModel &Rules)
    : G(G), Rules(Rules) {
  std::unordered_map<NodeId, NodeId> Local;
  NodeId ForeignCount = 0;
  for (bool Foreign : {true, false}) {
    ForeignCount = Tape.size();
    std::vector<NodeId> Roots{Foreign ? NoNode : Top};
    for (Condition C : Given)
      if (C.Foreign == Foreign)
        Roots.push_back(C.Node);
    appendClosure(Roots, Local);
    for (Condition C : Given)
      if (C.Foreign == Foreign)
        Conditions.push_back({Local[C.Node], C.Truth, Foreign, C.OnExact});
  }
  Root = Local[Top];
  linkExactValues(ForeignCount);
  findConstraints();
  findFirstCases();
  findSignTests();
  findSplitVariables();
  findIterates();
}

/// Appends the roots and all that they use. A node that is on the tape already,
/// unless it is an input, gets a second entry with roundings of its own.
void ErrorAnalysis::appendClosure(std::span<const NodeId> Roots,
                                  std::unordered_map<NodeId, NodeId> &Local) {
  for (NodeId Id : G.operandClosure(Roots)) {
    Node N = G[Id];
    auto [Entry, Fresh] = Local.try_emplace(Id, NoNode);
    if (!Fresh && N.Kind == Op::Input)
      continue;
    for (NodeId &Arg : N.Args)
      if (Arg != NoNode)
        Arg = Local.at(Arg);
    // A multiply-add becomes a product and a sum. The product of an Fma is
    // Real, so it does not round. That of a MulAdd is Fusable, so it may or may
    // not.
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

/// Rewrites a select that is a minimum, a maximum or an absolute value. Those
/// are continuous, so no jump is charged where rounding flips the condition.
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
  assert(N.Kind != Op::Fma && N.Kind != Op::MulAdd &&
         "a multiply-add must be split first");
  auto Id = static_cast<NodeId>(Tape.size());
  TapeEntry S;
  S.N = N;
  S.Origin = Origin;
  bool OperandsClear = true;
  for (NodeId Arg : N.operands()) {
    S.Inputs |= Tape[Arg].Inputs;
    OperandsClear &= Tape[Arg].SignClear;
    S.Wraps |= Tape[Arg].Wraps;
  }
  S.Wraps &= N.Kind == Op::Neg || N.Kind == Op::Convert ||
             (N.Kind >= Op::Add && N.Kind <= Op::Div);
  S.Wraps |=
      N.Kind == Op::Select || (N.Kind >= Op::Floor && N.Kind <= Op::Fmod);
  S.Wraps &= N.Type != NumType::Bool;
  switch (N.Kind) {
  case Op::Input:
    S.Slot = InputIndices.size();
    S.Inputs = uint64_t{1} << S.Slot % 64;
    InputIndices.push_back(N.Index);
    break;
  case Op::Const:
    S.SignClear = !std::signbit(N.Value);
    break;
  case Op::Abs: // An Abs that was a select may return -0.
    S.SignClear = G[Origin].Kind == Op::Abs;
    break;
  case Op::Mul:
    S.SignClear = OperandsClear || N.Args[0] == N.Args[1];
    S.Fusable = true;
    break;
  case Op::Div: // The compiler makes a product of a division by 2^k.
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
  case Op::Approx: // A kernel's last operation may be a product.
    S.Fusable = true;
    break;
  case Op::Select:
    ++SelectCount;
    break;
  default:
    break;
  }
  S.Fusable &= !Rules.AsWritten;
  if (N.Kind == Op::Sub)
    Differences.emplace(std::pair(N.Args[0], N.Args[1]), Id);
  HasMinOrMax |= N.Kind == Op::Min || N.Kind == Op::Max ||
                 (N.Kind == Op::Abs && !S.SignClear);
  if (isComparison(N.Kind)) {
    S.Slot = Comparisons.size();
    Comparisons.push_back(Id);
  }
  Tape.push_back(S);
  return Id;
}

} // namespace snug
