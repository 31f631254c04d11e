// Lists the inputs and operands of the targets, with the places to count them.
//
// Trusted: the input that counts the terms of a sum must be at least their
// number. The rest only chooses what to record.
#include "pass/profile/TargetValues.h"
#include "analysis/graph/Print.h"
#include "pass/profile/CallSites.h"
#include "pass/profile/TestedRanges.h"
#include "pass/read/MathCalls.h"
#include "pass/support/Diagnostics.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ScalarEvolution.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/Transforms/Utils/ScalarEvolutionExpander.h"

using namespace llvm;

namespace snug {
namespace {

using ValueRole = TargetValue::Role;

/// A sum that may have so many terms is bounded by nothing but a type.
constexpr double UnboundedTerms = 0x1p30;
/// The name of an operand has about so many characters of its formula.
constexpr size_t OperandNameLength = 48;

Instruction *entryOf(const Loop &L) {
  return L.getLoopPreheader()->getTerminator();
}

/// Emits, before Point, the product of the counts of a sum's loops as a double.
/// Returns null unless those are known there, and hold for the loop Within.
///
/// A loop whose back edge is taken at most k times adds at most k + 1 terms.
/// Each factor is at least 1 and rounding is monotone, so a result below 2^53
/// is exact. Let the product be at most N at each term, though it may differ
/// between them. The reciprocals of those products add up to at most 1, so
/// there are at most N terms.
Value *emitTermCount(const LoopSum &Reduction, const Loop &Within,
                     ScalarEvolution &SE) {
  Instruction *Point = entryOf(Within);
  auto Expander = makeExpander<SCEVExpander>(SE);
  SmallVector<const SCEV *, 2> BackEdges;
  for (Loop *L : Reduction.Loops) {
    const SCEV *Most = SE.getSymbolicMaxBackedgeTakenCount(L);
    if (isa<SCEVCouldNotCompute>(Most) || !SE.isLoopInvariant(Most, &Within) ||
        !Expander.isSafeToExpandAt(Most, Point))
      return nullptr;
    BackEdges.push_back(Most);
  }
  IRBuilder<> B(Point);
  Value *One = ConstantFP::get(B.getDoubleTy(), 1), *Terms = One;
  for (const SCEV *Most : BackEdges) {
    // The count of a loop that is never entered may be poison.
    Value *Taken = B.CreateFreeze(Expander.expandCodeFor(Most, nullptr, Point));
    Terms = B.CreateFMul(
        Terms, B.CreateFAdd(B.CreateUIToFP(Taken, B.getDoubleTy()), One));
  }
  return Terms;
}

/// Returns the positions of the operands at which the node may have a pole or
/// the edge of a domain, or may grow fast.
SmallVector<unsigned, 2> sensitiveOperands(const Node &N, const Value *Origin) {
  if (N.Kind == Op::Div) {
    const auto *Division = dyn_cast_or_null<BinaryOperator>(Origin);
    if (Division && Division->getOpcode() == Instruction::FDiv)
      return {1};
  }
  std::optional<MathCall> Math = Origin ? findMathCall(Origin) : std::nullopt;
  if ((N.Kind != Op::Call && N.Kind != Op::Sqrt) || !Math ||
      Math->Kind != N.Kind || Math->Shape != MathCall::Form::Plain)
    return {};
  return to_vector<2>(seq<unsigned>(N.operands().size()));
}

class ValueLister {
public:
  ValueLister(Translation &T, Function &Copy, FunctionAnalysisManager &FAM)
      : T(T), G(T.Formulas), DT(FAM.getResult<DominatorTreeAnalysis>(Copy)),
        Loops(FAM.getResult<LoopAnalysis>(Copy)),
        SE(FAM.getResult<ScalarEvolutionAnalysis>(Copy)) {
    for (Instruction &I : instructions(Copy))
      if (std::string Site = siteOf(&I); !Site.empty())
        ++CallsOfSite[Site];
  }
  std::vector<TargetValue> run();

private:
  void visit(NodeId Root, NodeId Assumed, Instruction *Point);
  void visitSum(uint32_t Index);
  void addOperands(NodeId User);
  Instruction *placeToCount(Value *V, Instruction *Used) const;

  Translation &T;
  Graph &G;
  const DominatorTree &DT;
  const LoopInfo &Loops;
  ScalarEvolution &SE;
  /// For each input, this is a point that dominates all that read it.
  std::map<uint32_t, Instruction *> Reads;
  /// These nodes are more than sides of comparisons.
  DenseSet<NodeId> Numbers;
  DenseSet<NodeId> Visited;
  /// Inlining and unrolling may have made several calls of one site.
  StringMap<unsigned> CallsOfSite;
  std::vector<TargetValue> Values;
};

void ValueLister::visit(NodeId Root, NodeId Assumed, Instruction *Point) {
  Numbers.insert(Root);
  for (NodeId Id : G.operandClosure(std::array{Root, Assumed})) {
    bool IsNew = Visited.insert(Id).second;
    if (!isComparison(G[Id].Kind))
      for (NodeId Operand : G[Id].operands())
        Numbers.insert(Operand);
    if (G[Id].Kind != Op::Input) {
      if (IsNew)
        addOperands(Id);
    } else if (uint32_t Index = G[Id].Index; T.Sources[Index].Sum) {
      if (IsNew)
        visitSum(Index);
    } else if (G.type(Id) != NumType::Bool) {
      Instruction *&Common = Reads[Index];
      Common = Common ? DT.findNearestCommonDominator(Common, Point) : Point;
    }
  }
}

void ValueLister::visitSum(uint32_t Index) {
  const LoopSum &Reduction = *T.Sources[Index].Sum;
  Sum Parts = *G.inputs()[Index].Accumulates;
  const Loop *Within = Reduction.Loops.back();
  visit(Parts.Initial, NoNode, entryOf(*Within));
  visit(Parts.Term, Parts.Assumed.Holds, pointAfter(Reduction.Next));
  if (Parts.MaxCount < UnboundedTerms)
    return;
  Value *Count = emitTermCount(Reduction, *Within, SE);
  // In a triangular nest only the terms can test the count, so they must have
  // code of their own.
  if (!Count && !G[Parts.Term].operands().empty() &&
      Reduction.Loops[0]->getLoopPreheader()) {
    Within = Reduction.Loops[0];
    Count = emitTermCount(Reduction, *Within, SE);
    T.Sources[Index].CountVaries = true;
  }
  if (!Count)
    return;
  T.Sources[Index].TermCount = T.Sources.size();
  NodeId Node =
      addInput(T,
               {.Name = "the number of terms in " + G.inputs()[Index].Name,
                .Declared = false,
                .Integer = true},
               {.V = Count});
  Values.push_back(
      {ValueRole::TermCount, Node, NoNode, Count, entryOf(*Within)});
}

void ValueLister::addOperands(NodeId User) {
  for (unsigned Position : sensitiveOperands(G[User], T.Origins[User])) {
    auto *Operation = cast<Instruction>(T.Origins[User]);
    NodeId Operand = G[User].Args[Position];
    Value *V = Operation->getOperand(Position);
    // A limit on a root follows from one on its operand. The range of an input
    // serves for it, unless a divisor changes its sign.
    const Node &N = G[Operand];
    if (N.Kind == Op::Const || N.Kind == Op::Sqrt ||
        (N.Kind == Op::Input && G[User].Kind != Op::Div &&
         !T.Sources[N.Index].Sum))
      continue;
    std::string Site = siteOf(Operation);
    Values.push_back({ValueRole::Operand, Operand, User, V,
                      placeToCount(V, Operation),
                      CallsOfSite.lookup(Site) == 1 ? Site : "", Position});
  }
}

/// A value is counted where it is needed, but not again in each iteration of a
/// loop that does not change it.
Instruction *ValueLister::placeToCount(Value *V, Instruction *Used) const {
  if (!DT.dominates(V, Used))
    return pointAfter(V);
  for (Loop *L = Loops.getLoopFor(Used->getParent());
       L && L->getLoopPreheader() &&
       DT.dominates(V, L->getLoopPreheader()->getTerminator());
       L = L->getParentLoop())
    Used = L->getLoopPreheader()->getTerminator();
  return Used;
}

std::vector<TargetValue> ValueLister::run() {
  T.Origins.resize(G.size());
  for (const TargetSite &S : T.Sites)
    if (!S.Blocked)
      visit(S.Goal.Value, S.Goal.Assumed.Holds, S.Marker);
  for (auto [Index, Common] : Reads) {
    NodeId Node = G.inputNode(Index);
    Value *V = T.Sources[Index].V;
    bool IsOpen = !G.inputs()[Index].Declared && Numbers.contains(Node);
    Values.push_back({IsOpen ? ValueRole::OpenInput : ValueRole::SettledInput,
                      Node, NoNode, V, placeToCount(V, Common)});
  }
  return std::move(Values);
}

} // namespace

std::vector<TargetValue> listTargetValues(Translation &T, Function &Copy,
                                          FunctionAnalysisManager &FAM) {
  return ValueLister(T, Copy, FAM).run();
}

std::string shapeOfTargets(const Translation &T, ArrayRef<TargetValue> Values) {
  std::vector<NodeId> Roots;
  for (const TargetValue &Value : Values)
    Roots.push_back(Value.User == NoNode ? Value.Node : Value.User);
  std::vector<NodeId> Used = T.Formulas.operandClosure(Roots);
  std::string Text;
  auto Add = [&](uint64_t Field) { Text += utohexstr(Field) + " "; };
  // The nodes are numbered anew, since a range may add others between them.
  auto AddNode = [&](NodeId Id) { Add(lower_bound(Used, Id) - Used.begin()); };
  for (NodeId Id : Used) {
    const Node &N = T.Formulas[Id];
    Add(to_underlying(N.Kind));
    Add(to_underlying(N.Type));
    Add(to_underlying(N.Function));
    Add(bit_cast<uint64_t>(N.Value));
    for_each(N.operands(), AddNode);
  }
  for_each(Roots, AddNode);
  return Text;
}

ValueLabel labelOf(const TargetValue &Value, const Translation &T,
                   const SourceLocation &Home) {
  const Graph &G = T.Formulas;
  bool IsFloat = Value.V->getType()->isFloatTy();
  if (Value.Is == ValueRole::Operand)
    return {"operand", printFormula(G, Value.Node, OperandNameLength),
            locationOf(T.Origins[Value.User], Home), IsFloat};
  return {"input", G.inputs()[G[Value.Node].Index].Name,
          locationOf(Value.V, Home), IsFloat};
}

} // namespace snug
