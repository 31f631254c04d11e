// The rules that end a formula in an input: arguments, loads, ranged values
// and sums.
//
// Trusted: a bound holds only for inputs within the ranges and errors that are
// set here, and for sums with the numbers of terms that are counted here.
#include "analysis/numeric/FloatFormat.h"
#include "pass/names/SourceNames.h"
#include "pass/prepare/Slice.h"
#include "pass/read/OpenMP.h"
#include "pass/translate/Translator.h"

#include "llvm/ADT/Statistic.h"
#include "llvm/Analysis/AliasAnalysis.h"
#include "llvm/Analysis/CFG.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ScalarEvolution.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/Operator.h"
#include "llvm/Support/Debug.h"

using namespace llvm;

#define DEBUG_TYPE "snug"

STATISTIC(NumInputs, "Number of inputs found");
STATISTIC(NumUndeclaredInputs, "Number of inputs without a declared range");
STATISTIC(NumSums, "Number of inputs that are sums of a loop");

namespace snug {
namespace {

NumType floatingType(const Value *V) {
  return V->getType()->isFloatTy() ? NumType::Float : NumType::Double;
}

/// Whether the global keeps its initial value: nothing but loads can reach it.
bool isNeverWritten(const GlobalVariable &Global) {
  if (!Global.hasDefinitiveInitializer())
    return false;
  if (Global.isConstant())
    return true;
  SmallVector<const User *> Pending(Global.users());
  while (Global.hasLocalLinkage() && !Pending.empty()) {
    const User *U = Pending.pop_back_val();
    if (isa<GEPOperator>(U))
      append_range(Pending, U->users());
    else if (!isa<LoadInst>(U))
      return false;
  }
  return Global.hasLocalLinkage();
}

/// Returns the least interval that holds every entry of a table, if the table
/// holds nothing but finite numbers of type T.
std::optional<Interval> hullOf(const Constant *Table, Type *T) {
  Interval Hull = Interval::empty();
  SmallVector<const Constant *> Pending{Table};
  while (!Pending.empty()) {
    const Constant *Part = Pending.pop_back_val();
    while (Part->getType()->isArrayTy() && Part->isNullValue() &&
           Part->getAggregateElement(0U))
      Part = Part->getAggregateElement(0U);
    if (const auto *Number = dyn_cast<ConstantFP>(Part);
        Number && Number->getType() == T && Number->getValue().isFinite())
      Hull = hull(Hull, Number->getValue().convertToDouble());
    else if (!Part->getType()->isAggregateType())
      return std::nullopt;
    for (unsigned I = 0;
         Part->getType()->isAggregateType() && Part->getAggregateElement(I);
         ++I)
      Pending.push_back(Part->getAggregateElement(I));
  }
  return Hull.isEmpty() ? std::nullopt : std::optional(Hull);
}

FloatFormat formatOf(const Type &T) {
  return FloatFormat::of(T.isFloatTy() ? NumType::Float : NumType::Double);
}

} // namespace

Interval rangeIn(const Type &T, Interval Declared) {
  if (T.isIntegerTy())
    return {std::ceil(Declared.Lo), std::floor(Declared.Hi)};
  FloatFormat Of = formatOf(T);
  for (double End : {Declared.Lo, Declared.Hi})
    if (double Near = Of.nearest(End); Near != 0 && std::isfinite(Near))
      Declared = hull(Declared, Near);
  return Declared;
}

RangeAnnotation guaranteedRangeOf(const Value &Marker, const Markers &Marks) {
  assert(Marks.rangeOf(&Marker) && "not a range marker");
  const Mark &With = *Marks.rangeOf(&Marker);
  RangeAnnotation Annotation = With.Range;
  Annotation.Range = rangeIn(*Marker.getType(), Annotation.Range);
  if (auto Beside = Marks.TargetBeside.find(With.Annotation);
      Beside != Marks.TargetBeside.end() && !With.has(Mark::FromCaller) &&
      Marker.getType()->isFloatingPointTy()) {
    const ErrorAnnotation &Goal = Beside->second;
    // An ulp of x is at most 2 u |x|, or else the least subnormal number.
    FloatFormat Of = formatOf(*Marker.getType());
    ErrorBound Allowed{
        Infinity, addUp(Goal.Relative, mulUp(Goal.Ulps, 2 * Of.unit())),
        addUp(Goal.Absolute, mulUp(Goal.Ulps, Of.minSubnormal()))};
    Annotation.Range = Allowed.around(Annotation.Range);
  }
  return Annotation;
}

NodeId Translator::input(Input In, InputSource Source) {
  assert(Result.Sources.size() == G.inputs().size() &&
         "an input and its IR value have the same index");
  ++NumInputs;
  NumUndeclaredInputs += !In.Declared;
  NumSums += In.Accumulates.has_value();
  LLVM_DEBUG(dbgs() << "snug: input '" << In.Name << "' in [" << In.Range.Lo
                    << ", " << In.Range.Hi << "] is " << *Source.V << '\n');
  // What came before an input is no part of its formula.
  Now = {};
  Now.Traits = In.Declared ? 0 : LacksRange;
  Result.Sources.push_back(std::move(Source));
  return G.input(std::move(In));
}

/// Makes V an input, with no more of a range than LLVM can derive.
NodeId Translator::leaf(Value *V) {
  if (V->getType()->isIntegerTy(1))
    return input({.Name = nameOf(V), .Type = NumType::Bool, .Range = {0, 1}},
                 {V});
  if (!isa<Instruction, Argument>(V))
    return block(V, "the formula has a constant that only the linker knows");
  if (V->getType()->isIntegerTy())
    return integerInput(*V, V, true, NumType::Double);
  return input({.Name = nameOf(V), .Type = floatingType(V), .Declared = false},
               {V});
}

/// Translates a range marker to an input with that range, or to the formula of
/// the marked value.
NodeId Translator::ranged(CallInst &Marker) {
  const Mark &With = *Marks.rangeOf(&Marker);
  RangeAnnotation Annotation = guaranteedRangeOf(Marker, Marks);
  // Nested markers, such as those of a pointer and of a field, all hold for the
  // value. So their ranges intersect, and the largest input error counts.
  Value *Core = Markers::operandOf(&Marker);
  bool IsShared = false;
  bool MustCut = With.has(Mark::Cuts) || With.Range.InputError > 0;
  for (; const Mark *Inner = Marks.rangeOf(Core);
       Core = Markers::operandOf(Core)) {
    Annotation.Range =
        intersect(Annotation.Range, guaranteedRangeOf(*Core, Marks).Range);
    Annotation.InputError =
        std::max(Annotation.InputError, Inner->Range.InputError);
    IsShared |= !Core->hasOneUse() || Inner->has(Mark::Cuts);
    // The range of a local struct starts the analysis at each of its fields,
    // whose own ranges must not be lost there.
    MustCut |= Inner->has(Mark::Cuts) && Inner->has(Mark::ThroughPointer) &&
               !With.has(Mark::OfHelper);
  }
  if (Annotation.Range.isEmpty())
    return block(&Marker, "the ranges declared for '" + nameOf(&Marker) +
                              "' have no value in common");
  if (isa<Constant>(Core) && Annotation.InputError == 0)
    return need(Core);

  // A range on memory or on a helper's parameter is for values that come from
  // outside. Where the formula before it is known, the bound covers that too.
  auto *Load = dyn_cast<LoadInst>(Core);
  if (!MustCut && Load && isInexact(Load->getPointerOperand()))
    return load(*Load);
  if (!MustCut && (IsShared || !isa<LoadInst, Argument>(Core) ||
                   Copies.arrays().Stored.contains(Load))) {
    NodeId Known = need(Markers::operandOf(&Marker));
    if (Known == NoNode ? !Now.Blocker : !(Now.Traits & LacksRange))
      return Known;
  }
  // The range may be meant for the exact or for the received value. Since
  // |received - exact| <= InputError, the range widened by that error holds
  // both.
  return input(
      {.Name = nameOf(&Marker),
       .Type = floatingType(&Marker),
       .Range = Annotation.Range + Interval::around(Annotation.InputError),
       .Declared = Annotation.isBounded(),
       .Error = Annotation.InputError},
      {.V = &Marker,
       .Declared = Annotation,
       .IsComputed = isa<Instruction>(Core) && !Load &&
                     !isa<ExtractValueInst, ExtractElementInst>(Core)});
}

NodeId Translator::load(LoadInst &Load) {
  Value *Address = Load.getPointerOperand();
  if (isInexact(Address))
    return block(&Load, "rounding can change which element of '" +
                            nameOf(&Load) +
                            "' is read; to take the element as an input, keep "
                            "it in a local with SNUG_RANGE");
  if (Copies.arrays().Stored.contains(&Load))
    return storedElement(Load);
  Value *Object = getUnderlyingObject(Address);
  // An entry of a constant table lies in the hull of the table. A table of
  // zeros is no constant, since its zeros may differ in sign.
  if (auto *Global = dyn_cast<GlobalVariable>(Object);
      Global && Load.isSimple() && isNeverWritten(*Global))
    if (std::optional<Interval> Hull =
            hullOf(Global->getInitializer(), Load.getType())) {
      if (Hull->isPoint() && Hull->Lo != 0)
        return G.constant(floatingType(&Load), Hull->Lo);
      return input(
          {.Name = nameOf(&Load), .Type = floatingType(&Load), .Range = *Hull},
          {&Load});
    }

  // An input is taken as exact, which a value that this function has computed
  // is not. Only a declared range may make such a value an input.
  if (any_of(Marks.objectsOf(Address, nullptr, true), [](Value *Root) {
        return isa<Argument>(Root) &&
               mayBeComputedOutside(cast<Argument>(*Root));
      }))
    return block(&Load,
                 "the region reads a variable that is computed or changed "
                 "outside it; compute the value in the region, or keep it "
                 "in a local with SNUG_RANGE");
  AAResults &AA = FAM.getResult<AAManager>(F);
  auto MayFeed = [&](StoreInst *Store) {
    // Moving an element within the object computes nothing.
    auto *Moved =
        dyn_cast<LoadInst>(Marks.skipTargets(Store->getValueOperand()));
    return !(Moved &&
             getUnderlyingObject(Moved->getPointerOperand()) == Object) &&
           !DT.dominates(&Load, Store) &&
           isPotentiallyReachable(Store, &Load, nullptr, &DT, &LI) &&
           !AA.isNoAlias(MemoryLocation::get(Store),
                         MemoryLocation::get(&Load));
  };
  if (isa<AllocaInst>(Object) || any_of(Stores[Object], MayFeed))
    return block(&Load, "'" + nameOf(&Load) +
                            "' passes through memory where Snug cannot follow "
                            "it; give it a SNUG_RANGE to take it as an input" +
                            (Copies.arrays().MayOverlap.contains(&Load)
                                 ? std::string("; ") + OverlapAdvice
                                 : ""));
  return leaf(&Load);
}

/// Makes a loop's sum an input, with bounds MinCount <= n <= MaxCount on its
/// number of terms n. They come from the trip counts that ScalarEvolution
/// finds, and those of nested loops multiply. At is Member itself, or the phi
/// that takes it out of the loop.
NodeId Translator::sum(Instruction &At, Value *Member,
                       const LoopSum &Reduction) {
  std::string Name = variableName(*Reduction.Accumulator);
  if (Name.empty())
    Name = Reduction.Kind == Fold::Add ? "(a sum)" : "(an extreme)";
  ScalarEvolution &SE = FAM.getResult<ScalarEvolutionAnalysis>(F);
  bool IsNested = Reduction.Loops.size() > 1;
  Sum Parts{.MaxCount = 1, .Kind = Reduction.Kind};
  for (Loop *L : Reduction.Loops) {
    if (exitMayFlip(*L))
      return block(
          L->getHeader()->getTerminator(),
          "floating values decide when this loop ends, so rounding can "
          "change the number of terms in its sum; give the sum a "
          "SNUG_RANGE, or put the target on its terms");
    const SCEV *Most = SE.getConstantMaxBackedgeTakenCount(L);
    double BackEdges = isa<SCEVCouldNotCompute>(Most)
                           ? Infinity
                           : SE.getUnsignedRangeMax(Most).roundToDouble(false);
    // A profile may yet narrow a count that only its type bounds.
    if (Reduction.Kind == Fold::Add &&
        BackEdges >= (Chosen.hasProfile() ? Infinity : UndeclaredMagnitude))
      return block(
          L->getHeader()->getTerminator(),
          "the error of a sum grows with its number of terms, and this "
          "loop's count has no range; put SNUG_RANGE on the integer "
          "that ends it");
    // A loop whose back edge is taken k times runs its header k + 1 times, and
    // so adds at most k + 1 terms. The accumulator of a single loop is read
    // before the addition, and holds at most k.
    bool AddsInLast = IsNested || Member != Reduction.Accumulator;
    Parts.MaxCount = mulUp(Parts.MaxCount, BackEdges + AddsInLast);
  }
  for (Instruction *Carrier : Reduction.Outer) {
    BasicBlock *Block = Carrier->getParent();
    SmallVector<Value *> Conditions;
    if (isa<SelectInst>(Carrier))
      Conditions.push_back(Carrier->getOperand(0));
    else if (isa<PHINode>(Carrier) && !LI.isLoopHeader(Block))
      for (BasicBlock *Between :
           blocksBetween(DT[Block]->getIDom()->getBlock(), Block))
        if (!Reduction.Loops[0]->contains(Between))
          Conditions.push_back(conditionOf(*Between));
    for (Value *Condition : Conditions)
      if (isInexact(Condition))
        return block(Condition,
                     "rounding can decide whether the inner loop adds "
                     "to this sum; sum each inner loop in a variable "
                     "of its own");
  }
  if (const SCEV *Exact = SE.getBackedgeTakenCount(Reduction.Loops[0]);
      &At != Member && !IsNested && !isa<SCEVCouldNotCompute>(Exact))
    Parts.MinCount =
        std::min(SE.getUnsignedRangeMin(Exact).roundToDouble(false) +
                     (Member != Reduction.Accumulator),
                 Parts.MaxCount);

  // Of an extreme, it only matters whether there is a term.
  if (Reduction.Kind != Fold::Add)
    for (double *Count : {&Parts.MinCount, &Parts.MaxCount})
      *Count = std::min(*Count, 1.0);

  Parts.Initial = need(Reduction.Initial);
  Parts.Term = need(Reduction.Term);
  if (Parts.Initial == NoNode || Parts.Term == NoNode)
    return NoNode;
  Attempt Asked = Now;
  NodeId Node =
      input({.Name = Name, .Type = floatingType(&At), .Accumulates = Parts},
            {.V = &At, .Sum = &Reduction});
  Now.Operands = Asked.Operands;
  Now.Traits = Rewritten | (Asked.Traits & LacksRange);
  return Node;
}

} // namespace snug
