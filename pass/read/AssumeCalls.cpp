// Finds, opens and closes the statements that AssumeCalls.h describes.
//
// Trusted: each call of snug.assume must get the condition that was written in
// its place.
#include "pass/read/AssumeCalls.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/Analysis/InstructionSimplify.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/PatternMatch.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"
#include "llvm/Transforms/Utils/Local.h"

using namespace llvm;

namespace snug {
namespace {

constexpr StringLiteral AssumeName = "snug.assume", GateName = "snug.gate",
                        PlaceAttribute = "snug-place";

StringRef textOperand(const CallInst &Call, unsigned Index) {
  StringRef Text;
  return getConstantStringInfo(Call.getArgOperand(Index), Text) ? Text : "";
}

bool hasLabel(const Value &V, StringRef Wanted) {
  const auto *Call = dyn_cast<IntrinsicInst>(&V);
  return Call && Call->getIntrinsicID() == Intrinsic::annotation &&
         textOperand(*Call, 1) == Wanted;
}

/// Whether a condition, as the front end wrote it, compares floating values.
/// LLVM has more use for the others than Snug does.
bool comparesFloats(Value *Condition) {
  SmallSetVector<Value *, 8> Parts;
  Parts.insert(Condition);
  for (size_t Next = 0; Next < Parts.size(); ++Next) {
    auto *I = dyn_cast<Instruction>(Parts[Next]);
    if (isa_and_nonnull<FCmpInst>(I))
      return true;
    if (!I || isa<LoadInst>(I))
      continue;
    Parts.insert(I->value_op_begin(), I->value_op_end());
    if (auto *Phi = dyn_cast<PHINode>(I))
      for (BasicBlock *From : Phi->blocks())
        Parts.insert(From->getTerminator());
  }
  return false;
}

CallInst *addAssumption(Value *Condition, Instruction &Before) {
  using namespace PatternMatch;
  IRBuilder<> B(&Before);
  if (Value *Flag = nullptr;
      match(Condition, m_Select(m_Value(Flag), m_One(), m_Zero())))
    Condition = Flag;
  else if (!Condition->getType()->isIntegerTy(1))
    Condition = B.CreateIsNotNull(Condition);
  FunctionCallee Callee = Before.getModule()->getOrInsertFunction(
      AssumeName, B.getVoidTy(), B.getInt1Ty());
  // The effect keeps the call in its place, and hides no load or store.
  auto *Declaration = cast<Function>(Callee.getCallee());
  Declaration->setOnlyAccessesInaccessibleMemory();
  Declaration->setDoesNotThrow();
  Declaration->setWillReturn();
  return B.CreateCall(Callee, Condition);
}

/// Gives an annotation a constant value, and folds the branch on it.
void settle(CallInst &Annotation, bool Value) {
  BasicBlock *Block = Annotation.getParent();
  replaceAndRecursivelySimplify(&Annotation,
                                ConstantInt::get(Annotation.getType(), Value));
  // The call has an effect, so that has left it in its place.
  Annotation.eraseFromParent();
  ConstantFoldTerminator(Block);
}

} // namespace

void openAssumptions(Function &Copy) {
  SmallVector<CallInst *> Calls;
  for (Instruction &I : instructions(Copy))
    if (auto *Promise = dyn_cast<AssumeInst>(&I);
        Promise ? comparesFloats(Promise->getArgOperand(0))
                : hasLabel(I, GateName) || hasLabel(I, AssumeName))
      Calls.push_back(cast<CallInst>(&I));
  for (CallInst *Call : Calls) {
    if (isa<AssumeInst>(Call)) {
      addAssumption(Call->getArgOperand(0), *Call);
      Call->eraseFromParent();
      continue;
    }
    if (hasLabel(*Call, AssumeName)) {
      std::string Place = textOperand(*Call, 2).str();
      if (auto *Line = dyn_cast<ConstantInt>(Call->getArgOperand(3)))
        Place += ":" + std::to_string(Line->getLimitedValue());
      addAssumption(Call->getArgOperand(0), *Call)
          ->addFnAttr(Attribute::get(Copy.getContext(), PlaceAttribute, Place));
    }
    settle(*Call, true);
  }
  if (!Calls.empty())
    EliminateUnreachableBlocks(Copy);
}

bool closeAssumptions(Module &M, FunctionAnalysisManager &FAM) {
  if (Function *Declaration = M.getFunction(AssumeName);
      Declaration && Declaration->use_empty())
    Declaration->eraseFromParent();
  SmallVector<CallInst *> Calls;
  for (Function &F : M)
    if (F.getIntrinsicID() == Intrinsic::annotation)
      for (User *U : F.users())
        if (hasLabel(*U, GateName) || hasLabel(*U, AssumeName))
          Calls.push_back(cast<CallInst>(U));
  SmallSetVector<Function *, 8> Changed;
  for (CallInst *Call : Calls) {
    Changed.insert(Call->getFunction());
    settle(*Call, false);
  }
  for (Function *F : Changed) {
    EliminateUnreachableBlocks(*F);
    FAM.invalidate(*F, PreservedAnalyses::none());
  }
  return !Calls.empty();
}

bool isAssumption(const Value &V) {
  const auto *Call = dyn_cast<CallInst>(&V);
  return Call && Call->getCalledFunction() &&
         Call->getCalledFunction()->getName() == AssumeName;
}

bool callsAssumptions(const Value &V) {
  const auto *Call = dyn_cast<CallBase>(&V);
  const Function *Callee = Call ? Call->getCalledFunction() : nullptr;
  // A function that does much else is not worth inlining for this.
  constexpr unsigned SizeLimit = 400;
  return Callee && Call->use_empty() &&
         Callee->getInstructionCount() <= SizeLimit &&
         any_of(instructions(Callee),
                [](const Instruction &I) { return hasLabel(I, GateName); }) &&
         none_of(instructions(Callee), [](const Instruction &I) {
           const auto *Store = dyn_cast<StoreInst>(&I);
           return Store && !isa<AllocaInst>(
                               getUnderlyingObject(Store->getPointerOperand()));
         });
}

StringRef placeOfAssumption(const CallInst &Call) {
  return Call.getFnAttr(PlaceAttribute).getValueAsString();
}

} // namespace snug
