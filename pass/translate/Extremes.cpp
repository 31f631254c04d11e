// The rules for the extreme of an array, and for what follows from it in a
// softmax: x[i] - max(x) <= 0, with equality for at least one i.
//
// Trusted: a bound holds only for inputs within the ranges that are set here,
// and for sums that have the term that is promised here.
#include "analysis/roundoff/ErrorAnalysis.h"
#include "pass/emit/Emit.h"
#include "pass/names/SourceNames.h"
#include "pass/prepare/Sweeps.h"
#include "pass/support/LLVMVersion.h"
#include "pass/translate/Translator.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/IntrinsicInst.h"

using namespace llvm;

namespace snug {
namespace {

NumType numberTypeOf(const Value &V) {
  return V.getType()->isFloatTy() ? NumType::Float : NumType::Double;
}

/// The values between which V chooses; none if it is no choice.
SmallVector<Value *, 2> alternatives(Value *V, const Markers &Marks) {
  if (std::optional<Extremum> Either = asExtremum(V, Marks))
    return {Either->Operands[0], Either->Operands[1]};
  if (!isa<PHINode, SelectInst>(V))
    return {};
  return SmallVector<Value *, 2>(choicesOf(*cast<Instruction>(V)));
}

/// The operand of an operation that only changes a sign or a type; else null.
Value *magnitudeSource(Value *V) {
  auto *Call = dyn_cast<IntrinsicInst>(V);
  return isa<UnaryOperator, FPExtInst>(V) ||
                 (Call && Call->getIntrinsicID() == Intrinsic::fabs)
             ? cast<User>(V)->getOperand(0)
             : nullptr;
}

} // namespace

/// Encloses a node that has no error; nothing if it may have one.
std::optional<Interval> Translator::exactRange(NodeId Id) const {
  ErrorAnalysis E(G, Id, {}, {.RoundedInputs = Chosen.Planner.RoundedInputs});
  if (!E.run(E.wholeBox()) || E.result().fault() || !E.result().Error.isZero())
    return std::nullopt;
  return E.result().Exact;
}

/// With flushing, all subnormal numbers compare as equal, so the extreme that
/// is found may be off by this much. A double may have been a float before.
double Translator::misordering() const {
  Outcome<Machine> M = describeMachine(F, FAM.getResult<TargetIRAnalysis>(F));
  return M && !M->FlushesSubnormals
             ? 0
             : 2 * FloatFormat::of(NumType::Float).minNormal();
}

/// Makes an input of a loop's variable that only ever takes one of some exact
/// values, by tests that no rounding reaches. It is then exact too, and lies in
/// their hull. At is that variable, or the phi that takes it out of its loop.
/// There is no result if the rule does not apply.
std::optional<NodeId> Translator::chosenInput(PHINode &At, PHINode &Carried) {
  const Loop *L = LI.getLoopFor(Carried.getParent());
  if (!At.getType()->isFloatingPointTy() || isInexact(&At) || !L ||
      L->getHeader() != Carried.getParent())
    return std::nullopt;
  double Error = misordering();
  SmallSetVector<Value *, 8> Web;
  SmallVector<Value *> Leaves;
  Web.insert(&At);
  for (size_t Next = 0; Next < Web.size(); ++Next) {
    Value *V = Web[Next];
    SmallVector<Value *, 2> Ways = alternatives(V, Marks);
    Web.insert(Ways.begin(), Ways.end());
    if (Ways.empty())
      Leaves.push_back(V);
    auto *Phi = dyn_cast<PHINode>(V);
    // With flushing, any other test of floating values may go the other way.
    if (Error > 0 && !asExtremum(V, Marks) && !all_equal(Ways) &&
        !(Phi && LI.isLoopHeader(Phi->getParent())))
      return std::nullopt;
    if (Phi)
      for (BasicBlock *From : Phi->blocks())
        for (const Loop *Left = LI.getLoopFor(From);
             Left && !Left->contains(Phi); Left = Left->getParentLoop())
          if (exitMayFlip(*Left))
            return std::nullopt;
  }
  for (Value *Leaf : Leaves)
    for (Value *V = Leaf; V; V = magnitudeSource(V))
      if (isa<UndefValue>(V) || Marks.targetOf(V) ||
          (V != Leaf && Web.contains(V) && !is_contained(Leaves, V)))
        return std::nullopt;

  bool IsReady = true;
  for (Value *Leaf : Leaves)
    IsReady &= need(Leaf) != NoNode;
  if (!IsReady)
    return NoNode;
  std::string Name = variableName(Carried);
  Interval Range = Interval::empty();
  bool IsComputed = false;
  for (Value *Leaf : Leaves) {
    std::optional<Interval> Own = exactRange(need(Leaf));
    if (!Own)
      return std::nullopt;
    Range = hull(Range, *Own);
    for (NodeId Id : G.operandClosure(need(Leaf)))
      if (G[Id].Kind == Op::Input) {
        IsComputed |= Result.Sources[G[Id].Index].IsComputed;
        // A message about a missing range must name what needs one.
        if (const Input &In = G.inputs()[G[Id].Index]; !In.Declared)
          Name = In.Name;
      }
  }
  if (std::optional<RunningExtreme> Extreme =
          findRunningExtreme(Carried, *L, Marks)) {
    // A maximum is at least its start, and after one iteration at least a term.
    auto Passes = [&](Value *Part) {
      Interval X = is_contained(Leaves, Part)
                       ? exactRange(need(Part)).value_or(Interval())
                       : Interval();
      Range = intersect(Range, Extreme->IsMax ? Interval(X.Lo, Infinity)
                                              : Interval(-Infinity, X.Hi));
    };
    Passes(Extreme->Initial);
    SweepFinder Sweeps(F, Marks, FAM);
    if (std::optional<Runs> Body = Sweeps.runsOf(*L->getHeader());
        Body && !L->contains(&At) && !isAbort(*At.getParent()) &&
        Sweeps.goesRound(*Body))
      Passes(Extreme->Term);
  }
  return input({.Name = Name.empty() ? "(an extreme)" : Name,
                .Type = numberTypeOf(At),
                .Range = Range + Interval::around(Error),
                .Declared = !(Now.Traits & LacksRange),
                .Error = Error},
               {.V = &At, .IsComputed = IsComputed});
}

/// Makes an input of d = x - m, for an element x and the maximum m of its
/// array. Both are exact, so d <= 0, and the computed d is within u |d| of it.
/// The minimum and the other order are symmetric. There is no result if the
/// rule does not apply.
std::optional<NodeId> Translator::shiftedElement(Instruction &Difference) {
  auto Found = Copies.arrays().Shifted.find(&Difference);
  if (Found == Copies.arrays().Shifted.end())
    return std::nullopt;
  const ShiftedElement &Fact = Found->second;
  if (isInexact(Difference.getOperand(0)) ||
      isInexact(Difference.getOperand(1)))
    return std::nullopt;
  NodeId Parts[] = {need(Fact.Term), need(Fact.Initial)};
  if (is_contained(Parts, NoNode))
    return Now.Blocker ? std::nullopt : std::optional(NoNode);
  std::optional<Interval> Term = exactRange(Parts[0]);
  std::optional<Interval> Initial = exactRange(Parts[1]);
  if (!Term || !Initial || (Now.Traits & (LacksRange | Rewritten)))
    return std::nullopt;
  // From here on, a minimum is the maximum of the negated values.
  auto Upright = [&](Interval X) { return Fact.IsMax ? X : -X; };
  Interval Start = Upright(*Initial);
  Interval Element =
      Fact.StartsWithElement ? hull(Upright(*Term), Start) : Upright(*Term);
  double Highest = std::max(Element.Hi, Start.Hi);
  FloatFormat Of = FloatFormat::of(numberTypeOf(Difference));
  // No finite d may overflow.
  if (!std::isfinite(Highest) ||
      !std::isfinite(Of.nearest(std::max(Element.Lo, -Of.max()) - Highest)))
    return std::nullopt;
  // If all are infinite, d is NaN, for which every guard fails.
  bool MayBeNaN = Element.Lo == -Infinity && Start.Lo == -Infinity;
  if (MayBeNaN && !Chosen.Planner.Guarded)
    return std::nullopt;

  Interval Range = Upright({addDown(Element.Lo, -Highest), 0});
  bool IsComputed = any_of(G.operandClosure(Parts), [&](NodeId Id) {
    return G[Id].Kind == Op::Input && Result.Sources[G[Id].Index].IsComputed;
  });
  std::string Array = nameOf(Difference.getOperand(!Fact.ElementIsFirst));
  std::string Left = Array, Right = Fact.IsMax ? "max" : "min";
  if (!Fact.ElementIsFirst)
    std::swap(Left, Right);
  // Flushing may also act on both operands and on the result. A rounded d is at
  // most 0, since the operands compare as they are subtracted.
  NodeId Node =
      input({.Name = "(" + Left + " - " + Right + ")",
             .Type = numberTypeOf(Difference),
             .Range = Of.outward(Fact.ElementIsFirst ? Range : -Range),
             .Error = 4 * misordering(),
             .RelativeError = Of.unit()},
            {.V = &Difference, .IsComputed = IsComputed});
  Now.Traits |= Rounds;
  Shifts[G[Node].Index] = Fact.StartsWithElement || Start.Hi <= Element.Lo;
  if (MayBeNaN)
    Provisos[G[Node].Index] = "some element of '" + Array +
                              "' is finite; if none is, the result is NaN";
  return Node;
}

/// Makes an input of a load that gives what an earlier loop has stored to a
/// target. It has the range and the error of that value.
NodeId Translator::storedElement(LoadInst &Load) {
  StoreInst &Store = *Copies.arrays().Stored.lookup(&Load).Store;
  auto *Marker = cast<CallInst>(Store.getValueOperand());
  Loop *L = LI.getLoopFor(Store.getParent());
  NodeId Term = need(Marker);
  if (Term == NoNode)
    return NoNode;
  if (exitMayFlip(*L) || isInexact(Store.getPointerOperand()))
    return block(&Load,
                 "rounding can change which value '" + nameOf(&Load) +
                     "' holds; give it a SNUG_RANGE to take it as an input");
  const LoopSum &Stores = Result.Sums.emplace_back(LoopSum{
      .Kind = Fold::Element, .Next = Marker, .Term = Marker, .Loops = {L}});
  unsigned Lacks = Now.Traits & LacksRange;
  NodeId Node =
      input({.Name = nameOf(&Load),
             .Type = G.type(Term),
             .Accumulates = Sum{.Initial = G.constant(G.type(Term), 0),
                                .Term = Term,
                                .Kind = Fold::Element}},
            {.V = &Load, .Sum = &Stores});
  Now.Traits = Rewritten | Rounds | Lacks;
  return Node;
}

/// Returns an input of Term that is zero in some iteration of L, or that is an
/// element with such an input, provided that Term is computed at all. The loop
/// takes Term in the iteration in which it ends only if TakesLast is set.
std::optional<uint32_t> Translator::findZero(NodeId Term, const Loop &L,
                                             bool TakesLast) {
  SweepFinder Sweeps(F, Marks, FAM);
  auto MeetsAll = [&](const Revisit &Fact, const Value *V) {
    return Fact.IsComplete &&
           all_of(ArrayRef<const Value *>{V, Fact.Load},
                  [&](const Value *Part) {
                    std::optional<Runs> When =
                        Sweeps.runsOf(*cast<Instruction>(Part)->getParent());
                    return When && When->L == &L && When->IsCertain &&
                           When->IsBeforeTest == TakesLast;
                  });
  };
  const ArrayFacts &Facts = Copies.arrays();
  for (NodeId Id : G.operandClosure(Term)) {
    if (G[Id].Kind != Op::Input)
      continue;
    uint32_t Index = G[Id].Index;
    const Value *V = Result.Sources[Index].V;
    if (Shifts.lookup(Index) && MeetsAll(Facts.Shifted.lookup(V), V))
      return Index;
    if (const std::optional<Sum> &Stored = G.inputs()[Index].Accumulates;
        Stored && Stored->Kind == Fold::Element && Stored->ZeroOnce &&
        MeetsAll(Facts.Stored.lookup(V), V))
      return Index;
  }
  return std::nullopt;
}

/// Whether a sum, whose terms are added in the iterations Adds, has at least
/// one wherever a site uses it. So it is if the site is in a loop that is no
/// longer, within the same iteration of the loops around the sum.
bool Translator::hasTerm(uint32_t Index, const Runs &Adds) {
  SweepFinder Sweeps(F, Marks, FAM);
  if (Adds.Count.Floor > 0 || Sweeps.goesRound(Adds))
    return true;
  // The terms of another loop are computed whether or not a site runs.
  auto UsesSum = [&](uint32_t Other) {
    const std::optional<Sum> &Parts = G.inputs()[Other].Accumulates;
    return Parts && is_contained(G.operandClosure(
                                     std::array{Parts->Initial, Parts->Term}),
                                 G.inputNode(Index));
  };
  return all_of(Result.Sites, [&](const TargetSite &S) {
    if (!binary_search(S.Inputs, Index))
      return true;
    std::optional<Runs> Site = Sweeps.runsOf(*S.Marker->getParent());
    return Site && Site->Count.fitsIn(Adds.Count) &&
           Site->L->getParentLoop() == Adds.L->getParentLoop() &&
           DT.dominates(Result.Sources[Index].V, S.Marker) &&
           none_of(S.Inputs, UsesSum);
  });
}

/// Where a site has all the shifted elements of an array as inputs, one of them
/// is zero, as computed too.
void Translator::requireSomeZero(TargetSite &S) {
  MapVector<std::pair<Value *, int64_t>, std::map<int64_t, NodeId>> Arrays;
  for (uint32_t Index : S.Inputs) {
    Value *V = Result.Sources[Index].V;
    ShiftedElement Fact = Copies.arrays().Shifted.lookup(V);
    if (!Shifts.lookup(Index) || Fact.Length == 0 || !DT.dominates(V, S.Marker))
      continue;
    std::map<int64_t, NodeId> &Elements =
        Arrays[{numberOf(cast<User>(V)->getOperand(Fact.ElementIsFirst), Marks),
                Fact.Length}];
    if (!Elements.try_emplace(Fact.Position, G.inputNode(Index)).second ||
        std::cmp_less(Elements.size(), Fact.Length))
      continue;
    NodeId Some = G.constant(NumType::Bool, 0);
    for (NodeId Id : make_second_range(Elements))
      Some =
          combine(Op::Or, Some, G.op(Op::Equal, Id, G.constant(G.type(Id), 0)));
    require(S, Some);
  }
}

/// Tells each sum of its term with a zero, and each site what it relies on.
void Translator::finishArrays() {
  // A sum's terms are inputs before the sum is.
  for (auto [Index, Source] : enumerate(Result.Sources)) {
    std::optional<Sum> &Parts = G.inputs()[Index].Accumulates;
    if (!Parts || Shifts.empty() || Source.Sum->Loops.size() != 1)
      continue;
    const Loop &L = *Source.Sum->Loops[0];
    auto *Exit = dyn_cast<PHINode>(Source.V);
    bool IsFinal = Parts->Kind == Fold::Add && Exit && !L.contains(Exit) &&
                   !isAbort(*Exit->getParent());
    BasicBlock *Block =
        Parts->Kind == Fold::Element
            ? Copies.arrays().Stored.lookup(Source.V).Store->getParent()
            : Source.Sum->Next->getParent();
    std::optional<Runs> Adds = SweepFinder(F, Marks, FAM).runsOf(*Block);
    if (!Adds || Adds->L != &L)
      continue;
    if (Parts->Kind == Fold::Element ||
        (IsFinal &&
         Adds->IsBeforeTest == (Marks.skipTargets(Exit->getIncomingValue(0)) ==
                                Source.Sum->Next) &&
         hasTerm(Index, *Adds)))
      Parts->ZeroOnce = findZero(Parts->Term, L, Adds->IsBeforeTest);
  }
  for (TargetSite &S : Result.Sites) {
    if (!S.Blocked)
      requireSomeZero(S);
    if (Copies.needsDistinctPointers())
      S.Assumptions.emplace_back(
          "the memory behind two pointers does not overlap; that is tested on "
          "entry, and where it does the function runs as written");
    for (uint32_t Index : S.Inputs) {
      if (Provisos.contains(Index))
        S.Assumptions.push_back(Provisos[Index]);
      if (any_of(Copies.arrays().MayOverlap, [&](const Value *V) {
            return isa<BinaryOperator>(V) &&
                   is_contained(cast<User>(V)->operand_values(),
                                Result.Sources[Index].V);
          }))
        S.Hint = OverlapAdvice;
    }
  }
}

void shareAssumptions(Translation &T) {
  for (auto [Source, In] : zip(T.Sources, T.Formulas.inputs()))
    if (In.Accumulates && In.Accumulates->Kind == Fold::Element)
      for (const TargetSite &S : T.Sites)
        if (S.Marker == Source.Sum->Next)
          In.Accumulates->Assumed = S.Goal.Assumed;
}

bool blockReaders(Translation &T,
                  function_ref<bool(const TargetSite &)> IsProven) {
  auto Fails = [&](uint32_t Index) {
    const LoopSum *Stores = T.Sources[Index].Sum;
    return Stores && Stores->Kind == Fold::Element &&
           none_of(T.Sites, [&](const TargetSite &S) {
             return S.Marker == Stores->Next && IsProven(S);
           });
  };
  bool Changed = false;
  for (TargetSite &S : T.Sites)
    if (IsProven(S) && any_of(S.Inputs, Fails)) {
      S.Blocked = {"it reads values that an earlier loop stores, whose target "
                   "is not proven; mend that one first"};
      Changed = true;
    }
  return Changed;
}

} // namespace snug
