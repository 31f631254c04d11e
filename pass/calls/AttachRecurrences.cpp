// Replaces the calls of each detached recurrence by its instructions. The state
// is first kept in stack slots, which then become values again.
//
// Trusted: the lanes of a step must run in their order, which is that of the
// iterations.
#include "pass/calls/Recurrences.h"
#include "pass/calls/Tags.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/IR/Dominators.h"
#include "llvm/Transforms/Utils/PromoteMemToReg.h"

using namespace llvm;

namespace snug {
namespace {

/// Copies one step, and returns its output or null.
Value *emitRecurrenceStep(IRBuilder<> &B, Function &Body,
                          ArrayRef<AllocaInst *> State,
                          ArrayRef<Value *> Inputs) {
  DenseMap<Value *, Value *> Copies;
  for (Argument &Parameter : Body.args()) {
    size_t Index = Parameter.getArgNo();
    Copies[&Parameter] = Index < State.size()
                             ? B.CreateLoad(Parameter.getType(), State[Index])
                             : Inputs[Index - State.size()];
  }
  auto CopyOf = [&](Value *V) { return isa<Constant>(V) ? V : Copies.at(V); };
  Value *Output = nullptr;
  for (Instruction &I : drop_end(Body.getEntryBlock())) {
    if (auto *Result = dyn_cast<InsertValueInst>(&I)) {
      Value *V = CopyOf(Result->getInsertedValueOperand());
      if (unsigned Index = Result->getIndices()[0]; Index < State.size())
        B.CreateStore(V, State[Index]);
      else
        Output = V;
      continue;
    }
    Instruction *Copy = B.Insert(I.clone());
    for (Use &Operand : Copy->operands())
      Operand = CopyOf(Operand);
    Copies[&I] = Copy;
  }
  return Output;
}

Value *emitRecurrenceLanes(IRBuilder<> &B, Function &Body,
                           ArrayRef<AllocaInst *> State, CallInst &Step) {
  auto *Wide = dyn_cast<FixedVectorType>(Step.getArgOperand(0)->getType());
  if (!Wide)
    return emitRecurrenceStep(B, Body, State,
                              SmallVector<Value *>(Step.args()));
  Value *Outputs =
      Step.getType()->isVoidTy() ? nullptr : PoisonValue::get(Step.getType());
  for (unsigned Lane = 0; Lane < Wide->getNumElements(); ++Lane) {
    SmallVector<Value *> Inputs;
    for (Value *Input : Step.args())
      Inputs.push_back(B.CreateExtractElement(Input, Lane));
    if (Value *Output = emitRecurrenceStep(B, Body, State, Inputs))
      Outputs = B.CreateInsertElement(Outputs, Output, Lane);
  }
  return Outputs;
}

} // namespace

void attachRecurrences(ModuleCalls &Calls, FunctionAnalysisManager &FAM) {
  MapVector<Function *, SmallVector<AllocaInst *>> Slots;
  for (DetachedRecurrence &R : Calls.Recurrences) {
    // No pass between the two moves a call to another function.
    SmallVector<AllocaInst *> State;
    auto Replace = [&](Function *Marker, auto Emit) {
      for (User *Each : make_early_inc_range(Marker->users())) {
        auto &Call = *cast<CallInst>(Each);
        Function &F = *Call.getFunction();
        IRBuilder<> B(&F.getEntryBlock().front());
        for (Function *Read : drop_begin(R.Reads, State.size()))
          Slots[&F].push_back(
              State.emplace_back(B.CreateAlloca(Read->getReturnType())));
        B.SetInsertPoint(&Call);
        replaceCall(Call, Emit(B, Call));
      }
      Marker->eraseFromParent();
    };
    Replace(R.Start, [&](IRBuilder<> &B, CallInst &Call) -> Value * {
      for (auto [First, Slot] : zip(Call.args(), State))
        B.CreateStore(First, Slot);
      return nullptr;
    });
    for (Function *Step : R.Steps)
      Replace(Step, [&](IRBuilder<> &B, CallInst &Call) {
        return emitRecurrenceLanes(B, *R.Body, State, Call);
      });
    for (size_t Index = 0; Index < R.Reads.size(); ++Index)
      Replace(R.Reads[Index], [&](IRBuilder<> &B, CallInst &Call) {
        return B.CreateLoad(Call.getType(), State[Index]);
      });
    FAM.clear(*R.Body, R.Body->getName());
    R.Body->eraseFromParent();
  }
  Calls.Recurrences.clear();
  for (auto &[F, Own] : Slots) {
    FAM.invalidate(*F, PreservedAnalyses::none());
    PromoteMemToReg(Own, FAM.getResult<DominatorTreeAnalysis>(*F));
  }
}

} // namespace snug
