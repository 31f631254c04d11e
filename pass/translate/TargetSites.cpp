// Finds the places where a value must meet a target, with the inputs and the
// conditions of each.
//
// Trusted: a bound is proven only where Target::When holds, so each condition
// that is added here must be true whenever the site runs. A site that is missed
// here is not proven at all.
#include "pass/prepare/Slice.h"
#include "pass/support/LLVMVersion.h"
#include "pass/translate/Translator.h"

#include "llvm/ADT/Statistic.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ScalarEvolution.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/Support/Debug.h"

using namespace llvm;

#define DEBUG_TYPE "snug"

STATISTIC(NumSites, "Number of target sites found");
STATISTIC(NumBlockedSites, "Number of target sites that have an obstacle");

namespace snug {
namespace {

/// The most dominators of a site whose branches are looked at.
constexpr unsigned DominatorLimit = 64;
/// The most integers of a site that are compared with each other.
constexpr size_t IntegerLimit = 6;

/// Whether the marked value has just been loaded from the same target. It is
/// then an input, or has met the target when it was first stored.
bool movesWithinTarget(Instruction &Marker, const Markers &Marks) {
  auto *Load = dyn_cast<LoadInst>(Markers::operandOf(&Marker));
  const MDNode *Owners = Load ? Load->getMetadata(OwnerTag) : nullptr;
  return Owners &&
         is_contained(Owners->operands(), Marks.targetOf(&Marker)->Annotation);
}

/// Whether one of the values that Root chooses between is an integer that LLVM
/// has given a floating type, as it does for the members of a union. A small
/// integer reads as a subnormal number or as a NaN with a payload.
bool choosesIntegerBits(Value *Root, const Markers &Marks) {
  SmallSetVector<Value *, 8> Choices;
  Choices.insert(Marks.skipTargets(Root));
  for (size_t Next = 0; Next < Choices.size(); ++Next) {
    Value *V = Choices[Next];
    if (isa<PHINode, SelectInst>(V))
      for (Value *Choice : choicesOf(cast<Instruction>(*V)))
        Choices.insert(Marks.skipTargets(Choice));
    if (isa<BitCastInst>(V) && cast<CastInst>(V)->getSrcTy()->isIntegerTy())
      return true;
    const auto *Number = dyn_cast<ConstantFP>(V);
    if (Number && Next > 0 &&
        (Number->getValue().isDenormal() ||
         (Number->isNaN() && !abs(Number->getValue())
                                  .bitwiseIsEqual(APFloat::getQNaN(
                                      Number->getValue().getSemantics())))))
      return true;
  }
  return false;
}

} // namespace

/// Lists the inputs of the site, and checks those that exist only on some
/// paths. If rounding can flip the branch around such an input, the new code
/// may read a stand-in for it, which sets MayDisagree. If that branch may
/// itself be rewritten, the site is blocked.
void Translator::findInputs(TargetSite &S) {
  SmallSetVector<uint32_t, 16> Found;
  SmallVector<std::pair<NodeId, Instruction *>> Outputs{
      {S.Goal.Value, S.Marker}};
  while (!Outputs.empty()) {
    auto [Root, Point] = Outputs.pop_back_val();
    for (NodeId Id : G.operandClosure(Root)) {
      if (G[Id].Kind != Op::Input)
        continue;
      const InputSource &Source = Result.Sources[G[Id].Index];
      if (Found.insert(G[Id].Index) && Source.Sum) {
        S.IsRegrouped |= Source.Sum->IsRegrouped;
        const Sum &Parts = *G.inputs()[G[Id].Index].Accumulates;
        Outputs.emplace_back(Parts.Term, pointAfter(Source.Sum->Next));
        Outputs.emplace_back(
            Parts.Initial,
            Source.Sum->Loops.back()->getLoopPreheader()->getTerminator());
      }
      if (DT.dominates(Source.V, Point))
        continue;
      BasicBlock *Arm = cast<Instruction>(Source.V)->getParent();
      BasicBlock *Dominator =
          DT.findNearestCommonDominator(Arm, Point->getParent());
      for (BasicBlock *Block : blocksBetween(Dominator, Arm)) {
        Value *Condition = conditionOf(*Block);
        unsigned Traits = Done.lookup(Condition).Traits;
        if (!(Traits & Rounds))
          continue;
        S.MayDisagree = true;
        if ((Traits & Rewritten) || Source.Sum)
          S.Blocked = {"'" + G.inputs()[G[Id].Index].Name +
                           "' exists only under a condition that faster code "
                           "could flip; compute it before the branch",
                       Condition};
      }
    }
  }
  // Both cases need a bound on the code as written, and the formula of a
  // regrouped sum is not that code.
  if (S.IsRegrouped && (S.MayDisagree || Chosen.Planner.AnalyzeOnly))
    S.Blocked = {"a loop adds to one sum several times in an iteration; add up "
                 "the terms of an iteration first"};
  S.Inputs.assign(Found.begin(), Found.end());
  sort(S.Inputs);
}

/// Adds Holds to the conditions under which the site is proven.
void Translator::require(TargetSite &S, NodeId Holds) {
  S.Goal.When =
      S.Goal.When == NoNode ? Holds : combine(Op::And, Holds, S.Goal.When);
}

/// Adds the conditions a + 1 <= b or a <= b between integer inputs, where
/// ScalarEvolution proves them at the site. Ranges alone do not tell that i / n
/// <= 1 in a loop up to n.
void Translator::orderIntegers(TargetSite &S) {
  ScalarEvolution &SE = FAM.getResult<ScalarEvolutionAnalysis>(F);
  SmallVector<std::pair<NodeId, const SCEV *>> Integers;
  for (uint32_t Index : S.Inputs) {
    // Only exact conversions of integers n >= 0 count. Each equals the unsigned
    // reading of its operand.
    const Input &In = G.inputs()[Index];
    auto *Conversion = dyn_cast<CastInst>(Result.Sources[Index].V);
    if (!isa_and_nonnull<SIToFPInst, UIToFPInst>(Conversion) || !In.Integer ||
        In.RelativeError > 0 || In.Range.Lo < 0)
      continue;
    const Loop *L = LI.getLoopFor(Conversion->getParent());
    if (DT.dominates(Conversion, S.Marker) && (!L || L->contains(S.Marker)) &&
        Integers.size() < IntegerLimit)
      Integers.emplace_back(G.inputNode(Index),
                            SE.getSCEV(Conversion->getOperand(0)));
  }
  for (auto [Low, Left] : Integers)
    for (auto [High, Right] : Integers) {
      auto Holds = [&, A = Left, B = Right](CmpInst::Predicate Signed) {
        // If A >= 0, then a signed A < B or A <= B implies the unsigned one.
        return SE.isKnownPredicateAt(ICmpInst::getUnsignedPredicate(Signed), A,
                                     B, S.Marker) ||
               (SE.isKnownNonNegative(A) &&
                SE.isKnownPredicateAt(Signed, A, B, S.Marker));
      };
      auto RangeOf = [&](NodeId Id) { return G.inputs()[G[Id].Index].Range; };
      if (Low == High || Left->getType() != Right->getType() ||
          G.type(Low) != G.type(High) || RangeOf(Low).Hi < RangeOf(High).Lo)
        continue;
      // Low < High gives Low + 1 <= High. High is in the range where the type
      // holds every integer, so the sum is exact.
      if (Holds(CmpInst::ICMP_SLT))
        require(S, G.op(Op::LessEq,
                        G.op(Op::Add, Low, G.constant(G.type(Low), 1)), High));
      else if (Holds(CmpInst::ICMP_SLE))
        require(S, G.op(Op::LessEq, Low, High));
    }
}

/// Adds the conditions of the branches that must have gone one way for the site
/// to run. Leaving one out is always sound. A condition whose code may be
/// rewritten is left out, since its formula would not be what runs.
void Translator::findConditions(TargetSite &S,
                                const DenseSet<NodeId> &TargetNodes) {
  BasicBlock *Here = S.Marker->getParent();
  bool CanFlip = false;
  const DomTreeNode *Up = DT[Here]->getIDom();
  for (unsigned Step = 0; Up && Step < DominatorLimit;
       ++Step, Up = Up->getIDom()) {
    auto *Branch = dyn_cast<BranchInst>(Up->getBlock()->getTerminator());
    if (!Branch || !Branch->isConditional())
      continue;
    auto DominatesSite = [&](unsigned Edge) {
      return DT.dominates({Up->getBlock(), Branch->getSuccessor(Edge)}, Here);
    };
    Value *Condition = Branch->getCondition();
    if (!dependsOnFloats(Condition) || DominatesSite(0) == DominatesSite(1))
      continue;
    Formula Test = translate(Condition);
    CanFlip |= Test.Node == NoNode || (Test.Traits & Rounds);
    if (Test.Node == NoNode || (Test.Traits & Rewritten))
      continue;
    bool Narrows = false;
    bool IsAllowed = true;
    for (NodeId Id : G.operandClosure(Test.Node)) {
      IsAllowed &= !TargetNodes.contains(Id);
      if (G[Id].Kind != Op::Input)
        continue;
      Narrows |= binary_search(S.Inputs, G[Id].Index);
    }
    if (!Narrows || !IsAllowed)
      continue;
    require(S, DominatesSite(0) ? Test.Node : negate(Test.Node));
    S.Conditions.push_back(Condition);
  }
  if (CanFlip)
    S.Assumptions.emplace_back(
        "the bound holds whenever this value is computed; a branch around it, "
        "which rounding can flip, decides whether it is");
}

TargetSite Translator::site(CallInst &Marker) {
  TargetSite S{.Marker = &Marker, .With = Marks.targetOf(&Marker)};
  if (F.hasFnAttribute(Attribute::StrictFP)) {
    S.Blocked = {"the rounding mode or the exception flags may matter here "
                 "(strictfp), and the proof assumes that they do not; compile "
                 "without -frounding-math, -ffp-model=strict and FENV_ACCESS"};
    return S;
  }
  if (choosesIntegerBits(&Marker, Marks)) {
    S.Blocked = {"it may hold the bits of an integer, as a member of a union "
                 "does; put the target on a local, and store that"};
    return S;
  }
  const Formula &Value = translate(&Marker);
  S.Goal = retarget(S.With->Error.on(Value.Node), *S.With->Owner);
  if (Value.Node == NoNode)
    S.Blocked = Obstacles[Value.Blocker];
  else
    findInputs(S);
  for (uint32_t Index : S.Inputs) {
    const InputSource &Source = Result.Sources[Index];
    const std::string &Name = G.inputs()[Index].Name;
    if (Source.IsComputed)
      S.Assumptions.push_back(
          "the computed value of '" + Name +
          "' is an input, so errors before it do not count");
    const Mark *Read = Marks.rangeOf(Source.V);
    if (Read && !Read->has(Mark::FromCaller) && !S.With->has(Mark::IsResult) &&
        Marks.TargetBeside.contains(Read->Annotation) &&
        Read->Range.From.Where.text() == S.With->Error.From.Where.text() &&
        Read->Range.From.Name == S.With->Error.From.Name)
      S.Reassigns = Name;
  }
  return S;
}

Translation Translator::run(function_ref<void(Translation &)> Narrow) {
  Result.Sums = findSums(Marks, LI);
  findDependence();
  for (const LoopSum &Sum : Result.Sums) {
    // The extreme of exact values needs no new code; see chosenInput().
    if (Sum.Kind != Fold::Add && !isInexact(Sum.Accumulator))
      continue;
    SumOf[Sum.Accumulator] = SumOf[Sum.Next] = &Sum;
    for (Instruction *Member : Sum.Outer)
      SumOf[Member] = &Sum;
  }
  declareIntegerRanges(F, Marks, FAM);

  SmallVector<CallInst *> Targets;
  for (Instruction &I : instructions(F)) {
    // Storing a constant is no computation.
    if (const Mark *With = Marks.targetOf(&I);
        With && !isa<UndefValue>(I.getOperand(0)) &&
        !movesWithinTarget(I, Marks) &&
        (With->has(Mark::IsResult) || !isa<Constant>(I.getOperand(0))))
      Targets.push_back(cast<CallInst>(&I));
    if (auto *Store = dyn_cast<StoreInst>(&I);
        Store && Store->getValueOperand()->getType()->isFPOrFPVectorTy() &&
        !isa<Constant>(Store->getValueOperand()))
      Stores[getUnderlyingObject(Store->getPointerOperand())].push_back(Store);
  }
  for (CallInst *Marker : Targets)
    Result.Sites.push_back(site(*Marker));
  finishArrays();

  findAssumptions();

  DenseSet<NodeId> TargetNodes;
  for (const TargetSite &S : Result.Sites)
    if (!S.Blocked && !G[S.Goal.Value].operands().empty())
      TargetNodes.insert(S.Goal.Value);
  for (TargetSite &S : Result.Sites)
    if (!S.Blocked) {
      findConditions(S, TargetNodes);
      orderIntegers(S);
      checkAssumptions(S);
    }
  Narrow(Result);
  for (TargetSite &S : Result.Sites)
    if (!S.Blocked)
      checkOverflows(S);
  NumSites += Result.Sites.size();
  NumBlockedSites += count_if(
      Result.Sites, [](const TargetSite &S) { return S.Blocked.has_value(); });
  LLVM_DEBUG(dbgs() << "snug: translated " << F.getName() << " to " << G.size()
                    << " nodes, with " << G.inputs().size() << " inputs and "
                    << Result.Sites.size() << " target sites\n");
  Result.Origins.resize(G.size());
  return std::move(Result);
}

} // namespace snug
