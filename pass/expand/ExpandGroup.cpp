// Inlines a group of calls of outputs.
//
// The guards of all the calls are evaluated first. If they all pass, the
// instructions of the outputs run interleaved. If any fails, each call is made
// again out of line, where it tests its own guard. Instructions are cloned as
// they are and are only folded or hoisted, so a call gives the same bits as it
// would alone.
//
// Trusted: the code that runs must be the code that was proven, behind its
// guard. Nothing checks the result of this step.
#include "pass/emit/Outlined.h"
#include "pass/expand/CallGroup.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/Statistic.h"
#include "llvm/Analysis/ConstantFolding.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/Debug.h"
#include "llvm/TargetParser/Triple.h"

using namespace llvm;

#define DEBUG_TYPE "snug"

STATISTIC(NumGroups, "Number of groups of calls expanded");
STATISTIC(NumGuardedGroups, "Number of groups that branch on a guard");
STATISTIC(NumCallsExpanded, "Number of calls of outputs expanded");

namespace snug {
namespace {

bool isIntrinsic(const Value *V, Intrinsic::ID Id) {
  const auto *Call = dyn_cast<IntrinsicInst>(V);
  return Call && Call->getIntrinsicID() == Id;
}

BasicBlock &valueBlock(Function &Output) {
  BasicBlock &Entry = Output.getEntryBlock();
  return isGuarded(Output) ? *Entry.getTerminator()->getSuccessor(0) : Entry;
}

/// Returns the function that the cold block calls, or null if another pass has
/// removed the call.
Function *coldCallee(Function &Output) {
  for (Instruction &I :
       *Output.getEntryBlock().getTerminator()->getSuccessor(1))
    if (auto *Call = dyn_cast<CallInst>(&I))
      if (Function *Callee = Call->getCalledFunction();
          Callee && roleOf(*Callee) == Role::Cold)
        return Callee;
  return nullptr;
}

/// Returns the condition of the guard, with one i1 for each lane.
Value *laneCondition(Function &Output) {
  Value *All = Output.getEntryBlock().getTerminator()->getOperand(0);
  return isIntrinsic(All, Intrinsic::vector_reduce_and)
             ? cast<CallInst>(All)->getArgOperand(0)
             : All;
}

/// Returns a function that calls Callee and restores the integer registers, so
/// that the caller's fast path need not move its pointers to the few that a C
/// function preserves.
Function &preservingThunk(Function &Callee) {
  Module &Unit = *Callee.getParent();
  Triple Target(Unit.getTargetTriple());
  if (Target.getArch() != Triple::x86_64 && !Target.isAArch64())
    return Callee;
  std::string Name = (Callee.getName() + ".preserving").str();
  if (Function *Known = Unit.getFunction(Name))
    return *Known;
  Function *Thunk =
      createFunction(Callee, Callee.getFunctionType(), Name, Role::Cold);
  markPure(*Thunk);
  Thunk->setMemoryEffects(Callee.getMemoryEffects());
  Thunk->addFnAttr(Attribute::Cold);
  Thunk->setCallingConv(CallingConv::PreserveMost);
  IRBuilder<> B(&Thunk->getEntryBlock());
  CallInst *Call = B.CreateCall(
      &Callee, SmallVector<Value *>(make_pointer_range(Thunk->args())));
  Call->setCallingConv(Callee.getCallingConv());
  B.CreateRet(Call->getType()->isVoidTy() ? nullptr : Call);
  return *Thunk;
}

/// A call that is being inlined. Values maps the callee's values to their
/// clones.
struct InlinedCall {
  CallInst *Call = nullptr;
  DenseMap<Value *, Value *> Values{};
  Value *Fast = nullptr;
  Value *Slow = nullptr;

  Value *operator()(Value *V) const {
    Value *Mapped = Values.lookup(V);
    return Mapped ? Mapped : V;
  }

  /// Returns the operands for the cold path. They are the results of the
  /// fences, since a fence whose operand stays live costs a move.
  SmallVector<Value *> operands() const {
    Function *Callee = Call->getCalledFunction();
    SmallVector<Value *> Operands;
    for (Argument &Arg : Callee->args()) {
      Value *Fenced = &Arg;
      while (Fenced->hasOneUse() &&
             cast<Instruction>(Fenced->user_back())->getParent() ==
                 &Callee->getEntryBlock() &&
             (isa<FreezeInst>(Fenced->user_back()) ||
              isIntrinsic(Fenced->user_back(), Intrinsic::arithmetic_fence)))
        Fenced = Fenced->user_back();
      Operands.push_back((*this)(Fenced));
    }
    return Operands;
  }
};

class GroupExpander {
public:
  GroupExpander(const CallGroup &Found, LoopInfo &Loops);
  void run();

private:
  Value *place(Instruction *I, bool MaySpeculate);
  void copyBlock(BasicBlock &Block, MutableArrayRef<InlinedCall> Copies);
  SmallVector<Value *> copyGuards();
  void copyValues();
  void callOutOfLine(bool IsTail);
  BasicBlock *addBlock(const Twine &Name, BasicBlock *Before);

  ArrayRef<CallInst *> Group;
  unsigned GuaranteedLoops;
  LoopInfo &Loops;
  Loop *Innermost;
  IRBuilder<> B;
  MapVector<Function *, SmallVector<InlinedCall, 1>> ByCallee;
};

GroupExpander::GroupExpander(const CallGroup &Found, LoopInfo &Loops)
    : Group(Found.Calls), GuaranteedLoops(Found.GuaranteedLoops), Loops(Loops),
      Innermost(Loops.getLoopFor(Group[0]->getParent())), B(Group[0]) {
  for (CallInst *Call : Group) {
    Function *Callee = Call->getCalledFunction();
    InlinedCall &C = ByCallee[Callee].emplace_back(InlinedCall{.Call = Call});
    for (auto [Parameter, Arg] : zip(Callee->args(), Call->args()))
      C.Values[&Parameter] = Arg;
  }
}

/// Inserts I, folds it if it is constant, and hoists it out of the loops in
/// which it is invariant. No pass that would do so comes after the expansion.
/// Hoisting is safe because every instruction of an output may run on any
/// operands.
Value *GroupExpander::place(Instruction *I, bool MaySpeculate) {
  const DataLayout &Layout = B.GetInsertBlock()->getModule()->getDataLayout();
  Value *Folded = isIntrinsic(I, Intrinsic::arithmetic_fence)
                      ? dyn_cast<Constant>(I->getOperand(0))
                      : nullptr;
  B.Insert(I);
  if (!Folded)
    Folded = ConstantFoldInstruction(I, Layout);
  if (Folded) {
    I->eraseFromParent();
    return Folded;
  }
  bool IsLibm = I->getOpcode() == Instruction::FRem ||
                (isa<CallInst>(I) && !isa<IntrinsicInst>(I));
  unsigned Levels = MaySpeculate && !IsLibm ? UINT_MAX : GuaranteedLoops;
  for (Loop *L = Innermost; L && Levels > 0 && L->hasLoopInvariantOperands(I);
       L = L->getParentLoop(), --Levels) {
    BasicBlock *Outside = L->getLoopPredecessor();
    if (!Outside || !isa<BranchInst>(Outside->getTerminator()) ||
        Loops.getLoopFor(Outside) != L->getParentLoop())
      break;
    I->moveBefore(*Outside, Outside->getTerminator()->getIterator());
  }
  return I;
}

/// Clones Block once for each call. The clones are interleaved, which gives the
/// processor independent work nearby.
void GroupExpander::copyBlock(BasicBlock &Block,
                              MutableArrayRef<InlinedCall> Copies) {
  for (Instruction &I : Block) {
    if (I.isTerminator() || isa<AllocaInst>(I) ||
        isIntrinsic(&I, Intrinsic::donothing) ||
        isIntrinsic(&I, Intrinsic::vector_reduce_and))
      continue;
    for (InlinedCall &C : Copies) {
      Instruction *Clone = I.clone();
      for (Use &Operand : Clone->operands())
        Operand = C(Operand);
      B.SetCurrentDebugLocation(C.Call->getDebugLoc());
      C.Values[&I] = place(Clone, C.Call->getType()->isVectorTy() ||
                                      isDropIn(*Block.getParent()));
    }
  }
}

/// Returns the conditions to branch on: one for all vectors of a width, and one
/// for each scalar comparison, since a branch is cheaper than combining flags.
SmallVector<Value *> GroupExpander::copyGuards() {
  MapVector<Type *, Value *> ByWidth;
  SmallVector<Value *> Conditions;
  for (auto &[Callee, Copies] : ByCallee) {
    if (!isGuarded(*Callee))
      continue;
    copyBlock(Callee->getEntryBlock(), Copies);
    for (const InlinedCall &C : Copies) {
      SmallVector<Value *> Pending{laneCondition(*Callee)};
      while (!Pending.empty()) {
        Value *Part = Pending.pop_back_val();
        auto *And = dyn_cast<BinaryOperator>(Part);
        if (And && And->getOpcode() == Instruction::And) {
          Pending.append({And->getOperand(1), And->getOperand(0)});
        } else if (Part->getType()->isVectorTy()) {
          Value *&All = ByWidth[Part->getType()];
          All = All ? B.CreateAnd(All, C(Part)) : C(Part);
        } else if (C(Part) != B.getTrue()) {
          Conditions.push_back(C(Part));
        }
      }
    }
  }
  for (auto [Ty, All] : ByWidth)
    Conditions.push_back(B.CreateIsNull(B.CreateNot(B.CreateBitCast(
        All, B.getIntNTy(cast<FixedVectorType>(Ty)->getNumElements())))));
  return Conditions;
}

void GroupExpander::copyValues() {
  for (auto &[Callee, Copies] : ByCallee) {
    BasicBlock &Block = valueBlock(*Callee);
    copyBlock(Block, Copies);
    for (InlinedCall &C : Copies)
      C.Fast = C(Block.getTerminator()->getOperand(0));
  }
}

void GroupExpander::callOutOfLine(bool IsTail) {
  SmallVector<std::pair<LaneBatch, MutableArrayRef<InlinedCall>>> Batches;
  for (auto &[Callee, Copies] : ByCallee) {
    if (laneCount(Callee->getReturnType()) == 1)
      continue;
    LaneBatch Batch(preservingThunk(*coldCallee(*Callee)),
                    Callee->getReturnType());
    SmallVector<SmallVector<Value *>> Operands;
    SmallVector<Value *> Computed;
    for (const InlinedCall &C : Copies) {
      Operands.push_back(C.operands());
      if (isMasked(*Callee) && !isDropIn(*Callee))
        continue;
      if (isMasked(*Callee))
        Operands.back().pop_back();
      if (isDropIn(*Callee))
        Computed.push_back(C.Fast);
      Operands.back().push_back(isDropIn(*Callee)
                                    ? B.CreateNot(C(laneCondition(*Callee)))
                                    : Batch.allLanes());
    }
    Batch.store(B, Operands, Computed);
    Batches.emplace_back(Batch, Copies);
  }
  for (auto &[Batch, Copies] : Batches)
    Batch.run(B);
  for (auto &[Batch, Copies] : Batches)
    for (auto [C, Result] : zip(Copies, Batch.load(B)))
      C.Slow = Result;

  for (auto &[Callee, Copies] : ByCallee)
    for (InlinedCall &C : Copies) {
      if (C.Slow)
        continue;
      // In a group another call's guard may have failed, and the result of this
      // one must not depend on that.
      Function *Slow = Group.size() == 1 ? coldCallee(*Callee) : Callee;
      if (!IsTail)
        Slow = &preservingThunk(*Slow);
      CallInst *Call = B.CreateCall(Slow, C.operands());
      Call->setCallingConv(Slow->getCallingConv());
      Call->setTailCall(IsTail);
      C.Slow = Call;
    }
}

BasicBlock *GroupExpander::addBlock(const Twine &Name, BasicBlock *Before) {
  auto *Block =
      BasicBlock::Create(B.getContext(), Name, Group[0]->getFunction(), Before);
  if (Innermost)
    Innermost->addBasicBlockToLoop(Block, Loops);
  return Block;
}

void GroupExpander::run() {
  SmallVector<Value *> Conditions = copyGuards();
  ++NumGroups;
  NumCallsExpanded += Group.size();
  LLVM_DEBUG(dbgs() << "snug: expanding " << Group.size() << " calls in "
                    << Group[0]->getFunction()->getName() << ", with "
                    << Conditions.size() << " guard branches\n");
  if (Conditions.empty()) {
    copyValues();
  } else {
    ++NumGuardedGroups;
    auto *Return = dyn_cast<ReturnInst>(Group[0]->getNextNode());
    bool IsTail = Return && Return->getReturnValue() == Group[0];
    BasicBlock *Head = Group[0]->getParent();
    BasicBlock *Rest = Head->splitBasicBlock(Group[0], "snug.done");
    if (Innermost)
      Innermost->addBasicBlockToLoop(Rest, Loops);
    Head->getTerminator()->eraseFromParent();
    BasicBlock *Cold = addBlock("snug.cold", Rest);

    B.SetInsertPoint(Head);
    for (Value *Condition : Conditions) {
      BasicBlock *Passed = addBlock("snug.fast", Cold);
      B.CreateCondBr(Condition, Passed, Cold, guardWeights(B.getContext()));
      B.SetInsertPoint(Passed);
    }
    copyValues();
    BasicBlock *Fast = B.CreateBr(Rest)->getParent();
    B.SetInsertPoint(Cold);
    callOutOfLine(IsTail);
    B.CreateBr(Rest);

    B.SetInsertPoint(Rest, Rest->begin());
    for (auto &[Callee, Copies] : ByCallee)
      for (InlinedCall &C : Copies) {
        PHINode *Either = B.CreatePHI(C.Call->getType(), 2);
        Either->addIncoming(C.Fast, Fast);
        Either->addIncoming(C.Slow, Cold);
        C.Fast = Either;
      }
  }
  for (auto &[Callee, Copies] : ByCallee)
    for (InlinedCall &C : Copies) {
      C.Call->replaceAllUsesWith(C.Fast);
      C.Call->eraseFromParent();
    }
}

} // namespace

bool hasOutputShape(Function &Output) {
  auto Returns = [](const BasicBlock &Block) {
    return isa<ReturnInst>(Block.getTerminator()) && Block.phis().empty();
  };
  if (!isGuarded(Output))
    return Returns(Output.getEntryBlock());
  auto *Guard = dyn_cast<BranchInst>(Output.getEntryBlock().getTerminator());
  return Output.size() == 3 && Guard && Guard->isConditional() &&
         Returns(*Guard->getSuccessor(0)) && Returns(*Guard->getSuccessor(1)) &&
         coldCallee(Output);
}

void expandGroup(const CallGroup &Group, LoopInfo &Loops) {
  assert(!Group.Calls.empty() && "a group has at least one call");
  assert(all_of(Group.Calls,
                [](CallInst *Call) {
                  return hasOutputShape(*Call->getCalledFunction());
                }) &&
         "only the guard block and the value block of an output are cloned");
  GroupExpander(Group, Loops).run();
}

} // namespace snug
