// Finds how far each such range must be widened, and for which loads.
//
// Trusted: a reader's proof holds only for values in the range that it assumes.
#include "pass/markers/TargetsBesideRanges.h"
#include "pass/markers/LibraryCalls.h"
#include "pass/read/FunctionOptions.h"
#include "pass/read/OpenMP.h"

#include "llvm/Analysis/CFG.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ScalarEvolutionExpressions.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace snug {
namespace {

void widen(Markers &Marks, const MDNode *Range, const MDNode *Error,
           const Options &Writer) {
  if (!Range || !Error || Writer.Planner.AnalyzeOnly)
    return;
  Target Goal = retarget(readError(*Error)->on(NoNode), Writer);
  ErrorAnnotation &Loosest = Marks.TargetBeside[Range];
  Loosest.Absolute = std::max(Loosest.Absolute, Goal.Absolute);
  Loosest.Relative = std::max(Loosest.Relative, Goal.Relative);
  Loosest.Ulps = std::max(Loosest.Ulps, Goal.Ulps);
}

/// The addresses through which I may put a floating value in memory.
SmallVector<Value *, 2> writtenAddresses(Instruction &I) {
  if (auto *Store = dyn_cast<StoreInst>(&I)) {
    // A small struct is copied as an integer.
    Value *V = Store->getValueOperand();
    bool MayBeFloating =
        holdsFloatingPoint(V->getType())
            ? !isa<Constant>(V)
            : isa<LoadInst, BitCastInst>(V) && !V->getType()->isPointerTy();
    if (MayBeFloating)
      return {Store->getPointerOperand()};
    return {};
  }
  if (!I.mayWriteToMemory() || isa<LoadInst, MemSetInst>(I) ||
      I.isLifetimeStartOrEnd())
    return {};
  if (auto *Call = dyn_cast<CallBase>(&I); Call && isCopy(*Call))
    return {Call->getArgOperand(0)};
  SmallVector<Value *, 2> Addresses;
  for (Use &U : I.operands()) {
    if (!U->getType()->isPointerTy())
      continue;
    Addresses.push_back(U);
    // A region gets the slot that holds the pointer.
    if (isa<AllocaInst>(U) && receiverOf(U))
      for (User *Other : U->users())
        if (isa<StoreInst>(Other) &&
            Other->getOperand(0)->getType()->isPointerTy())
          Addresses.push_back(Other->getOperand(0));
  }
  return Addresses;
}

/// Whether the load may give what Writer has put in the same array or
/// container.
bool mayReadBack(LoadInst &Load, Instruction &Writer,
                 FunctionAnalysisManager &FAM) {
  Function &F = *Load.getFunction();
  auto &DT = FAM.getResult<DominatorTreeAnalysis>(F);
  auto &LI = FAM.getResult<LoopAnalysis>(F);
  auto &SE = FAM.getResult<ScalarEvolutionAnalysis>(F);
  if (!isPotentiallyReachable(&Writer, &Load, nullptr, &DT, &LI))
    return false;
  if (!isa<StoreInst>(Writer))
    return true;
  auto &Store = cast<StoreInst>(Writer);
  const SCEV *From = SE.getSCEV(Load.getPointerOperand());
  const auto *Ahead = dyn_cast<SCEVConstant>(
      SE.getMinusSCEV(SE.getSCEV(Store.getPointerOperand()), From));
  if (!Ahead || Load.getType() != Store.getValueOperand()->getType())
    return true;
  int64_t Distance = Ahead->getAPInt().getSExtValue();
  const Loop *L = LI.getLoopFor(Load.getParent());
  if (!L)
    return Distance == 0;
  const auto *Walk = dyn_cast<SCEVAddRecExpr>(SE.removePointerBase(From));
  const auto *Stride =
      Walk ? dyn_cast<SCEVConstant>(Walk->getStepRecurrence(SE)) : nullptr;
  if (!Stride || Walk->getLoop() != L || !L->isOutermost() ||
      !L->contains(&Store))
    return true;
  // Iteration k loads what iteration j stores if (k - j) * Step = Distance.
  int64_t Step = Stride->getAPInt().getSExtValue();
  if (Distance == 0)
    return !DT.dominates(&Load, &Store);
  return Distance % Step == 0 && Distance / Step > 0;
}

} // namespace

void findTargetsBesideRanges(Module &M, const FunctionOptions &PerFunction,
                             Markers &Marks) {
  LLVMContext &C = M.getContext();
  for (Function &F : M) {
    if (F.isDeclaration() || !hasErrorAnnotations(F))
      continue;
    const Options &Writer = PerFunction.of(F);
    FunctionAnnotations Own = readAnnotations(F);
    for (const auto &[Index, Error] : Own.Outputs)
      if (auto Range = Own.Inputs.find(Index); Range != Own.Inputs.end())
        widen(Marks, writeAnnotation(C, Range->second),
              writeAnnotation(C, Error), Writer);
    auto Widen = [&](const auto &Holder, bool IsShared) {
      const MDNode *Range = Holder.getMetadata(RangeKind);
      widen(Marks, Range, Holder.getMetadata(ErrorKind), Writer);
      // Another file, built with the same options, may store there too.
      if (IsShared)
        widen(Marks, Range, Holder.getMetadata(ErrorKind),
              PerFunction.common());
    };
    for (Instruction &I : instructions(F)) {
      Widen(I, isa<GetElementPtrInst>(I));
      for (Value *Operand : I.operand_values())
        if (const GlobalVariable *Global = globalAt(*Operand))
          Widen(*Global, true);
    }
  }
}

void findValuesReadBack(Function &F, Markers &Marks,
                        FunctionAnalysisManager &FAM) {
  SmallVector<CallInst *> Ranges;
  for (Instruction &I : instructions(F))
    if (const Mark *With = Marks.rangeOf(&I);
        With && With->has(Mark::FromCaller))
      Ranges.push_back(cast<CallInst>(&I));
  if (Ranges.empty())
    return;
  DenseMap<Value *, SmallVector<Instruction *, 2>> Writers;
  for (Instruction &I : instructions(F))
    for (Value *Address : writtenAddresses(I))
      for (Value *Object : Marks.objectsOf(Address, nullptr, true))
        Writers[Object].push_back(&I);
  for (CallInst *Marker : Ranges) {
    Value *Core = Marker;
    while (Marks.rangeOf(Core))
      Core = Markers::operandOf(Core);
    // In the place of the load, LLVM may have put the value that was stored.
    auto *Load = dyn_cast<LoadInst>(Core);
    auto Feeds = [&](Value *Object) {
      return any_of(Writers.lookup(Object), [&](Instruction *Writer) {
        return mayReadBack(*Load, *Writer, FAM);
      });
    };
    if (Load &&
        none_of(Marks.objectsOf(Load->getPointerOperand(), nullptr, true),
                Feeds))
      continue;
    const Mark &Old = *Marks.rangeOf(Marker);
    Marker->setArgOperand(
        1, ConstantInt::get(Marker->getArgOperand(1)->getType(),
                            Marks.with(Old, Old.Flags & ~Mark::FromCaller).Id));
  }
}

} // namespace snug
