// Chooses the loops whose formulas only unrolling brings into sight.
//
// Trusted: the copy must compute what the function does, whatever the count.
#include "pass/prepare/Extrema.h"
#include "pass/prepare/IntegerRanges.h"
#include "pass/prepare/LoopReductions.h"
#include "pass/prepare/WorkingCopies.h"
#include "pass/read/MathCalls.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/ADT/Statistic.h"
#include "llvm/Analysis/AssumptionCache.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ScalarEvolution.h"
#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/PatternMatch.h"
#include "llvm/Transforms/Utils/UnrollLoop.h"

using namespace llvm;

#define DEBUG_TYPE "snug"

STATISTIC(NumUnrolled, "Number of loops chosen for unrolling");
STATISTIC(NumRangedCounts, "Number of loops limited to a declared count");

namespace snug {
namespace {

/// Judges what unrolling would do for the targets.
class UnrollingGain {
public:
  enum class Count : uint8_t { Short, Long, Ranged };

  UnrollingGain(Function &F, const Markers &Marks, FunctionAnalysisManager &FAM)
      : Marks(Marks), LI(FAM.getResult<LoopAnalysis>(F)),
        Feeding(sliceTargets(F, Marks, FAM.getResult<DominatorTreeAnalysis>(F),
                             LI)) {
    for (Loop *L : LI.getLoopsInPreorder())
      for (PHINode &Phi : L->getHeader()->phis())
        if (auto Found = findRunningExtreme(Phi, *L, Marks);
            Found && Feeding.contains(&Phi) &&
            (Phi.getType()->isPointerTy() ||
             isa<LoadInst>(numberOf(Found->Term, Marks))))
          Extremes.insert(&Phi);
  }

  /// Whether the loop hands a target a variable that it carries, or an element
  /// of a local array. The extreme of an array, and the sums that may be taken
  /// relative to it, have better rules as loops.
  bool isWorthIt(Loop &L, Count Kind) const {
    bool UnrollsSums = Kind == Count::Short;
    for (PHINode &Phi : L.getHeader()->phis())
      if (Phi.getType()->isFloatingPointTy() && Feeding.contains(&Phi) &&
          !Extremes.contains(&Phi) &&
          ((UnrollsSums && Extremes.empty()) ||
           !isSum(Phi, Kind == Count::Ranged, Marks, LI)))
        return true;
    for (BasicBlock *Block : L.blocks())
      for (Instruction &I : *Block)
        if (Feeding.contains(&I) && choosesLocal(I, L, UnrollsSums))
          return true;
    return false;
  }

private:
  /// An operator[] that is written as a switch chooses among constant
  /// addresses, or among loads from them.
  bool choosesLocal(Instruction &I, Loop &L, bool IsShort) const {
    if (isa<PHINode>(I) && IsShort && !LI.isLoopHeader(I.getParent()) &&
        I.getType()->isFloatingPointTy() &&
        all_of(I.operand_values(),
               [&](Value *V) { return L.isLoopInvariant(V); }) &&
        any_of(I.operand_values(), IsaPred<Instruction>))
      return true;
    Value *Address = getLoadStorePointerOperand(&I);
    return Address && !L.isLoopInvariant(Address) &&
           any_of(Marks.objectsOf(Address, nullptr, false),
                  IsaPred<AllocaInst>);
  }

  const Markers &Marks;
  const LoopInfo &LI;
  Slice Feeding;
  SmallPtrSet<PHINode *, 4> Extremes;
};

/// The number of instructions in the loop; nothing if it must not be copied.
std::optional<uint64_t> copyableSize(const Loop &L) {
  uint64_t Size = 0;
  for (BasicBlock *Block : L.blocks()) {
    if (any_of(*Block, mustNotBeCopied))
      return std::nullopt;
    Size += Block->size();
  }
  return Size;
}

size_t countMathCalls(const Loop &L) {
  size_t Count = 0;
  for (BasicBlock *Block : L.blocks())
    Count += count_if(*Block, [](const Instruction &I) {
      std::optional<MathCall> Math = findMathCall(&I);
      return Math && Math->Kind == Op::Call;
    });
  return Count;
}

/// Makes the loop leave by Exit once it has gone round Most times. That changes
/// nothing where it would leave by then anyway, and shows LLVM the limit.
void leaveAfter(const Loop &L, BranchInst &Exit, unsigned Most) {
  IRBuilder<> B(&L.getHeader()->front());
  PHINode *Round = B.CreatePHI(B.getInt32Ty(), 2);
  Round->addIncoming(B.getInt32(0), L.getLoopPreheader());
  B.SetInsertPoint(L.getLoopLatch()->getTerminator());
  Round->addIncoming(B.CreateAdd(Round, B.getInt32(1)), L.getLoopLatch());
  B.SetInsertPoint(&Exit);
  Value *Old = Exit.getCondition();
  Exit.setCondition(
      L.contains(Exit.getSuccessor(0))
          ? B.CreateAnd(Old, B.CreateICmpULT(Round, B.getInt32(Most)))
          : B.CreateOr(Old, B.CreateICmpUGE(Round, B.getInt32(Most))));
}

/// Whether Part must have that truth if Whole has it.
bool passesOn(Value *Whole, Value *Part, bool Truth, unsigned Depth = 4) {
  using namespace PatternMatch;
  Value *A = nullptr, *B = nullptr;
  return Whole == Part ||
         (Depth > 0 &&
          (Truth ? match(Whole, m_LogicalAnd(m_Value(A), m_Value(B)))
                 : match(Whole, m_LogicalOr(m_Value(A), m_Value(B)))) &&
          (passesOn(A, Part, Truth, Depth - 1) ||
           passesOn(B, Part, Truth, Depth - 1)));
}

/// In `while (c && i++ < n)`, the next i is c ? i + 1 : i. The loop goes round
/// only if c holds, so this takes i + 1, which LLVM can count.
bool straightenCounters(const Loop &L, const DominatorTree &DT) {
  BasicBlock *Latch = L.getLoopLatch();
  if (!Latch)
    return false;
  SmallVector<BasicBlock *> Exiting;
  L.getExitingBlocks(Exiting);
  bool Changed = false;
  for (BasicBlock *Block : Exiting) {
    auto *Exit = dyn_cast<BranchInst>(Block->getTerminator());
    // In an inner loop, the test might have been made on other values.
    if (!Exit || !DT.dominates(Block, Latch) ||
        any_of(L.getSubLoops(),
               [&](Loop *Inner) { return Inner->contains(Block); }))
      continue;
    for (PHINode &Phi : L.getHeader()->phis()) {
      auto *Next = dyn_cast<SelectInst>(Phi.getIncomingValueForBlock(Latch));
      bool Stays = L.contains(Exit->getSuccessor(0));
      if (!Next || !Phi.getType()->isIntegerTy() ||
          !passesOn(Exit->getCondition(), Next->getCondition(), Stays))
        continue;
      Phi.setIncomingValueForBlock(Latch, Next->getOperand(Stays ? 1 : 2));
      Changed = true;
    }
  }
  return Changed;
}

} // namespace

/// Gives a constant limit to one loop whose count is small by the declared
/// ranges alone. A larger count fails an entry test.
bool WorkingCopies::limitRangedCounts(Function &F) {
  if (none_of(instructions(F), [&](Instruction &I) {
        return I.getType()->isIntegerTy() && Marks.rangeOf(&I);
      }))
    return false;
  auto Evolution = [&]() -> ScalarEvolution & {
    return FAM.getResult<ScalarEvolutionAnalysis>(F);
  };
  struct Candidate {
    Loop *L;
    BranchInst *Exit;
    unsigned Most;
  };
  SmallVector<Candidate> Candidates;
  UnrollingGain Gain(F, Marks, FAM);
  declareIntegerRanges(F, Marks, FAM);
  for (Loop *L : FAM.getResult<LoopAnalysis>(F).getLoopsInPreorder()) {
    SmallVector<BasicBlock *> Exiting;
    if (L->isLoopSimplifyForm() && L->isInnermost() &&
        Gain.isWorthIt(*L, UnrollingGain::Count::Ranged))
      L->getExitingBlocks(Exiting);
    for (BasicBlock *Block : Exiting) {
      const SCEV *Count =
          Evolution().getExitCount(L, Block, ScalarEvolution::SymbolicMaximum);
      auto *Exit = dyn_cast<BranchInst>(Block->getTerminator());
      if (Exit && !isa<SCEVCouldNotCompute>(Count))
        if (APInt Most = Evolution().getUnsignedRangeMax(Count);
            Most.ule(RangedUnrollLimit))
          Candidates.push_back(
              {L, Exit, static_cast<unsigned>(Most.getZExtValue())});
    }
  }
  // The count that is tested must be right outside the ranges too.
  forgetIntegerRanges(F, Marks, FAM);
  for (auto [L, Exit, Most] : Candidates) {
    ScalarEvolution &SE = Evolution();
    const SCEV *Count =
        SE.getExitCount(L, Exit->getParent(), ScalarEvolution::SymbolicMaximum);
    unsigned Tests = SE.getSmallConstantMaxTripCount(L);
    std::optional<uint64_t> Size = copyableSize(*L);
    if (isa<SCEVCouldNotCompute>(Count) || (Tests && Tests <= Most + 1) ||
        !Size || Growth + *Size * (Most + 1) > GrowthLimit ||
        countMathCalls(*L) * Most > RangedCallLimit)
      continue;
    Instruction *Point = EntryTests::pointFor(
        Count, *L->getLoopPreheader()->getTerminator(), FAM);
    if (!Point)
      continue;
    Value *Rounds = EntryTests::compute(Count, *Point, FAM);
    // It may be a looser bound than the first. Inputs in range must pass the
    // test, and this range takes nothing from the branches around the loop.
    declareIntegerRanges(F, Marks, FAM);
    bool AlwaysPasses =
        Evolution().getUnsignedRangeMax(Evolution().getSCEV(Rounds)).ule(Most);
    forgetIntegerRanges(F, Marks, FAM);
    if (!AlwaysPasses)
      continue;
    Value *Holds = IRBuilder<>(Point).CreateICmpULE(
        Rounds, ConstantInt::get(Rounds->getType(), Most));
    leaveAfter(*L, *Exit, Most);
    Restarts.require(Holds, *Point);
    FAM.invalidate(F, PreservedAnalyses::none());
    ++NumRangedCounts;
    return true;
  }
  return false;
}

bool WorkingCopies::unrollLoops(Function &F) {
  if (FAM.getResult<LoopAnalysis>(F).empty())
    return false;
  simplifyLoops(F);
  bool Changed = false;
  for (Loop *L : FAM.getResult<LoopAnalysis>(F).getLoopsInPreorder())
    Changed |= straightenCounters(*L, FAM.getResult<DominatorTreeAnalysis>(F));
  Changed = Changed || limitRangedCounts(F);
  if (Changed)
    simplifyLoops(F);
  LoopInfo &LI = FAM.getResult<LoopAnalysis>(F);
  DominatorTree &DT = FAM.getResult<DominatorTreeAnalysis>(F);
  ScalarEvolution &SE = FAM.getResult<ScalarEvolutionAnalysis>(F);
  UnrollingGain Gain(F, Marks, FAM);

  // Outer loops first: their index often decides the count of an inner one.
  SmallVector<std::pair<Loop *, unsigned>> Chosen;
  for (Loop *L : LI.getLoopsInPreorder()) {
    unsigned Tests = SE.getSmallConstantMaxTripCount(L);
    // A loop that tests first does so once more than it runs its body.
    unsigned Iterations = Tests - (L->isRotatedForm() ? 0 : 1);
    std::optional<uint64_t> Size = copyableSize(*L);
    if (!Tests || !Size || Iterations > UnrollLimit ||
        Growth + *Size * Tests > GrowthLimit ||
        (!Chosen.empty() && Chosen.back().first->contains(L)) ||
        !Gain.isWorthIt(*L, Iterations <= SumUnrollLimit
                                ? UnrollingGain::Count::Short
                                : UnrollingGain::Count::Long))
      continue;
    Growth += *Size * Tests;
    Chosen.emplace_back(L, Tests);
    ++NumUnrolled;
  }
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

} // namespace snug
