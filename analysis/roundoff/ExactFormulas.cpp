// An entry is read as its operation, as one of its operands where the box
// decides which, or else as a variable. A variable is always right, so the
// limits here only decide how much a later rewriting can cancel.
//
// Trusted: each formula must have the exact value of the entry that it is for.
#include "analysis/roundoff/ExactFormulas.h"

#include <set>

namespace snug {
namespace {

constexpr size_t RegionLimit = 160;
/// An analysis keeps so many formulas, and so many more for each entry.
constexpr size_t FormulaLimit = 64, FormulasPerEntry = 1;

bool hasFiniteValue(const Enclosure &V) {
  return !V.ExactFault && V.Exact.isFinite();
}

} // namespace

/// Lists the entries nearest to Id on which its exact value depends. For a
/// select, that takes in the operands of its comparisons.
const std::vector<NodeId> &ErrorAnalysis::regionOf(NodeId Id) {
  auto [Known, Fresh] = Regions.try_emplace(Id);
  std::vector<NodeId> &Region = Known->second;
  if (!Fresh)
    return Region;
  for (std::set<NodeId> Pending{Id};
       !Pending.empty() && Region.size() < RegionLimit;) {
    Region.push_back(Pending.extract(std::prev(Pending.end())).value());
    const Node &N = Tape[Region.back()].N;
    Pending.insert(N.operands().begin(), N.operands().end());
  }
  std::ranges::reverse(Region);
  return Region;
}

/// The reading holds at each point of the box at which the exact value of the
/// comparison Test, if there is one, is Truth.
ErrorAnalysis::Reading ErrorAnalysis::readingOf(NodeId Id, NodeId Test,
                                                bool Truth) const {
  const TapeEntry &S = Tape[Id];
  const Node &N = S.N;
  auto Exact = [&](unsigned I) { return Tape[N.Args[I]].Value.Exact; };
  if (N.Type == NumType::Bool || !hasFiniteValue(S.Value))
    return Reading::Opaque;
  if (N.Kind == Op::Select) {
    NodeId Under = N.Args[0];
    for (; Tape[Under].N.Kind == Op::Not; Truth = !Truth)
      Under = Tape[Under].N.Args[0];
    if (Under != Test && !Exact(0).isPoint())
      return Reading::Opaque;
    return (Under == Test ? Truth : Exact(0).Lo == 1) ? Reading::Second
                                                      : Reading::Third;
  }
  for (NodeId Arg : N.operands())
    if (!hasFiniteValue(Tape[Arg].Value))
      return Reading::Opaque;
  switch (N.Kind) {
  case Op::Convert:
  case Op::Approx:
    return Reading::First;
  case Op::Abs:
    if (Test != NoNode && S.SignTest == Test)
      return signUnder(Test, Truth) < 0 ? Reading::Negated : Reading::First;
    return Exact(0).Lo >= 0   ? Reading::First
           : Exact(0).Hi <= 0 ? Reading::Negated
                              : Reading::Operation;
  case Op::CopySign:
    if (Exact(1).contains(0.0))
      return Reading::Opaque;
    if (Exact(0).Lo >= 0)
      return Exact(1).Lo > 0 ? Reading::First : Reading::Negated;
    return Exact(1).Lo > 0 ? Reading::Magnitude : Reading::NegatedMagnitude;
  case Op::Div:
    return Exact(1).contains(0.0) ? Reading::Opaque : Reading::Operation;
  case Op::Call: // atan2 reads the sign of a computed zero.
    return N.Function == Fn::Atan2 ? Reading::Opaque : Reading::Operation;
  case Op::Const:
  case Op::Neg:
  case Op::Add:
  case Op::Sub:
  case Op::Mul:
  case Op::Sqrt:
  case Op::Min:
  case Op::Max:
    return Reading::Operation;
  default:
    return Reading::Opaque;
  }
}

/// Returns what Build makes of the formulas under Id, or nothing if too many
/// have been made. Key must hold all else that Build depends on.
const ErrorAnalysis::Subformulas *ErrorAnalysis::subformulas(
    NodeId Id, NodeId Test, bool Truth, std::vector<NodeId> Key,
    const std::function<Subformulas(ExactFormulas &)> &Build) {
  const std::vector<NodeId> &Region = regionOf(Id);
  std::vector<Reading> Readings;
  Readings.reserve(Region.size());
  // The entry itself is being computed.
  for (NodeId Entry : Region)
    Readings.push_back(Entry == Id ? Reading::Opaque
                                   : readingOf(Entry, Test, Truth));
  Key.push_back(Id);
  std::pair Whole(std::move(Key), std::move(Readings));
  if (auto Known = Built.find(Whole); Known != Built.end())
    return &Known->second;
  if (Built.size() >= FormulaLimit + FormulasPerEntry * Tape.size())
    return nullptr;
  ExactFormulas Formulas(*this, Region, Whole.second);
  return &Built.emplace(std::move(Whole), Build(Formulas)).first->second;
}

ErrorAnalysis::ExactFormulas::ExactFormulas(const ErrorAnalysis &Outer,
                                            std::span<const NodeId> Region,
                                            std::span<const Reading> Readings) {
  for (size_t I = 0; I < Region.size(); ++I)
    if (Readings[I] != Reading::Opaque) {
      NodeId Formula = read(Outer.Tape[Region[I]].N, Readings[I]);
      Formulas[Region[I]] = Formula;
      Entries.try_emplace(Formula, Region[I]);
    }
}

NodeId ErrorAnalysis::ExactFormulas::read(const Node &N, Reading How) {
  switch (How) {
  case Reading::First:
    return of(N.Args[0]);
  case Reading::Second:
    return of(N.Args[1]);
  case Reading::Third:
    return of(N.Args[2]);
  case Reading::Negated:
    return op(Op::Neg, of(N.Args[0]));
  case Reading::Magnitude:
    return op(Op::Abs, of(N.Args[0]));
  case Reading::NegatedMagnitude:
    return op(Op::Neg, op(Op::Abs, of(N.Args[0])));
  default:
    break;
  }
  Node Real = N;
  for (NodeId &Arg : Real.Args)
    if (Arg != NoNode)
      Arg = of(Arg);
  return add(Real);
}

NodeId ErrorAnalysis::ExactFormulas::of(NodeId Entry) {
  auto [Known, Fresh] = Formulas.try_emplace(Entry);
  if (Fresh) {
    Known->second = G.input({.Type = NumType::Real});
    Entries[Known->second] = Entry;
  }
  return Known->second;
}

NodeId ErrorAnalysis::ExactFormulas::add(Node N) {
  N.Type = NumType::Real;
  auto [A, B, C] = N.Args;
  auto IsZero = [&](NodeId Id) {
    return G[Id].Kind == Op::Const && G[Id].Value == 0;
  };
  if (N.Kind == Op::Neg && G[A].Kind == Op::Neg)
    return G[A].Args[0];
  if (N.Kind == Op::Add && (IsZero(A) || IsZero(B)))
    return IsZero(A) ? B : A;
  if ((N.Kind == Op::Add || N.Kind == Op::Mul) && A > B)
    N.Args = {B, A, C};
  return G.add(N);
}

NodeId
ErrorAnalysis::ExactFormulas::substitute(NodeId Root,
                                         std::map<NodeId, NodeId> Replaced) {
  for (NodeId Id : G.operandClosure(
           {&Root, 1}, [&](NodeId At) { return Replaced.contains(At); })) {
    if (Replaced.contains(Id))
      continue;
    Node N = G[Id];
    for (NodeId &Arg : N.Args)
      if (Arg != NoNode)
        Arg = Replaced.at(Arg);
    Replaced[Id] = N.Args == G[Id].Args ? Id : add(N);
  }
  return Replaced.at(Root);
}

std::shared_ptr<ErrorAnalysis::Subformula>
ErrorAnalysis::ExactFormulas::isolate(NodeId Root, NodeId Variable) const {
  auto Part = std::make_shared<Subformula>();
  auto IsKnown = [&](NodeId Id) {
    return Entries.contains(Id) && G[Id].Kind != Op::Const;
  };
  std::unordered_map<NodeId, NodeId> Copies;
  for (NodeId Id : G.operandClosure({&Root, 1}, IsKnown)) {
    Node N = G[Id];
    if (IsKnown(Id) || N.Kind == Op::Input) {
      Copies[Id] = Part->G.input(IsKnown(Id) ? Input{.Type = NumType::Real}
                                             : G.inputs()[N.Index]);
      Part->Sources.push_back(IsKnown(Id) ? Entries.at(Id) : NoNode);
      if (Id == Variable)
        Part->Variable = Copies[Id];
      continue;
    }
    for (NodeId &Arg : N.Args)
      if (Arg != NoNode)
        Arg = Copies.at(Arg);
    Copies[Id] = Part->G.add(N);
  }
  // Real nodes do not round. AsWritten keeps the backward pass to the slopes.
  Part->Inner.emplace(Part->G, Copies.at(Root), std::span<const Condition>(),
                      ArithmeticModel{.AsWritten = true});
  return Part;
}

bool ErrorAnalysis::Subformula::run(ErrorAnalysis &Outer, Interval From,
                                    Interval To, double Step) {
  Box B;
  for (uint32_t Index : Inner->inputs()) {
    Input &In = G.inputs()[Index];
    if (G.inputNode(Index) == Variable) {
      In.Range = To;
      In.Derived = ErrorBound{.Absolute = Step};
      B.Ranges.push_back(From);
    } else if (Sources[Index] == NoNode) {
      B.Ranges.push_back(In.Range);
    } else if (const Enclosure &V = Outer.Tape[Sources[Index]].Value;
               hasFiniteValue(V)) {
      B.Ranges.push_back(V.Exact);
    } else {
      return false;
    }
  }
  Outer.Evaluated += Inner->size();
  return Inner->run(B) && !Inner->result().fault();
}

} // namespace snug
