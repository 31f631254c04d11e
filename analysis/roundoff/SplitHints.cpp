// Tells branch and bound which values and comparisons are worth splitting.
//
// Not trusted: the rules hold for a cut of any value and for the cases of any
// comparison, so these choices only steer speed and tightness.
#include "analysis/roundoff/ErrorAnalysis.h"

namespace snug {
namespace {

/// Among many selects, one is split into cases only if its jump accounts for
/// more than this share of the error.
constexpr double SignificantShare = 1.0 / 64;

} // namespace

/// Takes the values that are read twice or by a function, those with the most
/// inputs first. A value that is a function of a single other value is replaced
/// by that value.
void ErrorAnalysis::findSplitVariables() {
  constexpr size_t CountLimit = 8;
  std::vector<NodeId> Variables = soleVariables();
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
      SplitVariables.push_back(Id);
  }
  std::ranges::sort(SplitVariables, std::greater(), [&](NodeId Id) {
    return std::pair(std::popcount(Tape[Id].Inputs), Id);
  });
  SplitVariables.resize(std::min(SplitVariables.size(), CountLimit));
}

uint64_t ErrorAnalysis::faultInputs() const {
  Fault F = result().fault();
  uint64_t Mask = 0;
  for (const TapeEntry &S : Tape)
    if (F && (S.Origin == F.Node || S.N.Type == NumType::Bool))
      Mask |= S.Inputs;
  return Mask ? Mask : ~uint64_t{0};
}

std::optional<unsigned> ErrorAnalysis::openUnder(NodeId Id,
                                                 unsigned Depth) const {
  const TapeEntry &S = Tape[Id];
  if (Depth == 0 || S.N.Type != NumType::Bool ||
      (S.Value.Computed.isPoint() && S.Value.Exact.isPoint()))
    return std::nullopt;
  if (isComparison(S.N.Kind))
    return S.Decided || S.Value.fault() ? std::nullopt : std::optional(S.Slot);
  for (NodeId Arg : S.N.operands())
    if (std::optional<unsigned> Slot = openUnder(Arg, Depth - 1))
      return Slot;
  return std::nullopt;
}

std::optional<unsigned> ErrorAnalysis::openComparison() const {
  for (Condition C : Conditions)
    if (std::optional<unsigned> Slot = openUnder(C.Node))
      return Slot;
  // Cases multiply, so among many selects only one that matters is split.
  std::optional<unsigned> Best;
  double Error = result().Error.Absolute;
  double Most = SelectCount <= FewSelects || Error == Infinity
                    ? -1
                    : Error * SignificantShare;
  // A table has split the selects in its part, which then get no adjoint.
  bool HasTables = std::ranges::any_of(
      Tape, [](const TapeEntry &S) { return S.Live && S.Tabulated; });
  for (const TapeEntry &S : Tape) {
    if (!S.Live || S.N.Kind != Op::Select ||
        (HasTables && Error < Infinity &&
         (S.Tabulated || S.Adjoint == Interval(0))))
      continue;
    std::optional<unsigned> Slot = openUnder(S.N.Args[0]);
    if (!Slot)
      continue;
    if (S.Value.Error.Absolute == Infinity)
      return Slot;
    double Weight = mulUp(S.Jump, Rules.Plain ? 1 : S.Adjoint.mag());
    if (Weight > Most) {
      Most = Weight;
      Best = Slot;
    }
  }
  return Best;
}

} // namespace snug
