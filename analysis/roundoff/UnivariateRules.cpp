// The rule for a part of the graph that is a function of one value z, such as a
// polynomial or a distribution function in the user's code. Intervals overstate
// its slope unless z is narrow, and each cut of z multiplies the boxes of the
// whole search. So the part gets an analysis of its own, on cells of z that all
// boxes share. On each cell that shows
//   x' - x = s (z' - z) + e, with s in Slope and |e| <= Rest,
// and the hull over any cells that cover a box's z holds on that box.
// ErrorAnalysis.h gives the notation.
//
// Trusted: this rule narrows enclosures and lowers error bounds. Which parts
// get a table, and which cells are cut, only steers speed and tightness.
#include "analysis/roundoff/ErrorAnalysis.h"

#include <utility>

namespace snug {
namespace {

/// Where z spans so many cells, the part itself is not evaluated.
constexpr size_t LeastCellsToBypass = 4;
constexpr size_t LeastTabulatedNodes = 6, TableLimit = 8;
/// A box takes at most so many cells, and a table analyses at most so many.
constexpr size_t CellsPerBox = 40, CellsPerTable = 1500;
/// Cells are cut until the slope is known to this fraction of the steepest.
constexpr double SlopeTolerance = 0.1;
/// An error in z of this fraction hardly widens a slope.
constexpr double SlightError = 0x1p-8;
/// A cell's comparisons are split into cases to this depth.
constexpr unsigned CellCaseDepth = 2;

double cutOfCell(Interval Z) {
  if (Z.Lo < 0 && Z.Hi > 0)
    return 0;
  double Near = Z.mig(), Far = Z.mag();
  if (Far <= 8 * Near || Far <= 2)
    return Z.mid();
  return std::copysign(std::sqrt(std::max(Near, 0.5) * Far), Z.mid());
}

} // namespace

class ErrorAnalysis::UnivariateTable {
public:
  /// The part leads from the node Variable of From to its node Root.
  UnivariateTable(const Graph &From, NodeId Root, NodeId Variable,
                  const ArithmeticModel &Rules, const Enclosure &Widest);

  struct Summary {
    Interval Exact = Interval::empty(), Computed = Interval::empty();
    Interval Slope = Interval::empty();
    double Rest = 0;

    void add(const Summary &Other) {
      *this = {hull(Exact, Other.Exact), hull(Computed, Other.Computed),
               hull(Slope, Other.Slope), std::max(Rest, Other.Rest)};
    }
  };
  /// Sets Last to what holds for z, if anything does, and returns the number of
  /// cells that this took. It adds the entries that it evaluates to Work.
  size_t read(const Enclosure &Z, size_t &Work);
  std::optional<Summary> Last;

private:
  struct Cell {
    Interval Z;
    Summary Holds;
    /// The halves are at this index and the next, if it is not zero.
    size_t Halves = 0;
  };
  void analyse(Box B, Summary &Total, unsigned Depth);
  size_t addCell(Interval Z);
  bool cut(size_t Index);
  std::optional<size_t> findLoosest(std::span<const size_t> Cover) const;

  Graph G;
  std::optional<ErrorAnalysis> Inner;
  Interval Whole;
  size_t Unreported = 0;
  /// Some cell's slope is at least this in magnitude.
  double Steepest = 0;
  std::vector<Cell> Cells;
  /// Each bound on the error of z has a tree of cells, whose root this gives.
  std::map<double, size_t> Trees;
};

ErrorAnalysis::UnivariateTable::UnivariateTable(const Graph &From, NodeId Root,
                                                NodeId Variable,
                                                const ArithmeticModel &Rules,
                                                const Enclosure &Widest)
    : Whole(Widest.Exact) {
  std::unordered_map<NodeId, NodeId> Copies{
      {NoNode, NoNode},
      {Variable, G.input({.Type = From.type(Variable),
                          .Range = Widest.Computed,
                          .Derived = ErrorBound::none()})}};
  for (NodeId Id : From.operandClosure(
           {&Root, 1}, [&](NodeId At) { return At == Variable; }))
    if (auto [A, B, C] = From[Id].Args; Id != Variable)
      Copies[Id] = G.copy(From, Id, {Copies.at(A), Copies.at(B), Copies.at(C)});
  Inner.emplace(G, Copies.at(Root), std::span<const Condition>(), Rules);
  Inner->FollowsSlopes = true;
}

/// Adds what holds on a box. The four cases of a comparison cover the box.
void ErrorAnalysis::UnivariateTable::analyse(Box B, Summary &Total,
                                             unsigned Depth) {
  bool HasPoint = Inner->run(B);
  Unreported += Inner->work();
  if (!HasPoint)
    return;
  if (std::optional<unsigned> Slot = Inner->openComparison(); Slot && Depth) {
    for (Case Next :
         {Case::True, Case::False, Case::OnlyComputed, Case::OnlyExact}) {
      B.Cases[*Slot] = Next;
      analyse(B, Total, Depth - 1);
    }
    return;
  }
  const Enclosure &V = Inner->result();
  Change Found = V.fault() ? Change{Interval(), Infinity}
                           : Inner->changeWith(G.inputNode(0));
  Total.add({V.Exact, V.Computed, Found.Slope, Found.Rest});
}

size_t ErrorAnalysis::UnivariateTable::addCell(Interval Z) {
  Box B = Inner->wholeBox();
  B.Ranges[0] = Z;
  Summary Holds;
  analyse(std::move(B), Holds, CellCaseDepth);
  if (!Holds.Slope.isEmpty())
    Steepest = std::max(Steepest, Holds.Slope.mig());
  Cells.push_back({Z, Holds});
  return Cells.size() - 1;
}

bool ErrorAnalysis::UnivariateTable::cut(size_t Index) {
  Interval Z = Cells[Index].Z;
  if (double At = cutOfCell(Z); Cells[Index].Halves == 0 &&
                                Cells.size() < CellsPerTable && Z.Lo < At &&
                                At < Z.Hi) {
    size_t First = addCell({Z.Lo, At});
    addCell({At, Z.Hi});
    Cells[Index].Halves = First;
  }
  return Cells[Index].Halves != 0;
}

/// Returns the place in Cover of the cell whose slope reaches farthest beyond
/// those that are surely taken, unless none does by much.
std::optional<size_t> ErrorAnalysis::UnivariateTable::findLoosest(
    std::span<const size_t> Cover) const {
  double Highest = -Infinity, Lowest = Infinity;
  for (size_t Index : Cover)
    if (Interval Slope = Cells[Index].Holds.Slope; !Slope.isEmpty()) {
      Highest = std::max(Highest, Slope.Lo);
      Lowest = std::min(Lowest, Slope.Hi);
    }
  double Most = SlopeTolerance * Steepest;
  std::optional<size_t> Loosest;
  for (size_t I = 0; I < Cover.size(); ++I) {
    const Summary &S = Cells[Cover[I]].Holds;
    double Beyond = S.Rest < Infinity && S.Slope.isFinite()
                        ? std::max(S.Slope.Hi - Highest, Lowest - S.Slope.Lo)
                        : Infinity;
    if (!S.Slope.isEmpty() && Beyond > Most) {
      Most = Beyond;
      Loosest = I;
    }
  }
  return Loosest;
}

size_t ErrorAnalysis::UnivariateTable::read(const Enclosure &Z, size_t &Work) {
  Last.reset();
  Input &In = G.inputs()[0];
  if (Z.fault() || !Whole.contains(Z.Exact) || !In.Range.contains(Z.Computed) ||
      !(Z.Error.Absolute < Whole.mag()))
    return 0;
  // The error is rounded up to a power of 16, so that boxes share a tree.
  double Error = Z.Error.Absolute;
  if (Error > 0)
    Error = std::ldexp(1.0, (std::ilogb(Error) | 3) + 1);
  if (auto Above = Trees.lower_bound(Error);
      Above != Trees.end() &&
      Above->first <= SlightError * std::min(Whole.mag(), 1.0))
    Error = Above->first;
  In.Derived = Error > 0 ? ErrorBound{.Absolute = Error} : ErrorBound::none();
  if (!Trees.contains(Error)) {
    if (Cells.size() >= CellsPerTable)
      return 0;
    Trees[Error] = addCell(Whole);
  }

  // The cells in Cover hold all of z, at each step.
  std::vector<size_t> Cover{Trees[Error]};
  for (size_t Step = 0; Step < 2 * CellsPerBox && Cover.size() < CellsPerBox;
       ++Step) {
    std::optional<size_t> Loosest = findLoosest(Cover);
    if (!Loosest || !cut(Cover[*Loosest]))
      break;
    size_t Worst = *Loosest;
    size_t Low = Cells[Cover[Worst]].Halves;
    double At = Cells[Low].Z.Hi;
    Cover[Worst] = Z.Exact.Lo < At ? Low : Low + 1;
    if (Z.Exact.Lo < At && At < Z.Exact.Hi)
      Cover.push_back(Low + 1);
  }
  Summary Total;
  for (size_t Index : Cover)
    Total.add(Cells[Index].Holds);
  Work += std::exchange(Unreported, 0) + Cover.size() / 4;
  if (Total.Slope.isEmpty() || !(Total.Rest < Infinity))
    return 0;
  Last = Total;
  return Cover.size();
}

/// Returns, for each entry, the nearest value of which it is a function alone,
/// or NoNode for a constant.
std::vector<NodeId> ErrorAnalysis::soleVariables() const {
  std::vector<NodeId> Variables(Tape.size(), NoNode);
  for (NodeId Id = 0; Id <= Root; ++Id) {
    NodeId &Own = Variables[Id];
    for (NodeId Arg : Tape[Id].N.operands())
      if (Variables[Arg] != NoNode && Variables[Arg] != Own)
        Own = Own == NoNode ? Variables[Arg] : Id;
    if (Tape[Id].N.Kind == Op::Input)
      Own = Id;
  }
  return Variables;
}

/// Whether the entries from Variable to Id are a graph of their own, whose
/// input has one computed value, and are enough to be worth a table.
bool ErrorAnalysis::canTabulate(NodeId Id, NodeId Variable) const {
  auto IsNode = [&](const TapeEntry &S) {
    Op Kind = G[S.Origin].Kind;
    return (S.N.Type == NumType::Float || S.N.Type == NumType::Double) &&
           (S.N.Kind != Op::Mul || Kind == Op::Mul);
  };
  if (!IsNode(Tape[Id]) || !IsNode(Tape[Variable]))
    return false;
  NodeId From = Tape[Variable].Origin;
  std::vector<NodeId> Part = G.operandClosure(
      {&Tape[Id].Origin, 1}, [&](NodeId At) { return At == From; });
  size_t Operations = 0;
  for (NodeId At : Part) {
    const Node &N = G[At];
    if (At == From)
      continue;
    // A sum may read a product before it is rounded.
    bool MayFuse = N.Kind == Op::Add || N.Kind == Op::Sub ||
                   N.Kind == Op::Neg || N.Kind == Op::Fma ||
                   N.Kind == Op::MulAdd;
    if (N.Kind == Op::Input || (Tape[Variable].Fusable && MayFuse &&
                                std::ranges::count(N.Args, From) > 0))
      return false;
    Operations += N.Kind != Op::Const && N.Kind != Op::Convert;
  }
  return Operations >= LeastTabulatedNodes;
}

/// The last run must have been on the whole box.
void ErrorAnalysis::addTable(NodeId Id, NodeId Variable) {
  TapeEntry &Z = Tape[Variable];
  if (Tables.contains(Id) || Tables.size() == TableLimit || Z.Value.fault() ||
      !hull(Z.Value.Exact, Z.Value.Computed).isFinite() ||
      !canTabulate(Id, Variable))
    return;
  Tape[Id].Variable = Variable;
  Z.HasTables = true;
  Tables[Id] = std::make_shared<UnivariateTable>(G, Tape[Id].Origin, Z.Origin,
                                                 Rules, Z.Value);
  std::vector<bool> Needed(Tape.size());
  Needed[Root] = true;
  for (Condition C : Conditions)
    Needed[C.Node] = true;
  // An entry has a bit here if Id uses it.
  std::vector<bool> Under(Tape.size());
  Under[Id] = true;
  for (NodeId At = Tape.size() - 1; At > Variable; --At) {
    // What Id does not use is evaluated, even if nothing needs it.
    Needed[At] = Needed[At] || !Under[At];
    if (At != Id && !Needed[At])
      Tape[At].Owner = Id;
    for (NodeId Arg : Tape[At].N.operands()) {
      Under[Arg] = Under[Arg] || Under[At];
      Needed[Arg] = Needed[Arg] || (Needed[At] && At != Id);
    }
  }
}

/// Takes the last entry at which two paths from one variable meet, under each
/// value that is then combined with another variable.
bool ErrorAnalysis::refine() {
  // The rules for an iteration need its steps, and narrow inputs.
  if (Refined || Iterates.size() > 2 || InputIndices.size() < 2 ||
      Rules.Plain || Rules.AsWritten || !run(wholeBox()))
    return false;
  std::vector<NodeId> Variables = soleVariables();
  std::vector<NodeId> Meetings(Root + 1, NoNode);
  for (NodeId Id = 0; Id <= Root; ++Id) {
    const Node &N = Tape[Id].N;
    NodeId First = NoNode;
    for (NodeId Arg :
         N.operands().first(N.Kind == Op::Approx ? 1 : N.operands().size())) {
      if (Variables[Arg] == NoNode || Arg == First)
        continue;
      if (Variables[Id] != Id)
        Meetings[Id] = First == NoNode ? Meetings[Arg] : Id;
      else if (Meetings[Arg] != NoNode)
        addTable(Meetings[Arg], Variables[Arg]);
      First = Arg;
    }
    if (Meetings[Id] != NoNode && N.Type != NumType::Real &&
        Tape[Meetings[Id]].N.Type == NumType::Real)
      Meetings[Id] = Id;
  }
  Refined = !Tables.empty() || !SplitVariables.empty();
  if (Refined)
    findConstraints(SplitVariables);
  return Refined;
}

/// On a narrow box the other rules are tighter than a cell, so both are used.
void ErrorAnalysis::readTables(NodeId Variable) {
  for (auto &[Id, Table] : Tables)
    if (TapeEntry &S = Tape[Id]; S.Variable == Variable) {
      size_t Cells = Table->read(Tape[Variable].Value, Evaluated);
      S.Bypassed = Cells >= LeastCellsToBypass;
    }
}

void ErrorAnalysis::narrowByTable(TapeEntry &S) {
  Enclosure &V = S.Value;
  const std::optional<UnivariateTable::Summary> &Found =
      Tables.at(idOf(S))->Last;
  S.Tabulated.reset();
  if (!Found || V.fault())
    return;
  V.Exact = intersect(V.Exact, Found->Exact);
  V.Computed = intersect(V.Computed, Found->Computed);
  double Error =
      addUp(Found->Rest,
            mulUp(Found->Slope.mag(), Tape[S.Variable].Value.Error.Absolute));
  if (Error < V.Error.Absolute || S.Bypassed) {
    V.Error.Absolute = Error;
    S.Tabulated = {Found->Slope, Found->Rest};
  }
  if (S.Bypassed)
    S.Local = S.Jump = S.LocalRelative = Infinity;
  Flushed |= S.Bypassed && Rules.FlushesSubnormals;
}

} // namespace snug
