// Makes each input available where the new code reads it.
//
// The new code has no branches, so it reads every input of a formula on every
// path. An input that the source computes in only one arm of a branch is
// hoisted if that is safe. Otherwise a phi merges it with a stand-in from its
// range.
//
// Trusted: the bound holds only if every input, stand-ins included, is in its
// range and is not poison.
#include "pass/rewrite/InputFinder.h"
#include "analysis/numeric/FloatFormat.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/ADT/APSInt.h"
#include "llvm/ADT/Statistic.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/Support/Debug.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"
#include "llvm/Transforms/Utils/SSAUpdater.h"

using namespace llvm;

#define DEBUG_TYPE "snug"

STATISTIC(NumHoistedInputs, "Number of inputs hoisted out of a branch");
STATISTIC(NumStandIns, "Number of inputs merged with a stand-in");

namespace snug {
namespace {

/// The longest chain of instructions that is hoisted for one input.
constexpr unsigned HoistDepth = 4;

/// Returns the value nearest to 1 in the input's range, or false for a flag,
/// for the paths on which the input has no value.
Constant *standIn(const Input &In, Type *T) {
  if (T->isIntegerTy(1))
    return ConstantInt::getFalse(T);
  Interval Inside = FloatFormat::of(In.Type).inward(In.Range);
  double Near = std::min(std::max(1.0, Inside.Lo), Inside.Hi);
  if (T->isFloatingPointTy())
    return ConstantFP::get(T, Near);
  APSInt Integer(T->getIntegerBitWidth(), /*isUnsigned=*/false);
  bool IsExact = false;
  APFloat(Near).convertToInteger(Integer, RoundingMode::TowardZero, &IsExact);
  return ConstantInt::get(T, Integer);
}

} // namespace

/// The first place where V has its value. For an invoke that is past the
/// normal edge, since the unwind edge has none.
Instruction *InputFinder::pointOf(Value *V) {
  auto *Invoke = dyn_cast<InvokeInst>(V);
  if (!Invoke)
    return pointAfter(V);
  BasicBlock *Next = Invoke->getNormalDest();
  if (!Next->getSinglePredecessor())
    Next = SplitEdge(Invoke->getParent(), Next, &DT);
  return &*Next->getFirstInsertionPt();
}

/// Returns the input behind a freeze, if it needs one. The new code may branch
/// on a value that the source does not look at, such as a load from before a
/// branch, and a branch on poison or undef is undefined behaviour.
Value *InputFinder::frozen(uint32_t Index) {
  Value *V = T.Sources[Index].V, *Core = V;
  while (Marks.markOf(Core) || isa<CastInst>(Core))
    Core = cast<Instruction>(Core)->getOperand(0);
  // A sum and a counter are the program's own values, and their loop must
  // keep the form that the vectorizer knows.
  bool IsCounted = T.Formulas.inputs()[Index].Integer && !isa<LoadInst>(Core);
  if (!isa<InvokeInst>(V) && (T.Sources[Index].Sum || IsCounted ||
                              isGuaranteedNotToBeUndefOrPoison(Core)))
    return V;
  Value *&Frozen = FrozenInputs[Index];
  if (!Frozen)
    Frozen = IRBuilder<>(pointOf(V)).CreateFreeze(V);
  return Frozen;
}

bool InputFinder::mayBeUnset(Value *V) const {
  auto *Phi = dyn_cast<PHINode>(Marks.skipMarkers(V));
  return Phi && any_of(Phi->incoming_values(), IsaPred<UndefValue, PHINode>);
}

/// Moves V up to Point, if it only converts, compares and combines integers
/// that exist there. It then has the same value, and cannot be poison unless
/// an operand is.
bool InputFinder::hoist(Value *V, Instruction *Point, unsigned Depth) {
  // A variable that some path has not set may be outside its range.
  if (DT.dominates(V, Point))
    return !mayBeUnset(V);
  auto *I = cast<Instruction>(V);
  bool IsPlain =
      isa<ICmpInst, SExtInst, ZExtInst, TruncInst, SIToFPInst, UIToFPInst>(I) ||
      I->isBitwiseLogicOp();
  if (Depth == 0 || !IsPlain || I->hasPoisonGeneratingFlags() ||
      !DT.dominates(Point, I) ||
      !all_of(I->operand_values(),
              [&](Value *Operand) { return hoist(Operand, Point, Depth - 1); }))
    return false;
  I->moveBefore(*Point->getParent(), Point->getIterator());
  return true;
}

Value *InputFinder::at(uint32_t Index, Instruction *Before, bool IsAlwaysRead) {
  auto CommonDominator = [&](Value *V) {
    return DT.findNearestCommonDominator(cast<Instruction>(V)->getParent(),
                                         Before->getParent());
  };
  // Hoisting is preferred, since a stand-in would keep the old branch, and the
  // code that decides it, alive. An integer whose range was narrowed by that
  // branch must stay behind it.
  const InputSource &Source = T.Sources[Index];
  if (!DT.dominates(Source.V, Before) && !Source.IsNarrowed &&
      hoist(Source.V, CommonDominator(Source.V)->getTerminator(), HoistDepth)) {
    ++NumHoistedInputs;
    FrozenInputs.erase(Index);
  }
  // A freeze keeps the back end from folding a load, so it is spared where the
  // source itself needs the value to be set.
  Value *V =
      IsAlwaysRead && !isa<InvokeInst>(Source.V) ? Source.V : frozen(Index);
  if (DT.dominates(V, Before))
    return V;
  // The input exists in one arm of a branch. A value from an earlier
  // iteration would serve the other arm too, but tie the iterations together.
  ++NumStandIns;
  LLVM_DEBUG(dbgs() << "snug: input '" << T.Formulas.inputs()[Index].Name
                    << "' needs a stand-in on some paths\n");
  SSAUpdater Paths;
  Paths.Initialize(V->getType(), "");
  Paths.AddAvailableValue(CommonDominator(V),
                          standIn(T.Formulas.inputs()[Index], V->getType()));
  Paths.AddAvailableValue(cast<Instruction>(V)->getParent(), V);
  return Paths.GetValueAtEndOfBlock(Before->getParent());
}

} // namespace snug
