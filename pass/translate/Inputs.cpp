// The rules that end a formula in an input: arguments, loads, ranged values
// and sums.
#include "analysis/numeric/FloatFormat.h"
#include "pass/names/SourceNames.h"
#include "pass/prepare/Slice.h"
#include "pass/read/OpenMP.h"
#include "pass/translate/Translator.h"

#include "llvm/Analysis/AliasAnalysis.h"
#include "llvm/Analysis/CFG.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ScalarEvolution.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/Operator.h"

using namespace llvm;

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

/// The hull of a table that holds nothing but finite numbers of type T.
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

} // namespace

Interval rangeIn(const Type &T, Interval Declared) {
  if (T.isIntegerTy())
    return {std::ceil(Declared.Lo), std::floor(Declared.Hi)};
  FloatFormat Of =
      FloatFormat::of(T.isFloatTy() ? NumType::Float : NumType::Double);
  for (double End : {Declared.Lo, Declared.Hi})
    if (double Near = Of.nearest(End); Near != 0 && std::isfinite(Near))
      Declared = hull(Declared, Near);
  return Declared;
}

RangeAnnotation promiseOf(const Value &Marker, const Markers &Marks) {
  const Mark &With = *Marks.rangeOf(&Marker);
  RangeAnnotation Annotation = With.Range;
  Annotation.Range = rangeIn(*Marker.getType(), Annotation.Range);
  if (auto Beside = Marks.TargetBeside.find(With.Annotation);
      Beside != Marks.TargetBeside.end() && !With.has(Mark::FromCaller) &&
      Marker.getType()->isFloatingPointTy()) {
    const ErrorAnnotation &Goal = Beside->second;
    Annotation.Range =
        ErrorBound{Infinity, Goal.Relative, Goal.Absolute}.around(
            Annotation.Range);
  }
  return Annotation;
}

NodeId Translator::input(Input In, InputSource Source) {
  // What came before an input is no part of its formula.
  Now = {};
  Now.Traits = In.Declared ? 0 : LacksRange;
  Result.Sources.push_back(std::move(Source));
  return G.input(std::move(In));
}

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

NodeId Translator::ranged(CallInst &Marker) {
  const Mark &With = *Marks.rangeOf(&Marker);
  RangeAnnotation Annotation = promiseOf(Marker, Marks);
  // Ranges on a pointer and on a field, say, both hold for the value loaded.
  Value *Core = Markers::operandOf(&Marker);
  bool IsShared = false;
  bool MustCut = With.has(Mark::Cuts) || With.Range.InputError > 0;
  for (; const Mark *Inner = Marks.rangeOf(Core);
       Core = Markers::operandOf(Core)) {
    Annotation.Range =
        intersect(Annotation.Range, promiseOf(*Core, Marks).Range);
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
  if (!MustCut && (IsShared || !isa<LoadInst, Argument>(Core))) {
    NodeId Known = need(Markers::operandOf(&Marker));
    if (Known == NoNode ? !Now.Blocker : !(Now.Traits & LacksRange))
      return Known;
  }
  // Whether the range was meant for the exact or for the received value, the
  // other lies within the error of it.
  return input(
      {.Name = nameOf(&Marker),
       .Type = floatingType(&Marker),
       .Range = Annotation.Range + Interval::around(Annotation.InputError),
       .Declared = Annotation.isBounded(),
       .Error = Annotation.InputError},
      {&Marker, Annotation, nullptr,
       isa<Instruction>(Core) && !Load &&
           !isa<ExtractValueInst, ExtractElementInst>(Core)});
}

NodeId Translator::load(LoadInst &Load) {
  Value *Address = Load.getPointerOperand();
  if (isInexact(Address))
    return block(&Load, "rounding can change which element of '" +
                            nameOf(&Load) +
                            "' is read; to take the element as an input, keep "
                            "it in a local with SNUG_RANGE");
  Value *Object = getUnderlyingObject(Address);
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
  // is not. Only a range may ask for that.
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
                            "it; give it a SNUG_RANGE to take it as an input");
  return leaf(&Load);
}

/// At is Member itself, or the phi that takes it out of the loop.
NodeId Translator::sum(Instruction &At, Value *Member, const LoopSum &Loops) {
  std::string Name = variableName(*Loops.Accumulator);
  Name = Name.empty() ? "(a sum)" : Name;
  ScalarEvolution &SE = FAM.getResult<ScalarEvolutionAnalysis>(F);
  bool IsNested = Loops.Loops.size() > 1;
  Sum Parts{.MaxCount = 1};
  for (Loop *L : Loops.Loops) {
    if (exitMayFlip(*L))
      return block(
          L->getHeader()->getTerminator(),
          "floating values decide when this loop ends, so rounding can "
          "change the number of terms in its sum; give the sum a "
          "SNUG_RANGE, or put the target on its terms");
    const SCEV *Most = SE.getConstantMaxBackedgeTakenCount(L);
    double Repeats = isa<SCEVCouldNotCompute>(Most)
                         ? Infinity
                         : SE.getUnsignedRangeMax(Most).roundToDouble(false);
    if (Repeats >= UndeclaredMagnitude)
      return block(
          L->getHeader()->getTerminator(),
          "the error of a sum grows with its number of terms, and this "
          "loop's count has no range; put SNUG_RANGE on the integer "
          "that ends it");
    // The header runs once more than the way back to it.
    bool AddsInLast = IsNested || Member != Loops.Accumulator;
    Parts.MaxCount = mulUp(Parts.MaxCount, Repeats + AddsInLast);
  }
  for (Instruction *Carrier : Loops.Outer) {
    BasicBlock *Block = Carrier->getParent();
    SmallVector<Value *> Conditions;
    if (isa<SelectInst>(Carrier))
      Conditions.push_back(Carrier->getOperand(0));
    else if (isa<PHINode>(Carrier) && !LI.isLoopHeader(Block))
      for (BasicBlock *Between :
           blocksBetween(DT[Block]->getIDom()->getBlock(), Block))
        if (!Loops.Loops[0]->contains(Between))
          Conditions.push_back(conditionOf(*Between));
    for (Value *Condition : Conditions)
      if (isInexact(Condition))
        return block(Condition,
                     "rounding can decide whether the inner loop adds "
                     "to this sum; sum each inner loop in a variable "
                     "of its own");
  }
  if (const SCEV *Exact = SE.getBackedgeTakenCount(Loops.Loops[0]);
      &At != Member && !IsNested && !isa<SCEVCouldNotCompute>(Exact))
    Parts.MinCount =
        std::min(SE.getUnsignedRangeMin(Exact).roundToDouble(false) +
                     (Member != Loops.Accumulator),
                 Parts.MaxCount);

  Parts.Initial = need(Loops.Initial);
  Parts.Term = need(Loops.Term);
  if (Parts.Initial == NoNode || Parts.Term == NoNode)
    return NoNode;
  Attempt Asked = Now;
  NodeId Node =
      input({.Name = Name, .Type = floatingType(&At), .Accumulates = Parts},
            {.V = &At, .Sum = &Loops});
  Now.Operands = Asked.Operands;
  Now.Traits = Rewritten | (Asked.Traits & LacksRange);
  return Node;
}

} // namespace snug
