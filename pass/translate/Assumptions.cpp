// Gives each site, and each term of a sum, the assumptions that come before it.
//
// A statement that only some paths reach counts as "not reached, or true". That
// is a phi, so the rule for phis finds its formula. The condition is then split
// at its conjunctions, and each part is taken or left. Leaving one is always
// sound.
//
// Trusted: where nothing is tested, a bound holds only if each part that is
// taken follows from the user's statements.
#include "analysis/bounds/BranchAndBound.h"
#include "pass/prepare/Canonicalize.h"
#include "pass/read/AssumeCalls.h"
#include "pass/support/Diagnostics.h"
#include "pass/support/LLVMVersion.h"
#include "pass/translate/Translator.h"

#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/MemorySSA.h"
#include "llvm/Analysis/ScalarEvolution.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/Dominators.h"
#include "llvm/Transforms/Utils/SSAUpdater.h"

using namespace llvm;

namespace snug {
namespace {

/// The most parts, for one value, that read inputs which the value does not.
constexpr unsigned ForeignPartLimit = 12;
/// The most pairs of a statement and a block that it does not dominate.
constexpr size_t ImplicationLimit = 2048;
/// The node evaluations to spend on showing that an assumption is never true.
constexpr size_t ContradictionWork = 3000;

std::string describeAssumption(const CallInst &Call) {
  std::string Place = placeOfAssumption(Call).str();
  if (Place.empty())
    Place = locationOf(&Call, {}).text();
  return Place.empty() ? "an assumption" : "the assumption at " + Place;
}

/// Returns the indices of the inputs of a node, in ascending order.
std::vector<uint32_t> inputsUnder(const Graph &G, NodeId Root) {
  std::vector<uint32_t> Found;
  for (NodeId Id : G.operandClosure(Root))
    if (G[Id].Kind == Op::Input)
      Found.push_back(G[Id].Index);
  return Found;
}

bool hasCallUnder(const Graph &G, NodeId Root) {
  return any_of(G.operandClosure(Root),
                [&](NodeId Id) { return G[Id].Kind == Op::Call; });
}

bool isNeverTrue(const Graph &G, NodeId Holds, const ArithmeticModel &Rules) {
  if (Holds == NoNode)
    return false;
  ErrorAnalysis E(G, Holds, conditionsFor(G, NoNode, {Holds}), Rules);
  return maximize(E, [](const ErrorAnalysis &) { return 1.0; },
                  {.Goal = 0, .Hopeless = 0, .Work = ContradictionWork})
             .Upper <= 0;
}

} // namespace

/// Returns the input that gives what V loads, if V is a load that only the
/// right side of a && or || makes. Both read one address in one iteration, and
/// the last write that may reach them is the same.
Value *Translator::laterLoad(Value *V) {
  auto *Load = dyn_cast<LoadInst>(Marks.skipMarkers(V));
  if (!Load || !Load->isSimple() || !Load->getType()->isFloatingPointTy() ||
      DT.dominates(Load, Stated.Point))
    return nullptr;
  const Loop *L = LI.getLoopFor(Load->getParent());
  ScalarEvolution &SE = FAM.getResult<ScalarEvolutionAnalysis>(F);
  MemorySSAWalker &Memory =
      *FAM.getResult<MemorySSAAnalysis>(F).getMSSA().getWalker();
  for (auto [Index, Source] : enumerate(Result.Sources)) {
    auto *Other = dyn_cast<LoadInst>(Marks.skipMarkers(Source.V));
    if (Other && Other->isSimple() && Other->getType() == Load->getType() &&
        LI.getLoopFor(Other->getParent()) == L &&
        (!L || L->contains(Stated.Point)) &&
        DT.dominates(Source.V, Stated.Point) &&
        SE.getSCEV(Other->getPointerOperand()) ==
            SE.getSCEV(Load->getPointerOperand()) &&
        Memory.getClobberingMemoryAccess(Other) ==
            Memory.getClobberingMemoryAccess(Load)) {
      Stated.Borrowed.insert(Index);
      return Source.V;
    }
  }
  return nullptr;
}

/// The rule for the values of a condition. A flag that has no formula becomes
/// an input, which the guard can still test.
NodeId Translator::assumedRule(Value *V) {
  if (!isa<Instruction>(V) || any_of(V->users(), [&](User *U) {
        return Stated.Exposed.contains(cast<Instruction>(U));
      }))
    return rule(V);
  if (Value *Same = laterLoad(V))
    return need(Same);
  if (!V->getType()->isIntegerTy(1))
    return rule(V);
  // This keeps a conjunction from becoming a single input.
  if (isa<PHINode, SelectInst, BinaryOperator>(V)) {
    DependsOnFloats.insert(V);
    Inexact.insert(V);
  }
  NodeId Node = rule(V);
  if (Node != NoNode || !Now.Blocker)
    return Node;
  Stated.Opaque[G.inputs().size()] = *Now.Blocker;
  return leaf(V);
}

/// Returns a flag that is true at Point if the statement's condition is, or
/// null if the statement does not come before Point in the same iteration.
Value *Translator::flagAt(CallInst &Statement, Instruction &Point) {
  BasicBlock *From = Statement.getParent(), *To = Point.getParent();
  const Loop *L = LI.getLoopFor(From);
  if ((L && !L->contains(To)) ||
      (From == To ? !Statement.comesBefore(&Point)
                  : Order.lookup(From) > Order.lookup(To)))
    return nullptr;
  if (DT.dominates(From, To))
    return Statement.getArgOperand(0);
  if (Value *Known = Stated.Implications.lookup({&Statement, To}))
    return Known;
  if (Stated.Implications.size() == ImplicationLimit)
    return nullptr;
  SSAUpdater Paths;
  Paths.Initialize(Statement.getArgOperand(0)->getType(), "");
  Paths.AddAvailableValue(DT.findNearestCommonDominator(From, To),
                          ConstantInt::getTrue(F.getContext()));
  Paths.AddAvailableValue(From, Statement.getArgOperand(0));
  return Stated.Implications[{&Statement, To}] =
             Paths.GetValueInMiddleOfBlock(To);
}

/// Restates a comparison of integers on the inputs that are their exact
/// conversions, if Inputs has them. Any other part is returned as it is.
NodeId Translator::onConversions(NodeId Part, ArrayRef<uint32_t> Inputs) {
  bool Negates = G[Part].Kind == Op::Not;
  Node Flag = G[Negates ? G[Part].Args[0] : Part];
  auto *Compare = Flag.Kind == Op::Input
                      ? dyn_cast<ICmpInst>(Result.Sources[Flag.Index].V)
                      : nullptr;
  if (!Compare)
    return Part;
  CmpInst::Predicate How =
      Negates ? Compare->getInversePredicate() : Compare->getPredicate();
  // Below this size both types hold each integer and the next. An integer that
  // is not negative reads the same as signed and as unsigned.
  constexpr double Small = 0x1p24 - 1;
  auto IsExact = [&](Interval Range, NumType Type, bool IsSigned) {
    return Range.mag() < (Type == NumType::Float ? Small : Small * Small) &&
           (IsSigned ? !ICmpInst::isUnsigned(How) || Range.Lo >= 0
                     : ICmpInst::isUnsigned(How));
  };
  std::array<NodeId, 2> Sides{NoNode, NoNode};
  NumType Type = NumType::Real;
  for (unsigned I : {0, 1})
    for (uint32_t Index : Inputs) {
      const Input &In = G.inputs()[Index];
      auto *Cast = dyn_cast<CastInst>(Result.Sources[Index].V);
      if (isa_and_nonnull<SIToFPInst, UIToFPInst>(Cast) && In.Integer &&
          In.Error == 0 && In.RelativeError == 0 &&
          Cast->getOperand(0) == Compare->getOperand(I) &&
          (Type == NumType::Real || Type == In.Type) &&
          IsExact(In.Range, In.Type, isa<SIToFPInst>(Cast))) {
        Sides[I] = G.inputNode(Index);
        Type = In.Type;
      }
    }
  for (unsigned I : {0, 1})
    if (auto *Number = dyn_cast<ConstantInt>(Compare->getOperand(I)))
      if (double Value = Number->getValue().signedRoundToDouble();
          Type != NumType::Real && IsExact(Value, Type, /*IsSigned=*/true))
        Sides[I] = G.constant(Type, Value);
  if (is_contained(Sides, NoNode))
    return Part;
  auto [A, B] = Sides;
  if (ICmpInst::isEquality(How)) {
    NodeId Same = G.op(Op::Equal, A, B);
    return How == CmpInst::ICMP_EQ ? Same : negate(Same);
  }
  if (ICmpInst::isGT(How) || ICmpInst::isGE(How))
    std::swap(A, B);
  if (CmpInst::isStrictPredicate(How))
    A = G[A].Kind == Op::Const ? G.constant(Type, G[A].Value + 1)
                               : G.op(Op::Add, A, G.constant(Type, 1));
  return G.op(Op::LessEq, A, B);
}

/// Says what keeps a part from being assumed for a value that has these inputs,
/// or nothing. With MayDisagree, the bound on the code as written must hold
/// wherever the test passes, also for a stand-in. So the part may read no
/// stand-in, and the test must have its very operations, which rules out calls.
std::string Translator::obstacleToAssuming(const AssumedPart &Part,
                                           ArrayRef<uint32_t> Inputs,
                                           bool MayDisagree) const {
  bool IsFirm = true;
  for (uint32_t Index : Part.Inputs) {
    const InputSource &Source = Result.Sources[Index];
    const Input &In = G.inputs()[Index];
    bool IsThere = DT.dominates(Source.V, Stated.Point);
    if (Source.Sum && !binary_search(Inputs, Index))
      return "it reads the sum '" + In.Name + "', which this value does not";
    if (!IsThere && Stated.Borrowed.contains(Index))
      return "it reads '" + In.Name +
             "' after && or ||; give each part a statement of its own";
    IsFirm &= IsThere && !Source.Sum;
  }
  if (MayDisagree && (!IsFirm || hasCallUnder(G, Part.Node)))
    return "an input exists only under a condition that rounding can flip; "
           "read the inputs before the branch";
  return "";
}

/// Returns the parts of all statements that may be assumed at Stated.Point, in
/// their order. It gives S a hint for each that would have mattered.
std::vector<Translator::AssumedPart>
Translator::assumedParts(TargetSite &S, ArrayRef<uint32_t> Inputs,
                         bool MayDisagree) {
  std::vector<AssumedPart> Parts;
  for (CallInst *Statement : Stated.Statements) {
    auto Hint = [&](const Twine &Why) {
      if (S.Hint.empty())
        S.Hint = ("the proof cannot use all of " +
                  describeAssumption(*Statement) + ", because " + Why)
                     .str();
    };
    Value *Flag = flagAt(*Statement, *Stated.Point);
    if (!Flag)
      continue;
    Stated.Reached.insert(Statement);
    Formula Found = translate(Flag);
    // The remedy of an obstacle is for a target's own formula.
    auto Cause = [&](unsigned Blocker) {
      const Obstacle &Why = Obstacles[Blocker];
      return (Why.IsFeedback ? "a variable " : "") +
             Why.Message.substr(0, Why.Message.find(';'));
    };
    if (Found.Node == NoNode)
      Hint(Cause(Found.Blocker));
    for (NodeId Id : conjunctsOf(G, Found.Node)) {
      if (G[Id].Kind == Op::Const && G[Id].Value != 0)
        continue;
      Id = onConversions(Id, Inputs);
      AssumedPart Part{Statement, Flag, Id, inputsUnder(G, Id)};
      for (uint32_t Index : Part.Inputs)
        if (auto Why = Stated.Opaque.find(Index); Why != Stated.Opaque.end())
          Hint(Cause(Why->second));
        else if (Value *V = Result.Sources[Index].V;
                 isa<LoadInst>(Marks.skipMarkers(V)) &&
                 !DT.dominates(V, Statement) && !binary_search(S.Inputs, Index))
          Hint("it reads '" + G.inputs()[Index].Name +
               "' after && or ||; give each part a statement of its own");
      if (std::string Why = obstacleToAssuming(Part, Inputs, MayDisagree);
          Why.empty())
        Parts.push_back(std::move(Part));
      else
        Hint(Why);
    }
  }
  return Parts;
}

/// Chooses the parts to assume of a value that is computed at Point. It takes
/// all that read only the value's inputs, and then the nearest of those that
/// are tied to them. The rest are of no use to the proof, but a SNUG_ASSUME is
/// still tested.
Assumption Translator::assumptionFor(TargetSite &S, NodeId Value,
                                     Instruction *Point, bool MayDisagree) {
  Stated.Point = Point;
  std::vector<uint32_t> Own = inputsUnder(G, Value);
  std::vector<AssumedPart> Parts = assumedParts(S, Own, MayDisagree);
  Stated.Point = nullptr;
  DenseSet<uint32_t> Tied(Own.begin(), Own.end());
  auto IsTied = [&](uint32_t Index) { return Tied.contains(Index); };
  for (AssumedPart &Part : Parts)
    Part.IsTaken = all_of(Part.Inputs, IsTied);
  for (unsigned Count = 0; Count < ForeignPartLimit; ++Count) {
    auto Next = find_if(reverse(Parts), [&](const AssumedPart &Part) {
      return !Part.IsTaken && any_of(Part.Inputs, IsTied);
    });
    if (Next == Parts.rend())
      Next = find_if(reverse(Parts), [](const AssumedPart &Part) {
        return !Part.IsTaken && !placeOfAssumption(*Part.Statement).empty();
      });
    if (Next == Parts.rend())
      break;
    Next->IsTaken = true;
    Tied.insert(Next->Inputs.begin(), Next->Inputs.end());
  }

  Assumption Assumed{.How = MayDisagree ? Assumption::Promised
                                        : Assumption::AsWritten};
  const CallInst *Last = nullptr;
  for (const AssumedPart &Part : Parts) {
    if (!Part.IsTaken)
      continue;
    assume(G, Assumed, Part.Node);
    append_range(S.Inputs, Part.Inputs);
    if (std::exchange(Last, Part.Statement) == Part.Statement)
      continue;
    S.Conditions.push_back(Part.Flag);
    S.Assumptions.push_back(describeAssumption(*Last) + " holds");
  }
  sort(S.Inputs);
  S.Inputs.erase(unique(S.Inputs), S.Inputs.end());
  return Assumed;
}

void Translator::findAssumptions() {
  for (BasicBlock *Block : ReversePostOrderTraversal<Function *>(&F))
    for (Instruction &I : *Block)
      if (isAssumption(I))
        Stated.Statements.push_back(cast<CallInst>(&I));
  if (Stated.Statements.empty())
    return;
  Stated.Exposed = findExposed(F, Marks, [](Instruction &) { return false; });
  SmallPtrSet<const LoopSum *, 4> Disputed;
  for (const TargetSite &S : Result.Sites)
    for (uint32_t Index : S.Inputs)
      if (S.MayDisagree)
        Disputed.insert(Result.Sources[Index].Sum);
  for (TargetSite &S : Result.Sites) {
    if (S.Blocked)
      continue;
    Stated.Reached.clear();
    // The choice for a term depends on its sum alone, so all sites agree on it.
    for (uint32_t Index : std::vector(S.Inputs))
      if (const LoopSum *Loop = Result.Sources[Index].Sum) {
        Assumption Assumed =
            assumptionFor(S, G.inputs()[Index].Accumulates->Term,
                          pointAfter(Loop->Next), Disputed.contains(Loop));
        G.inputs()[Index].Accumulates->Assumed =
            Stated.OfTerms.try_emplace(Loop, Assumed).first->second;
      }
    S.Goal.Assumed = assumptionFor(S, S.Goal.Value, S.Marker, S.MayDisagree);
    for (uint32_t Index : S.Inputs)
      if (const std::optional<Sum> &Loop = G.inputs()[Index].Accumulates;
          Loop && S.Hint.empty() && hasCallUnder(G, Loop->Initial))
        S.Hint = "no assumption counts for the start of the sum '" +
                 G.inputs()[Index].Name + "'; add that value after the loop";
    for (CallInst *Statement : Stated.Statements)
      if (S.Hint.empty() && !Stated.Reached.contains(Statement) &&
          !placeOfAssumption(*Statement).empty())
        S.Hint = describeAssumption(*Statement) +
                 " counts only for targets that come after it, and in its loop";
  }
}

/// Blocks a site whose assumptions no input meets, since its bound would say
/// nothing.
void Translator::checkAssumptions(TargetSite &S) {
  ArithmeticModel Model{.RoundedInputs = Chosen.Planner.RoundedInputs};
  bool IsVoid = isNeverTrue(G, S.Goal.Assumed.Holds, Model);
  for (uint32_t Index : S.Inputs)
    if (const std::optional<Sum> &Loop = G.inputs()[Index].Accumulates)
      IsVoid |= isNeverTrue(G, Loop->Assumed.Holds, Model);
  if (IsVoid && !isNeverTrue(G, S.Goal.When, Model))
    S.Blocked = {"no input in the ranges meets the assumptions; correct them, "
                 "or the ranges"};
}

} // namespace snug
