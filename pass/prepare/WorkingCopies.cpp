#include "pass/prepare/WorkingCopies.h"
#include "pass/emit/Emit.h"
#include "pass/prepare/MathCalls.h"
#include "pass/prepare/Reshape.h"
#include "pass/prepare/Sums.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/Analysis/AliasAnalysis.h"
#include "llvm/Analysis/AssumptionCache.h"
#include "llvm/Analysis/InlineCost.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ScalarEvolution.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/MDBuilder.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Scalar/ADCE.h"
#include "llvm/Transforms/Scalar/EarlyCSE.h"
#include "llvm/Transforms/Scalar/JumpThreading.h"
#include "llvm/Transforms/Scalar/LowerExpectIntrinsic.h"
#include "llvm/Transforms/Scalar/SROA.h"
#include "llvm/Transforms/Scalar/SimplifyCFG.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"
#include "llvm/Transforms/Utils/Cloning.h"
#include "llvm/Transforms/Utils/LCSSA.h"
#include "llvm/Transforms/Utils/Local.h"
#include "llvm/Transforms/Utils/LoopSimplify.h"
#include "llvm/Transforms/Utils/UnifyFunctionExitNodes.h"
#include "llvm/Transforms/Utils/UnrollLoop.h"

using namespace llvm;

namespace snug {
namespace {

/// It stops counting above MemberLimit.
uint64_t countFloating(Type *T) {
  uint64_t Count = T->isFloatingPointTy();
  for (Type *Part : T->subtypes())
    Count += countFloating(Part);
  uint64_t Over = MemberLimit + 1;
  if (T->isArrayTy())
    Count *= std::min(T->getArrayNumElements(), Over);
  return std::min(Count, Over);
}

/// What keeps a function from being copied and reshaped.
std::optional<Failure> obstacleToCopying(const Function &F) {
  if (F.isPresplitCoroutine())
    return Failure{"it is a coroutine; move the formula to a plain function"};
  if (F.hasMetadata(ErrorKind) && countFloating(resultType(F)) > MemberLimit)
    return Failure{"its result passes the limit of " + utostr(MemberLimit) +
                   " floating members; put the target on a local"};
  for (const BasicBlock &Block : F) {
    if (Block.hasAddressTaken() || isa<CallBrInst>(Block.getTerminator()) ||
        (Block.isEHPad() && !Block.isLandingPad()))
      return Failure{"it has a computed goto, asm goto or funclet; move the "
                     "formula to a function of its own"};
    if (Block.getTerminatingMustTailCall())
      return Failure{"it has a musttail call, which Snug cannot replace"};
  }
  return std::nullopt;
}

/// Clang leaves a scope through shared cleanup code, and then switches on a
/// number to go on. That ties together paths that have nothing in common.
bool isCleanupDispatch(const BasicBlock &Block) {
  const auto *Switch = dyn_cast<SwitchInst>(Block.getTerminator());
  const auto *Way =
      Switch ? dyn_cast<PHINode>(Switch->getCondition()) : nullptr;
  return Way && any_of(Way->incoming_values(), IsaPred<ConstantInt>);
}

/// Moves the result that F builds behind its hidden pointer to a stack slot,
/// which can be promoted. Returns the slot.
AllocaInst *buildResultLocally(Function &F, Argument &Hidden) {
  IRBuilder<> B(&F.getEntryBlock().front());
  Type *T = Hidden.getParamStructRetType();
  AllocaInst *Slot = B.CreateAlloca(T);
  Slot->setAlignment(
      std::max(Slot->getAlign(), Hidden.getParamAlign().valueOrOne()));
  Hidden.replaceAllUsesWith(Slot);
  for (BasicBlock &Block : F)
    if (isa<ReturnInst>(Block.getTerminator())) {
      B.SetInsertPoint(Block.getTerminator());
      B.CreateMemCpy(&Hidden, Hidden.getParamAlign(), Slot, Slot->getAlign(),
                     F.getDataLayout().getTypeAllocSize(T));
    }
  return Slot;
}

/// Whether unrolling turns something that the loop hands to a target into a
/// formula: a variable that it carries, or an element of a local array.
bool gainsByUnrolling(Loop &L, unsigned Iterations, const Slice &Feeding,
                      const Markers &Marks, const LoopInfo &LI) {
  for (PHINode &Phi : L.getHeader()->phis())
    if (Phi.getType()->isFloatingPointTy() && Feeding.contains(&Phi) &&
        (Iterations <= SumUnrollLimit || !isSum(Phi, Marks, LI)))
      return true;
  for (BasicBlock *Block : L.blocks())
    for (Instruction &I : *Block) {
      const Value *Address = getLoadStorePointerOperand(&I);
      if (Address && Feeding.contains(&I) && !L.isLoopInvariant(Address) &&
          isa<AllocaInst>(getUnderlyingObject(Address)))
        return true;
    }
  return false;
}

} // namespace

WorkingCopies::WorkingCopies(Module &M, FunctionAnalysisManager &FAM)
    : M(M), FAM(FAM), Marks(M) {}

WorkingCopies::~WorkingCopies() {
  for (Function *Copy : Copies) {
    FAM.clear(*Copy, Copy->getName());
    Copy->eraseFromParent();
  }
}

template <typename Pass> void WorkingCopies::run(Pass P, Function &F) {
  FAM.invalidate(F, P.run(F, FAM));
}

/// The copy shares the debug info of F, whose place it may take.
Function *WorkingCopies::clone(Function &F, const FunctionNotes &Own,
                               bool AsHelper) {
  Function *Copy =
      Function::Create(F.getFunctionType(), GlobalValue::ExternalLinkage,
                       F.getAddressSpace(), "snug.copy." + F.getName(), &M);
  Copies.push_back(Copy);
  Copy->copyAttributesFrom(&F);
  Copy->removeFnAttr(Attribute::OptimizeNone);
  Copy->setSubprogram(F.getSubprogram());
  ValueToValueMapTy Map;
  for (auto [From, To] : zip(F.args(), Copy->args())) {
    To.setName(From.getName());
    Map[&From] = &To;
  }
  for (BasicBlock &Block : F)
    Map[&Block] = CloneBasicBlock(&Block, Map, "", Copy);
  DenseMap<DIAssignID *, DIAssignID *> Assignments;
  for (Instruction &I : instructions(Copy)) {
    RemapInstruction(&I, Map, RF_NoModuleLevelChanges);
    RemapDbgRecordRange(&M, I.getDbgRecordRange(), Map,
                        RF_NoModuleLevelChanges | RF_IgnoreMissingLocals);
    at::remapAssignID(Assignments, I);
  }
  removeUnreachableBlocks(*Copy);
  // With one return, the bound on the result covers the choice between them.
  run(UnifyFunctionExitNodesPass(), *Copy);
  run(LowerExpectIntrinsicPass(), *Copy);
  Marks.place(*Copy, Own, AsHelper);
  return Copy;
}

void WorkingCopies::promote(Function &F) {
  // Promotion shows where pointers go, and that frees more slots.
  for (unsigned Round = 0; Round < 2; ++Round) {
    Marks.propagate(F);
    FAM.invalidate(F, PreservedAnalyses::none());
    run(SROAPass(SROAOptions::PreserveCFG), F);
  }
  Marks.propagate(F);
  FAM.invalidate(F, PreservedAnalyses::none());
}

void WorkingCopies::simplify(Function &F) {
  promote(F);
  joinMarkers(F, Marks, FAM.getResult<LoopAnalysis>(F));

  // Alias analysis decides which loads give the same value. It must know that
  // a libm call writes no more than errno, which is an int.
  if (!ErrnoScope) {
    MDBuilder B(M.getContext());
    ErrnoScope = MDNode::get(
        M.getContext(),
        B.createAnonymousAliasScope(B.createAnonymousAliasScopeDomain()));
  }
  const TargetLibraryInfo &TLI = FAM.getResult<TargetLibraryAnalysis>(F);
  for (Instruction &I : instructions(F)) {
    auto Add = [&](unsigned Kind) {
      I.setMetadata(Kind, MDNode::concatenate(I.getMetadata(Kind), ErrnoScope));
    };
    std::optional<MathCall> Math = findMathCall(&I);
    if (Math && I.mayWriteToMemory() && !I.getType()->isVoidTy() &&
        !doubtAbout(cast<CallBase>(I), *Math, TLI))
      Add(LLVMContext::MD_alias_scope);
    if (isa<LoadInst, StoreInst>(I) &&
        (getLoadStoreType(&I)->isPointerTy() ||
         getLoadStoreType(&I)->isFloatingPointTy()))
      Add(LLVMContext::MD_noalias);
  }
  FAM.invalidate(F, PreservedAnalyses::none());
  run(EarlyCSEPass(/*UseMemorySSA=*/true), F);
  if (any_of(F, isCleanupDispatch))
    run(JumpThreadingPass(), F);
  run(SimplifyCFGPass(), F);
  run(EarlyCSEPass(/*UseMemorySSA=*/true), F);
}

void WorkingCopies::simplifyLoops(Function &F) {
  // LLVM would take two ways back, as after a continue, for nested loops.
  for (Loop *L : FAM.getResult<LoopAnalysis>(F).getLoopsInPreorder()) {
    SmallVector<BasicBlock *> Latches;
    L->getLoopLatches(Latches);
    SmallSetVector<BasicBlock *, 4> Distinct(Latches.begin(), Latches.end());
    if (Distinct.size() > 1 && !L->getHeader()->isEHPad())
      SplitBlockPredecessors(L->getHeader(), Distinct.getArrayRef(), "");
  }
  FAM.invalidate(F, PreservedAnalyses::none());
  run(LoopSimplifyPass(), F);
  run(LCSSAPass(), F);
}

bool WorkingCopies::isRecursive(Function &F) {
  auto [Entry, IsNew] = Recursive.try_emplace(&F, false);
  if (!IsNew)
    return Entry->second;
  SmallSetVector<Function *, 16> Reached;
  Reached.insert(&F);
  for (size_t Next = 0; Next < Reached.size(); ++Next)
    for (Instruction &I : instructions(Reached[Next]))
      if (auto *Call = dyn_cast<CallBase>(&I);
          Call && Call->getCalledFunction()) {
        if (Call->getCalledFunction() == &F)
          return Entry->second = true;
        Reached.insert(Call->getCalledFunction());
      }
  return false;
}

std::optional<Failure> WorkingCopies::obstacleToInlining(const CallBase &Call) {
  Function *Callee = Call.getCalledFunction();
  auto &Caller = const_cast<Function &>(*Call.getFunction());
  if (!Callee)
    return Failure{"it is not known which function runs"};
  if (Callee->isDeclaration() || findMathCall(&Call))
    return Failure{"it is neither a libm function that Snug knows nor defined "
                   "in this file"};
  if (isEmitted(*Callee))
    return Failure{"Snug has rewritten it in an earlier run"};
  if (Callee->isInterposable())
    return Failure{"the linker may replace its definition"};
  if (isRecursive(*Callee))
    return Failure{"it is recursive"};
  if (std::optional<Failure> Why = obstacleToCopying(*Callee))
    return Why;
  if (InlineResult Viable = isInlineViable(*Callee); !Viable.isSuccess())
    return Failure{std::string("it cannot be inlined (") +
                   Viable.getFailureReason() + ")"};
  if (!AttributeFuncs::areInlineCompatible(Caller, *Callee) ||
      !FAM.getResult<TargetIRAnalysis>(Caller).areInlineCompatible(&Caller,
                                                                   Callee))
    return Failure{"its target, sanitizer or floating-point attributes differ "
                   "from the caller's"};
  return std::nullopt;
}

std::string WorkingCopies::whyNotInlined(const CallBase &Call) {
  if (std::optional<Failure> Why = obstacleToInlining(Call))
    return Why->Message;
  return "inlining it would pass the limit of " + utostr(GrowthLimit) +
         " instructions or of " + utostr(NestingLimit) + " nested calls";
}

bool WorkingCopies::inlineCalls(ArrayRef<Instruction *> Feeding) {
  SmallVector<CallBase *> Calls;
  for (Instruction *I : Feeding)
    if (auto *Call = dyn_cast<CallBase>(I); Call && !obstacleToInlining(*Call))
      Calls.push_back(Call);
  bool Changed = false;
  for (CallBase *Call : Calls) {
    Function *Callee = Call->getCalledFunction();
    Function *Helper = Helpers.lookup(Callee);
    if (!Helper) {
      Helper = Helpers[Callee] = clone(*Callee, readNotes(*Callee), true);
      promote(*Helper);
    }
    if (Growth + Helper->getInstructionCount() > GrowthLimit)
      continue;
    Growth += Helper->getInstructionCount();
    Call->setCalledFunction(Helper);
    InlineFunctionInfo Info;
    if (InlineFunction(*Call, Info, /*MergeAttributes=*/true).isSuccess())
      Changed = true;
    else
      Call->setCalledFunction(Callee);
  }
  return Changed;
}

bool WorkingCopies::unrollLoops(Function &F) {
  if (FAM.getResult<LoopAnalysis>(F).empty())
    return false;
  simplifyLoops(F);
  LoopInfo &LI = FAM.getResult<LoopAnalysis>(F);
  DominatorTree &DT = FAM.getResult<DominatorTreeAnalysis>(F);
  ScalarEvolution &SE = FAM.getResult<ScalarEvolutionAnalysis>(F);
  Slice Feeding = sliceTargets(F, Marks, DT, LI);

  // Outer loops first: their index often decides the count of an inner one.
  SmallVector<std::pair<Loop *, unsigned>> Chosen;
  for (Loop *L : LI.getLoopsInPreorder()) {
    unsigned Tests = SE.getSmallConstantMaxTripCount(L);
    // A loop that tests first does so once more than it runs its body.
    unsigned Iterations = Tests - (L->isRotatedForm() ? 0 : 1);
    uint64_t Size = 0;
    for (BasicBlock *Block : L->blocks())
      Size += Block->size();
    if (!Tests || Iterations > UnrollLimit ||
        Growth + Size * Tests > GrowthLimit ||
        (!Chosen.empty() && Chosen.back().first->contains(L)) ||
        !gainsByUnrolling(*L, Iterations, Feeding, Marks, LI))
      continue;
    Growth += Size * Tests;
    Chosen.emplace_back(L, Tests);
  }
  bool Changed = false;
  for (auto [L, Tests] : Chosen) {
    UnrollLoopOptions How{};
    How.Count = Tests;
    How.Force = true;
    Changed |=
        UnrollLoop(L, How, &LI, &SE, &DT, &FAM.getResult<AssumptionAnalysis>(F),
                   &FAM.getResult<TargetIRAnalysis>(F), nullptr,
                   true) != LoopUnrollResult::Unmodified;
  }
  return Changed;
}

/// Takes the first step that applies. Any step makes the slice stale.
bool WorkingCopies::reshape(Function &F, bool MayHoist) {
  const LoopInfo &LI = FAM.getResult<LoopAnalysis>(F);
  const DominatorTree &DT = FAM.getResult<DominatorTreeAnalysis>(F);
  Slice Feeding = sliceTargets(F, Marks, DT, LI);
  return inlineCalls(Feeding.getArrayRef()) ||
         splitSinCos(Feeding, FAM.getResult<TargetLibraryAnalysis>(F)) ||
         unfoldLoads(Feeding, LI) || splitAggregates(Feeding) ||
         Marks.strip(F, /*PointersOnly=*/true) ||
         (MayHoist && hoistLoads(F, Feeding, Marks, DT, LI)) ||
         sinkTargetStores(F, Marks, LI, FAM.getResult<AAManager>(F)) ||
         tieZeroTests(F, Feeding, FAM.getResult<ScalarEvolutionAnalysis>(F), DT,
                      LI) ||
         unrollLoops(F);
}

Outcome<Function *>
WorkingCopies::prepare(Function &F, const FunctionNotes &Own, bool MayHoist) {
  if (std::optional<Failure> Why = obstacleToCopying(F))
    return Failure{"Snug cannot rewrite this function: " + Why->Message};
  Marks.Escaped.clear();
  Growth = 0;
  Function &Copy = *clone(F, Own, false);
  auto *Hidden = find_if(Copy.args(), std::mem_fn(&Argument::hasStructRetAttr));
  WeakVH Slot;
  if (Own.Result && Hidden != Copy.arg_end())
    Slot = buildResultLocally(Copy, *Hidden);

  simplify(Copy);
  for (unsigned Round = 0; Round < NestingLimit && reshape(Copy, MayHoist);
       ++Round)
    simplify(Copy);
  // A slot that was not promoted may have shown its address to someone.
  if (Slot) {
    Slot->replaceAllUsesWith(Hidden);
    cast<Instruction>(Slot)->eraseFromParent();
  }
  Marks.strip(Copy, /*PointersOnly=*/true);
  splitPairStores(Copy, Marks);
  dropRangesOnSizes(Copy, Marks);
  dropCoveredTargets(Copy, Marks);
  // From here on the control flow is fixed, so each value needs its point now.
  for (BasicBlock &Block : Copy)
    if (auto *Invoke = dyn_cast<InvokeInst>(Block.getTerminator());
        Invoke && !Invoke->use_empty())
      pointAfter(Invoke);
  FAM.invalidate(Copy, PreservedAnalyses::none());
  simplifyLoops(Copy);
  return &Copy;
}

void WorkingCopies::sweep(Function &Copy) {
  Marks.strip(Copy, /*PointersOnly=*/false);
  FAM.invalidate(Copy, PreservedAnalyses::none());
  run(ADCEPass(), Copy);
  run(SimplifyCFGPass(), Copy);
}

void WorkingCopies::adopt(Function &F, Function &Copy) {
  FAM.clear(F, F.getName());
  FAM.clear(Copy, Copy.getName());
  for (BasicBlock &Block : F)
    Block.dropAllReferences();
  F.erase(F.begin(), F.end());
  F.splice(F.end(), &Copy);
  for (auto [From, To] : zip(Copy.args(), F.args()))
    From.replaceAllUsesWith(&To);
  bool WasUnoptimized = F.hasOptNone();
  F.setAttributes(Copy.getAttributes());
  if (WasUnoptimized)
    F.addFnAttr(Attribute::OptimizeNone);
  if (Copy.hasPersonalityFn())
    F.setPersonalityFn(Copy.getPersonalityFn());
}

} // namespace snug
