// Simplifies and canonicalizes a copy in rounds, until no step applies.
//
// Trusted: the copy must compute what the function does, and keep its markers.
#include "pass/prepare/WorkingCopies.h"
#include "pass/markers/TargetsBesideRanges.h"
#include "pass/prepare/Canonicalize.h"
#include "pass/prepare/Extrema.h"
#include "pass/read/AssumeCalls.h"
#include "pass/read/MathCalls.h"
#include "pass/read/OpenMP.h"
#include "pass/support/Diagnostics.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/ADT/Statistic.h"
#include "llvm/Analysis/AliasAnalysis.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ScalarEvolution.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/MDBuilder.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/Debug.h"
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

using namespace llvm;

#define DEBUG_TYPE "snug"

STATISTIC(NumGaps, "Number of uses of a target's address not followed");

namespace snug {
namespace {

/// Clang leaves a scope through shared cleanup code, and then switches on a
/// number to go on. That ties together paths that have nothing in common.
bool isCleanupDispatch(const BasicBlock &Block) {
  const Value *Number = conditionOf(Block);
  // A switch with one case has become a comparison. Clang's numbers are ints.
  const auto *Test = dyn_cast_or_null<ICmpInst>(Number);
  bool HasOneCase = Test && Test->getPredicate() == CmpInst::ICMP_EQ &&
                    Test->getOperand(0)->getType()->isIntegerTy(32);
  const auto *Way =
      dyn_cast_or_null<PHINode>(HasOneCase ? Test->getOperand(0) : Number);
  if (!Way)
    return false;
  if (HasOneCase)
    return Way->getParent() == &Block &&
           all_of(Way->incoming_values(), IsaPred<ConstantInt>);
  return isa<SwitchInst>(Block.getTerminator()) &&
         any_of(Way->incoming_values(), IsaPred<ConstantInt>);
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
                     F.getParent()->getDataLayout().getTypeAllocSize(T));
    }
  return Slot;
}

/// The calls of short functions, such as the standard library's algorithms are
/// made of. Until it is inlined, each may write to any array.
SmallVector<Instruction *> smallCalls(Function &F) {
  constexpr unsigned SizeLimit = 48;
  SmallVector<Instruction *> Calls;
  for (Instruction &I : instructions(F))
    if (auto *Call = dyn_cast<CallBase>(&I))
      if (Function *Callee = Call->getCalledFunction();
          Callee && Callee->isDiscardableIfUnused() &&
          !Callee->hasFnAttribute(Attribute::NoInline) &&
          Callee->getInstructionCount() <= SizeLimit &&
          !hasErrorAnnotations(*Callee))
        Calls.push_back(Call);
  return Calls;
}

} // namespace

WorkingCopies::WorkingCopies(Module &M, const FunctionOptions &PerFunction,
                             SourceNames &Names, FunctionAnalysisManager &FAM)
    : M(M), PerFunction(PerFunction), Names(Names), FAM(FAM), Marks(M),
      Restarts(M) {
  findTargetsBesideRanges(M, PerFunction, Marks);
  findAccessors();
}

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
Function *WorkingCopies::clone(Function &F, const FunctionAnnotations &Own,
                               const Options *Owner, bool AsHelper) {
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
  AssignmentIds Assignments;
  for (Instruction &I : instructions(Copy)) {
    RemapInstruction(&I, Map, RF_NoModuleLevelChanges);
    remapVariableRecords(I, Map, Assignments);
  }
  Sources.follow(F, Map, AsHelper);
  openAssumptions(*Copy);
  removeUnreachableBlocks(*Copy);
  // With one return, the bound on the result covers the choice between them.
  run(UnifyFunctionExitNodesPass(), *Copy);
  run(LowerExpectIntrinsicPass(), *Copy);
  forwardSharedParameters(*Copy);
  placeMarkers(*Copy, Own, Owner, AsHelper, Marks);
  return Copy;
}

void WorkingCopies::promote(Function &F) {
  // Promotion shows where pointers go, and that frees more slots.
  constexpr unsigned PromotionRounds = 2;
  for (unsigned Round = 0; Round < PromotionRounds; ++Round) {
    propagateMarkers(F, Marks);
    markUnionBits(F, Marks);
    FAM.invalidate(F, PreservedAnalyses::none());
    run(SROAPass(SROAOptions::PreserveCFG), F);
  }
  propagateMarkers(F, Marks);
  FAM.invalidate(F, PreservedAnalyses::none());
}

void WorkingCopies::simplifyBranches(Function &F) {
  run(SimplifyCFGPass(SimplifyCFGOptions().speculateBlocks(MaySpeculate)), F);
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
  simplifyBranches(F);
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

/// Takes the markers on the addresses of targets as far as they go, records the
/// gaps, and removes those markers. Returns whether there were any.
bool WorkingCopies::resolveTargetAddresses(Function &F) {
  if (none_of(instructions(F), [&](Instruction &I) {
        const Mark *With = Marks.markOf(&I);
        return With && With->has(Mark::IsTarget) && I.getType()->isPointerTy();
      }))
    return false;
  propagateMarkers(F, Marks, /*IsLast=*/true);
  findGaps(
      F, Marks, CallersCover,
      [&](const CallBase &Call) { return whyNotInlined(Call); }, Gaps);
  Marks.strip(F, Markers::Kind::TargetPointers);
  return true;
}

/// Brings the addresses and the counts of loops into sight, if a target depends
/// on a value that outlasts its iteration.
bool WorkingCopies::exposeLoops(Function &F, const Slice &Feeding) {
  const LoopInfo &LI = FAM.getResult<LoopAnalysis>(F);
  bool Carries = false, KeepsExtreme = false;
  for (Instruction *I : Feeding)
    if (auto *Phi = dyn_cast<PHINode>(I);
        Phi && LI.isLoopHeader(I->getParent())) {
      Carries |= I->getType()->isFloatingPointTy();
      KeepsExtreme |=
          findRunningExtreme(*Phi, *LI.getLoopFor(I->getParent()), Marks)
              .has_value();
    }
  if (KeepsExtreme && inlineCalls(smallCalls(F)))
    return true;
  if (!Carries && !KeepsExtreme)
    return false;
  simplifyLoops(F);
  return hoistInvariants(F, Marks, FAM);
}

/// An index that unrolling has made constant is folded only after promotion, so
/// a slot may be left whose stores would keep old code alive.
bool WorkingCopies::promoteMore(Function &F) {
  auto Slots = [&] { return count_if(F.getEntryBlock(), IsaPred<AllocaInst>); };
  auto Before = Slots();
  if (Before > 0)
    promote(F);
  return Slots() < Before;
}

/// Takes the first step that applies. Any step makes the slice stale.
bool WorkingCopies::canonicalize(Function &F, bool MayHoist) {
  const LoopInfo &LI = FAM.getResult<LoopAnalysis>(F);
  const DominatorTree &DT = FAM.getResult<DominatorTreeAnalysis>(F);
  Slice Feeding = sliceTargets(F, Marks, DT, LI);
  return inlineCalls(Feeding.getArrayRef()) || inlineCalls(accessorCalls(F)) ||
         splitSinCos(Feeding, FAM.getResult<TargetLibraryAnalysis>(F)) ||
         unfoldLoads(Feeding, LI) || splitAggregates(Feeding) ||
         resolveTargetAddresses(F) || Marks.strip(F, Markers::Kind::Pointers) ||
         (MayHoist && hoistLoads(F, Feeding, Marks, DT, LI)) ||
         sinkTargetStores(F, Marks, LI, FAM.getResult<AAManager>(F)) ||
         tieZeroTests(F, Feeding, FAM.getResult<ScalarEvolutionAnalysis>(F), DT,
                      LI) ||
         simplifyExtrema(Feeding, Marks, DT) ||
         forwardStores(F, Feeding, Marks, Restarts, FAM) ||
         exposeLoops(F, Feeding) || unrollLoops(F) || promoteMore(F);
}

Function &WorkingCopies::prepareOnce(Function &F,
                                     const FunctionAnnotations &Own) {
  const Options &Chosen = PerFunction.of(F);
  // With traps, a load that the source skips must not be checked.
  bool MayHoist = !Chosen.Traps;
  Marks.Stored.clear();
  Gaps.clear();
  Restarts.NeedsDistinctPointers = false;
  Growth = AddedFrame = 0;
  Function &Copy = *clone(F, Own, &Chosen, /*AsHelper=*/false);
  auto *Hidden = find_if(Copy.args(), std::mem_fn(&Argument::hasStructRetAttr));
  WeakVH Slot;
  if (Own.Result && Hidden != Copy.arg_end() &&
      F.getParent()->getDataLayout().getTypeAllocSize(resultType(F)) <=
          SlotLimit)
    Slot = buildResultLocally(Copy, *Hidden);

  simplify(Copy);
  for (unsigned Round = 0; Round < NestingLimit && canonicalize(Copy, MayHoist);
       ++Round)
    simplify(Copy);
  resolveTargetAddresses(Copy);
  for (Instruction *I : accessorCalls(Copy)) {
    auto *Call = cast<CallBase>(I);
    for (const Mark *With : Accessors.lookup(Call->getCalledFunction()))
      Gaps.push_back({With, locationOf(Call, {}),
                      "a call returns its address, and Snug cannot see into "
                      "that: " +
                          whyNotInlined(*Call) + "; name the variable itself"});
  }
  // A slot that was not promoted may have shown its address to someone.
  if (Slot) {
    Slot->replaceAllUsesWith(Hidden);
    cast<Instruction>(Slot)->eraseFromParent();
  }
  Marks.strip(Copy, Markers::Kind::Pointers);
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
  Arrays = findArrayFacts(Copy, Marks, Restarts, FAM);
  findValuesReadBack(Copy, Marks, FAM);
  return Copy;
}

Outcome<Function *> WorkingCopies::prepare(Function &F,
                                           const FunctionAnnotations &Own) {
  if (std::optional<Failure> Why = obstacleToCopying(F))
    return Failure{"Snug cannot rewrite this function: " + Why->Message};
  const Options &Chosen = PerFunction.of(F);
  IsAnalysis = Chosen.Planner.AnalyzeOnly;
  CallersCover = Accessors.contains(&F) && F.isDiscardableIfUnused() &&
                 !F.hasAddressTaken();
  MaySpeculate = !F.hasOptNone();
  Barred.clear();
  // Only a finished copy tells which targets of its helpers are left to prove.
  for (;;) {
    Function &Copy = prepareOnce(F, Own);
    size_t Before = Barred.size();
    for (Instruction &I : instructions(Copy))
      if (const Mark *With = Marks.targetOf(&I);
          With && conflicts(Chosen, *With->Owner))
        Barred.insert(With->Owner);
    if (Barred.size() != Before)
      continue;
    NumGaps += Gaps.size();
    LLVM_DEBUG(dbgs() << "snug: prepared:\n" << Copy);
    return &Copy;
  }
}

void WorkingCopies::sweep(Function &Copy) {
  Marks.strip(Copy, Markers::Kind::All);
  Originals::untag(Copy);
  eraseAssumptions(Copy, Marks);
  FAM.invalidate(Copy, PreservedAnalyses::none());
  run(ADCEPass(), Copy);
  simplifyBranches(Copy);
}

void WorkingCopies::adopt(Function &F, Function &Copy) {
  assert(none_of(instructions(Copy),
                 [&](Instruction &I) { return Marks.markOf(&I); }) &&
         "the copy must have been swept");
  FAM.clear(F, F.getName());
  FAM.clear(Copy, Copy.getName());
  BasicBlock &AsWritten = F.getEntryBlock();
  F.splice(F.begin(), &Copy);
  Restarts.connect(F, AsWritten);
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
