// Finds the recurrences that the vectorizer would refuse, and turns each into
// calls. A recurrence is a strongly connected set of a loop's instructions, so
// none of its inputs is computed from its own values.
//
// Trusted: one step must compute what one iteration did, from the same values.
#include "pass/calls/Recurrences.h"
#include "pass/calls/Stubs.h"
#include "pass/emit/Outlined.h"
#include "pass/read/MathCalls.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/ADT/SmallVectorExtras.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/Analysis/AssumptionCache.h"
#include "llvm/Analysis/IVDescriptors.h"
#include "llvm/Analysis/LoopIterator.h"
#include "llvm/Analysis/ScalarEvolution.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/LoopSimplify.h"
#include "llvm/Transforms/Utils/LoopUtils.h"
#include "llvm/Transforms/Utils/SSAUpdater.h"

using namespace llvm;

namespace snug {
namespace {

/// Scalar steps may have this many instructions for each kernel in the loop.
/// More would cost what the vector kernels gain.
constexpr size_t StepSizePerKernel = 32;
/// The search is quadratic, so it leaves larger loops alone.
constexpr size_t RecurrenceLoopLimit = 2000;

struct Recurrence {
  /// Each comes after its operands, but for the phis of the header.
  SmallSetVector<Instruction *, 8> Members;
  SmallVector<PHINode *, 2> State;
  /// These are the members that the rest of the loop reads.
  SmallVector<Instruction *, 2> Outputs;
  /// The step goes before this instruction.
  Instruction *Place = nullptr;

  bool contains(Value *V) const {
    return isa<Instruction>(V) && Members.contains(cast<Instruction>(V));
  }
};

/// Returns the instructions of L that From reaches by Neighbours, in one step
/// or more.
template <typename Fn>
SmallPtrSet<Instruction *, 16> reachedInLoop(const Loop &L, Instruction *From,
                                             Fn Neighbours) {
  SmallPtrSet<Instruction *, 16> Seen;
  SmallVector<Instruction *> Pending{From};
  while (!Pending.empty())
    for (Value *V : Neighbours(Pending.pop_back_val()))
      if (auto *I = dyn_cast<Instruction>(V);
          I && L.contains(I) && Seen.insert(I).second)
        Pending.push_back(I);
  return Seen;
}

bool isLaneType(const Type *Ty) {
  return Ty->isFloatTy() || Ty->isDoubleTy() ||
         (Ty->isIntegerTy() && Ty->getIntegerBitWidth() <= 64);
}

/// Returns the sum that I may be fused into, if I is a product.
Instruction *sumThatFuses(Instruction *I) {
  if (I->getOpcode() != Instruction::FMul || !I->hasAllowContract() ||
      !I->hasOneUse())
    return nullptr;
  Instruction *Sum = I->user_back();
  bool IsSum = Sum->getOpcode() == Instruction::FAdd ||
               Sum->getOpcode() == Instruction::FSub;
  return IsSum && Sum->getParent() == I->getParent() ? Sum : nullptr;
}

/// Whether the copies of R, of which each output has one, are sure to round
/// alike. A product that is an output would be fused in the other copies.
bool copiesAgree(const Recurrence &R) {
  return R.Outputs.size() == 1 || none_of(R.Members, [&](Instruction *I) {
           return isa<FPMathOperator>(I) &&
                  (I->hasAllowReassoc() ||
                   (I->getOpcode() == Instruction::FMul &&
                    I->hasAllowContract() && is_contained(R.Outputs, I)));
         });
}

Function *declareWithState(Module &M, const Twine &Name, Type *Result,
                           ArrayRef<Type *> Parameters) {
  Function *F = Function::Create(FunctionType::get(Result, Parameters, false),
                                 GlobalValue::ExternalLinkage, Name, M);
  // LLVM keeps such calls in their order, and moves loads and stores freely.
  F->setOnlyAccessesInaccessibleMemory();
  F->setDoesNotThrow();
  F->setWillReturn();
  return F;
}

class LoopRecurrences {
public:
  LoopRecurrences(Loop &L, LoopInfo &Loops, DominatorTree &DT,
                  ScalarEvolution &SE, ModuleCalls &Calls)
      : L(L), DT(DT), SE(SE), Calls(Calls), Unit(*L.getHeader()->getModule()) {
    LoopBlocksRPO Order(&L);
    Order.perform(&Loops);
    for (BasicBlock *Block : Order)
      append_range(Instructions, make_pointer_range(*Block));
  }

  /// Returns nothing unless all that the vectorizer would refuse can be moved.
  std::vector<Recurrence> find(size_t Kernels);
  void detach(const Recurrence &R);

private:
  bool isVectorizable(PHINode &Phi) const;
  bool isJoin(const Instruction *I) const {
    return isa<PHINode>(I) && I->getParent() != L.getHeader();
  }
  bool place(Recurrence &R) const;
  Value *availableAt(Value *V, Instruction *Place) const;
  Function *outline(const Recurrence &R, Instruction *Output,
                    SmallVectorImpl<Value *> &Inputs) const;
  CallInst *callSteps(const Recurrence &R, Instruction *Output);

  Loop &L;
  DominatorTree &DT;
  ScalarEvolution &SE;
  ModuleCalls &Calls;
  Module &Unit;
  SmallVector<Instruction *> Instructions;
};

bool LoopRecurrences::isVectorizable(PHINode &Phi) const {
  RecurrenceDescriptor Reduction;
  InductionDescriptor Induction;
  PredicatedScalarEvolution Evolution(SE, L);
  if (RecurrenceDescriptor::isReductionPHI(&Phi, &L, Reduction, nullptr,
                                           nullptr, &DT, &SE))
    return !Reduction.hasExactFPMath();
  return InductionDescriptor::isInductionPHI(&Phi, &L, Evolution, Induction,
                                             /*Assume=*/true) &&
         !Induction.getExactFPMathInst();
}

/// Checks that R can be one call, and finds its outputs and its place.
bool LoopRecurrences::place(Recurrence &R) const {
  BasicBlock *Latch = L.getLoopLatch();
  for (Instruction *I : R.Members) {
    // A step runs all members in every iteration, whatever their conditions.
    if (!isLaneType(I->getType()) || I->mayReadOrWriteMemory() ||
        (!isa<PHINode>(I) && !isSafeToSpeculativelyExecute(I)))
      return false;
    auto *Call = dyn_cast<CallInst>(I);
    std::optional<MathCall> Math = findMathCall(I);
    if (Call && (!isa<IntrinsicInst>(Call) || (Math && Math->Kind == Op::Call)))
      return false;
    for (Value *Operand : Call ? Call->args() : I->operands())
      if (!isLaneType(Operand->getType()))
        return false;
    bool IsLast = any_of(R.State, [&](PHINode *Phi) {
      return Phi->getIncomingValueForBlock(Latch) == I;
    });
    if (any_of(I->users(), [&](User *Reader) {
          return !R.contains(Reader) &&
                 (!IsLast || L.contains(cast<Instruction>(Reader)));
        }))
      R.Outputs.push_back(I);
  }
  R.Place = Latch->getTerminator();
  if (R.Outputs.empty())
    return true;
  if (!copiesAgree(R))
    return false;

  // The step goes just after its last input, which must precede each reader.
  R.Place = &*L.getHeader()->getFirstInsertionPt();
  for (Instruction *I : R.Members) {
    if (isJoin(I))
      return false;
    for (Value *Operand : I->operands())
      if (auto *Input = dyn_cast<Instruction>(Operand);
          Input && !R.contains(Input) && !DT.dominates(Input, R.Place)) {
        if (!DT.dominates(Input, Latch->getTerminator()))
          return false;
        R.Place = isa<PHINode>(Input)
                      ? &*Input->getParent()->getFirstInsertionPt()
                      : Input->getNextNode();
      }
  }
  for (Instruction *Output : R.Outputs)
    for (const Use &Read : Output->uses())
      if (auto *Reader = cast<Instruction>(Read.getUser());
          !R.contains(Reader) && Reader != R.Place &&
          !DT.dominates(R.Place, Read))
        return false;
  return true;
}

std::vector<Recurrence> LoopRecurrences::find(size_t Kernels) {
  std::vector<Recurrence> Found;
  size_t Size = 0;
  if (Instructions.size() > RecurrenceLoopLimit)
    return {};
  for (PHINode &Phi : L.getHeader()->phis()) {
    if (any_of(Found, [&](const Recurrence &R) { return R.contains(&Phi); }) ||
        isVectorizable(Phi))
      continue;
    auto Later =
        reachedInLoop(L, &Phi, [](Instruction *I) { return I->users(); });
    auto Earlier = reachedInLoop(
        L, &Phi, [](Instruction *I) { return I->operand_values(); });
    // The vectorizer itself handles a value of the iteration before.
    if (!Later.contains(&Phi))
      continue;
    Recurrence &R = Found.emplace_back();
    auto IsOnCycle = [&](Instruction *I) {
      return I && Later.contains(I) && Earlier.contains(I);
    };
    // A product stays with its sum, so the two are fused as they would have
    // been.
    for (Instruction *I : Instructions)
      if (IsOnCycle(I) || IsOnCycle(sumThatFuses(I))) {
        R.Members.insert(I);
        if (isa<PHINode>(I) && !isJoin(I))
          R.State.push_back(cast<PHINode>(I));
      }
    if (!place(R))
      return {};
    Size += R.Members.size() * std::max<size_t>(R.Outputs.size(), 1);
  }
  if (Size > StepSizePerKernel * Kernels)
    return {};
  return Found;
}

/// Returns V at Place, and zero in the iterations that do not compute V. There
/// the members that read it did not run, and the joins discard their values.
Value *LoopRecurrences::availableAt(Value *V, Instruction *Place) const {
  auto *I = dyn_cast<Instruction>(V);
  if (!I || DT.dominates(I, Place))
    return V;
  SSAUpdater Paths;
  Paths.Initialize(V->getType(), V->getName());
  Paths.AddAvailableValue(L.getHeader(), Constant::getNullValue(V->getType()));
  Paths.AddAvailableValue(I->getParent(), V);
  return Paths.GetValueInMiddleOfBlock(Place->getParent());
}

/// Returns the function of one step, and lists the inputs that it takes.
Function *LoopRecurrences::outline(const Recurrence &R, Instruction *Output,
                                   SmallVectorImpl<Value *> &Inputs) const {
  // A join becomes selects, on phis that say which edge was taken.
  DenseMap<Instruction *, SmallVector<Value *, 2>> Taken;
  SetVector<Value *> Read;
  for (Instruction *I : R.Members) {
    if (isa<PHINode>(I) && !isJoin(I))
      continue;
    for (Value *Operand : I->operands())
      if (!R.contains(Operand) && !isa<Constant>(Operand))
        Read.insert(Operand);
    auto *Join = dyn_cast<PHINode>(I);
    for (unsigned Edge = 1; Join && Edge < Join->getNumOperands(); ++Edge) {
      IRBuilder<> B(Join);
      PHINode *Flag = B.CreatePHI(B.getInt1Ty(), Join->getNumOperands());
      for (BasicBlock *From : Join->blocks())
        Flag->addIncoming(B.getInt1(From == Join->getIncomingBlock(Edge)),
                          From);
      Taken[I].push_back(Flag);
      Read.insert(Flag);
    }
  }
  SmallVector<Value *> Parameters(R.State.begin(), R.State.end()), Results;
  append_range(Parameters, Read);
  for (Value *Input : Read)
    Inputs.push_back(availableAt(Input, R.Place));
  for (PHINode *Phi : R.State)
    Results.push_back(Phi->getIncomingValueForBlock(L.getLoopLatch()));
  if (Output)
    Results.push_back(Output);

  auto TypesOf = [](ArrayRef<Value *> Values) {
    return map_to_vector(Values, [](Value *V) { return V->getType(); });
  };
  LLVMContext &Context = Unit.getContext();
  Function *Body = Function::Create(
      FunctionType::get(StructType::get(Context, TypesOf(Results)),
                        TypesOf(Parameters), false),
      GlobalValue::ExternalLinkage, "snug.recurrence", Unit);
  Body->addFnAttr(Attribute::NoInline);
  Body->addFnAttr(Attribute::OptimizeNone);
  IRBuilder<> B(BasicBlock::Create(Context, "", Body));
  DenseMap<Value *, Value *> Copies;
  for (auto [Old, New] : zip(Parameters, Body->args()))
    Copies[Old] = &New;
  auto CopyOf = [&](Value *V) { return isa<Constant>(V) ? V : Copies.at(V); };
  for (Instruction *I : R.Members) {
    if (isJoin(I)) {
      Value *Chosen = CopyOf(I->getOperand(0));
      for (auto [Flag, Other] : zip(Taken[I], drop_begin(I->operands())))
        Chosen = B.CreateSelect(CopyOf(Flag), CopyOf(Other), Chosen);
      Copies[I] = Chosen;
    } else if (!isa<PHINode>(I)) {
      Instruction *Copy = B.Insert(I->clone());
      Copy->dropUBImplyingAttrsAndUnknownMetadata(LLVMContext::MD_fpmath);
      Copy->setDebugLoc({});
      for (Use &Operand : Copy->operands())
        Operand = CopyOf(Operand);
      Copies[I] = Copy;
    }
  }
  B.CreateAggregateRet(map_to_vector(Results, CopyOf).data(), Results.size());
  return Body;
}

/// Adds one copy of R, with a state of its own, and returns its step.
CallInst *LoopRecurrences::callSteps(const Recurrence &R, Instruction *Output) {
  SmallVector<Value *> Inputs, Initial;
  DetachedRecurrence &Made = Calls.Recurrences.emplace_back();
  Made.Body = outline(R, Output, Inputs);
  StringRef Name = Made.Body->getName();
  IRBuilder<> B(L.getLoopPreheader()->getTerminator());
  // The name of a variant must list one parameter at least.
  if (Inputs.empty())
    Inputs.push_back(B.getInt32(0));
  for (PHINode *Phi : R.State) {
    Initial.push_back(Phi->getIncomingValueForBlock(L.getLoopPreheader()));
    Made.Reads.push_back(
        declareWithState(Unit, Name + ".read", Phi->getType(), {}));
  }
  Made.Start = declareWithState(
      Unit, Name + ".start", B.getVoidTy(),
      Made.Body->getFunctionType()->params().take_front(Initial.size()));
  B.CreateCall(Made.Start, Initial);

  auto DeclareStep = [&](unsigned Lanes) {
    auto Wide = [&](Value *V) -> Type * {
      return Lanes == 1 ? V->getType()
                        : FixedVectorType::get(V->getType(), Lanes);
    };
    return Made.Steps.emplace_back(declareWithState(
        Unit, Name + ".step" + Twine(Lanes),
        Output ? Wide(Output) : B.getVoidTy(), map_to_vector(Inputs, Wide)));
  };
  B.SetInsertPoint(R.Place);
  B.SetCurrentDebugLocation(R.Members.back()->getDebugLoc());
  CallInst *Step = B.CreateCall(DeclareStep(1), Inputs);
  SmallVector<std::string> Entries;
  for (unsigned Lanes : VariantLanes)
    Entries.push_back(
        variantEntry(*Step->getCalledFunction(), *DeclareStep(Lanes)));
  Step->addFnAttr(
      Attribute::get(B.getContext(), VariantsAttribute, join(Entries, ",")));
  return Step;
}

void LoopRecurrences::detach(const Recurrence &R) {
  // The vectorizer widens calls with one result, so each output has a copy.
  SmallVector<CallInst *, 2> Steps;
  for (Instruction *Output : R.Outputs)
    Steps.push_back(callSteps(R, Output));
  if (Steps.empty())
    callSteps(R, nullptr);

  // The loop's only exit is at its latch, so the last step has run by then.
  BasicBlock *Exit = L.getExitBlock();
  for (PHINode &Last : make_early_inc_range(Exit->phis()))
    for (auto [Phi, Read] : zip(R.State, Calls.Recurrences.back().Reads))
      if (Phi->getIncomingValueForBlock(L.getLoopLatch()) ==
          Last.getIncomingValue(0)) {
        Last.replaceAllUsesWith(
            IRBuilder<>(Exit, Exit->getFirstInsertionPt()).CreateCall(Read));
        Last.eraseFromParent();
        break;
      }
  for (auto [Output, Step] : zip(R.Outputs, Steps))
    Output->replaceAllUsesWith(Step);
  for (Instruction *I : R.Members)
    I->dropAllReferences();
  for (Instruction *I : R.Members)
    I->eraseFromParent();
}

/// LLVM 22 takes the width of a loop with vector calls from its loads and
/// stores, and leaves it scalar if it has none. This adds a store that nothing
/// reads, which LLVM deletes after the vectorizer.
void ensureMemoryAccess(const Loop &L) {
  for (BasicBlock *Block : L.blocks())
    if (any_of(*Block,
               [](Instruction &I) { return isa<LoadInst, StoreInst>(I); }))
      return;
  IRBuilder<> B(&L.getHeader()->getParent()->getEntryBlock().front());
  AllocaInst *Unread = B.CreateAlloca(B.getInt8Ty());
  B.SetInsertPoint(L.getLoopLatch()->getTerminator());
  B.CreateStore(B.getInt8(0), Unread);
}

size_t vectorKernelsIn(const Loop &L, const ModuleCalls &Calls) {
  size_t Count = 0;
  for (BasicBlock *Block : L.blocks())
    for (Instruction &I : *Block)
      Count +=
          stubOf(&I, Calls) && cast<CallInst>(I).hasFnAttr(VariantsAttribute);
  return Count;
}

} // namespace

void detachRecurrences(Function &F, ModuleCalls &Calls,
                       FunctionAnalysisManager &FAM) {
  FAM.invalidate(F, PreservedAnalyses::none());
  LoopInfo &Loops = FAM.getResult<LoopAnalysis>(F);
  for (Loop *L : Loops.getLoopsInPreorder()) {
    size_t Kernels = L->isInnermost() ? vectorKernelsIn(*L, Calls) : 0;
    // A pragma that asks for vector code lets the vectorizer reorder a sum.
    if (Kernels == 0 || hasVectorizeTransformation(L) != TM_Unspecified ||
        hasDistributeTransformation(L) == TM_ForcedByUser)
      continue;
    auto &DT = FAM.getResult<DominatorTreeAnalysis>(F);
    auto &SE = FAM.getResult<ScalarEvolutionAnalysis>(F);
    simplifyLoop(L, &DT, &Loops, &SE, &FAM.getResult<AssumptionAnalysis>(F),
                 nullptr, /*PreserveLCSSA=*/false);
    if (!L->isInnermost() || !L->isLoopSimplifyForm() ||
        L->getExitingBlock() != L->getLoopLatch() || !L->getExitBlock() ||
        isa<SCEVCouldNotCompute>(
            PredicatedScalarEvolution(SE, *L).getBackedgeTakenCount()))
      continue;
    formLCSSA(*L, DT, &Loops, &SE);
    // One recurrence may feed another, so each is placed afresh.
    for (;;) {
      LoopRecurrences Work(*L, Loops, DT, SE, Calls);
      std::vector<Recurrence> Found = Work.find(Kernels);
      if (Found.empty())
        break;
      SE.forgetTopmostLoop(L);
      // Loop distribution would delete each step that no store depends on.
      addStringMetadataToLoop(L, "llvm.loop.distribute.enable", 0);
      Work.detach(Found.front());
      ensureMemoryAccess(*L);
    }
  }
  FAM.invalidate(F, PreservedAnalyses::none());
}

} // namespace snug
