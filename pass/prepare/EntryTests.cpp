// Adds the tests to a copy, and joins the copy to the body as written.
//
// Trusted: nothing that the copy has done before a test may be seen from
// outside.
#include "pass/prepare/EntryTests.h"
#include "pass/prepare/WorkingCopies.h"
#include "pass/read/AssumeCalls.h"
#include "pass/read/MathCalls.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ScalarEvolutionExpressions.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/MDBuilder.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"
#include "llvm/Transforms/Utils/ScalarEvolutionExpander.h"

using namespace llvm;

namespace snug {
namespace {

/// Whether the load names errno or signgam, which a libm call may set.
bool readsLibmState(const LoadInst &Load) {
  const Value *Object = getUnderlyingObject(Load.getPointerOperand());
  if (const auto *Call = dyn_cast<CallBase>(Object))
    Object = Call->getCalledOperand();
  return isa<GlobalValue>(Object) &&
         is_contained({"__errno_location", "__error", "errno", "signgam"},
                      Object->getName());
}

/// The body as written has locals of its own, and repeats what a libm call does
/// to errno. A copy may build its result in a local that later turns back into
/// the caller's, which the body as written then fills anew.
bool canBeRepeated(const Instruction &I) {
  if (const auto *Store = dyn_cast<StoreInst>(&I))
    return Store->isSimple() &&
           isa<AllocaInst>(getUnderlyingObject(Store->getPointerOperand()));
  // The second time, the load would see what a later call has left there.
  if (const auto *Load = dyn_cast<LoadInst>(&I); Load && readsLibmState(*Load))
    return false;
  if (findMathCall(&I) && !I.getType()->isVoidTy())
    return !cast<CallBase>(I).isNoBuiltin() &&
           cast<CallBase>(I).getCalledFunction()->isDeclaration();
  const auto *Hint = dyn_cast<IntrinsicInst>(&I);
  return !I.mayHaveSideEffects() || isAssumption(I) ||
         (Hint && Hint->isAssumeLikeIntrinsic());
}

/// Whether the function has had no effect yet when it gets to Point.
bool canStartAgain(const Instruction &Point) {
  const BasicBlock *Here = Point.getParent();
  SmallSetVector<const BasicBlock *, 8> Earlier(pred_begin(Here),
                                                pred_end(Here));
  for (size_t Next = 0; Next < Earlier.size(); ++Next) {
    const BasicBlock *Block = Earlier[Next];
    if (!all_of(*Block, canBeRepeated))
      return false;
    Earlier.insert(pred_begin(Block), pred_end(Block));
  }
  return std::all_of(Here->begin(), Point.getIterator(), canBeRepeated);
}

} // namespace

EntryTests::~EntryTests() {
  if (Placeholder)
    Placeholder->eraseFromParent();
}

Instruction *EntryTests::pointFor(ArrayRef<const SCEV *> Values,
                                  Instruction &Needed,
                                  FunctionAnalysisManager &FAM) {
  Function &F = *Needed.getFunction();
  const auto &DT = FAM.getResult<DominatorTreeAnalysis>(F);
  const auto &LI = FAM.getResult<LoopAnalysis>(F);
  Instruction *Point = &*F.getEntryBlock().getFirstNonPHIOrDbgOrAlloca();
  auto IsOutOfReach = [&](const SCEV *Part) {
    if (const auto *Quotient = dyn_cast<SCEVUDivExpr>(Part))
      return !isa<SCEVConstant>(Quotient->getRHS()) ||
             Quotient->getRHS()->isZero();
    const auto *Leaf = dyn_cast<SCEVUnknown>(Part);
    auto *I = Leaf ? dyn_cast<Instruction>(Leaf->getValue()) : nullptr;
    if (!I)
      return isa<SCEVAddRecExpr>(Part);
    if (I->isTerminator() || LI.getLoopFor(I->getParent()) ||
        !DT.dominates(I, &Needed))
      return true;
    // Those that dominate Needed form a chain, so this finds the last.
    if (!DT.dominates(I, Point))
      Point = pointAfter(I);
    return false;
  };
  for (const SCEV *Value : Values)
    if (isa<SCEVCouldNotCompute>(Value) ||
        SCEVExprContains(Value, IsOutOfReach))
      return nullptr;
  // The function is to hold both bodies.
  return canStartAgain(*Point) && none_of(instructions(F), mustNotBeCopied)
             ? Point
             : nullptr;
}

Value *EntryTests::compute(const SCEV *Value, Instruction &Point,
                           FunctionAnalysisManager &FAM) {
  return makeExpander<SCEVExpander>(
             FAM.getResult<ScalarEvolutionAnalysis>(*Point.getFunction()))
      .expandCodeFor(Value, nullptr, &Point);
}

void EntryTests::require(Value *Holds, Instruction &Point) {
  assert(canStartAgain(Point) && "an effect would be repeated");
  IRBuilder<> B(&Point);
  if (!Placeholder) {
    Placeholder =
        Function::Create(FunctionType::get(B.getVoidTy(), false),
                         GlobalValue::ExternalLinkage, "snug.as_written", M);
    Placeholder->setDoesNotReturn();
    Placeholder->setDoesNotThrow();
  }
  // A slot that the split took out of the entry block could not be promoted.
  if (BasicBlock *Block = Point.getParent(); Block->isEntryBlock())
    for (Instruction &I : make_early_inc_range(
             make_range(std::next(Point.getIterator()), Block->end())))
      if (isa<AllocaInst>(I) && isa<Constant>(I.getOperand(0)))
        I.moveBefore(*Block, Block->begin());
  // The source may not look at these values on every path.
  Value *Fails = B.CreateNot(B.CreateFreeze(Holds));
  B.SetInsertPoint(SplitBlockAndInsertIfThen(
      Fails, Point.getIterator(), /*Unreachable=*/true,
      MDBuilder(M.getContext()).createBranchWeights(1, 1U << 20)));
  B.CreateCall(Placeholder);
}

void EntryTests::connect(Function &F, BasicBlock &AsWritten) {
  SmallVector<Instruction *> Jumps;
  if (Placeholder)
    for (User *U : Placeholder->users())
      if (cast<Instruction>(U)->getFunction() == &F)
        Jumps.push_back(cast<Instruction>(U));
  if (Jumps.empty()) {
    for (BasicBlock &Block : make_range(AsWritten.getIterator(), F.end()))
      Block.dropAllReferences();
    F.erase(AsWritten.getIterator(), F.end());
    return;
  }
  // Only the slots of the entry block are part of the fixed frame.
  BasicBlock &Entry = F.getEntryBlock();
  for (Instruction &I : make_early_inc_range(AsWritten))
    if (isa<AllocaInst>(I) && isa<Constant>(I.getOperand(0)))
      I.moveBefore(Entry, Entry.begin());
  for (Instruction *Jump : Jumps) {
    BasicBlock *Block = Jump->getParent();
    Block->erase(Jump->getIterator(), Block->end());
    IRBuilder<>(Block).CreateBr(&AsWritten);
  }
}

} // namespace snug
