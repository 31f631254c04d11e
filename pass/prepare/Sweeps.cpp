// Brings the counts that ScalarEvolution finds into one form.
//
// A count of 64 bits that has wrapped below zero stands for more elements than
// any memory holds. No loop that goes through an array has such a count,
// so there the signed and the unsigned reading are the same.
//
// Trusted: two loops are taken to meet the same elements by these descriptions.
#include "pass/prepare/Sweeps.h"
#include "pass/prepare/Slice.h"

#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ScalarEvolutionExpressions.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/PatternMatch.h"

using namespace llvm;

namespace snug {

/// The widest unit of a count, which keeps the opening comment true.
static constexpr int64_t UnitLimit = 64;

std::optional<int64_t> smallConstant(const SCEV *Value) {
  const auto *Number = dyn_cast<SCEVConstant>(Value);
  if (!Number || !Number->getAPInt().isSignedIntN(32))
    return std::nullopt;
  return Number->getAPInt().getSExtValue();
}

bool Extent::fitsIn(const Extent &Other) const {
  return Floor <= Other.Floor &&
         (!Size || (Size == Other.Size && IsSigned == Other.IsSigned &&
                    Unit == Other.Unit && Offset <= Other.Offset));
}

SweepFinder::SweepFinder(Function &F, const Markers &Marks,
                         FunctionAnalysisManager &FAM)
    : Marks(Marks), DT(FAM.getResult<DominatorTreeAnalysis>(F)),
      LI(FAM.getResult<LoopAnalysis>(F)),
      SE(FAM.getResult<ScalarEvolutionAnalysis>(F)) {}

/// Returns max(0, Size).
Extent SweepFinder::sizeOf(const SCEV *Size, bool IsSigned) const {
  using namespace PatternMatch;
  bool IsWide = Size->getType()->isIntegerTy(64);
  IsSigned |= IsWide;
  if (const auto *Wider = dyn_cast<SCEVZeroExtendExpr>(Size))
    return sizeOf(Wider->getOperand(), false);
  if (const auto *Wider = dyn_cast<SCEVSignExtendExpr>(Size); Wider && IsSigned)
    return sizeOf(Wider->getOperand(), true);
  if (const auto *Leaf = dyn_cast<SCEVUnknown>(Size)) {
    if (Marks.rangeOf(Leaf->getValue()))
      return sizeOf(SE.getSCEV(Markers::operandOf(Leaf->getValue())), IsSigned);
    // This is the difference of two pointers, as in a vector's size().
    Value *Bytes = nullptr;
    uint64_t Unit = 0;
    if (IsWide &&
        match(Leaf->getValue(), m_SDiv(m_Value(Bytes), m_ConstantInt(Unit))) &&
        Unit > 0 && Unit <= UnitLimit)
      return quotientOf(SE.getSCEV(Bytes), static_cast<int64_t>(Unit));
  }
  return {Size, IsSigned};
}

/// Returns max(0, Bytes / Unit), by (b + k Unit) / Unit = b / Unit + k.
Extent SweepFinder::quotientOf(const SCEV *Bytes, int64_t Unit) const {
  int64_t Offset = 0;
  if (const auto *Total = dyn_cast<SCEVAddExpr>(Bytes))
    if (std::optional<int64_t> Less = smallConstant(Total->getOperand(0));
        Less && *Less < 0 && *Less % Unit == 0) {
      Offset = *Less / Unit;
      Bytes = SE.getMinusSCEV(Bytes, Total->getOperand(0));
    }
  Extent Count{Bytes, true, Unit};
  // Such a product is an offset within one array, and so does not wrap.
  if (const auto *Product = dyn_cast<SCEVMulExpr>(Bytes);
      Product && Product->getNumOperands() == 2 &&
      smallConstant(Product->getOperand(0)) == Unit)
    Count = sizeOf(Product->getOperand(1), true);
  Count.Offset += Offset;
  return Count;
}

/// Count is read as unsigned.
Extent SweepFinder::extentOf(const SCEV *Count) const {
  auto Leading = [](const SCEV *Binary) {
    return Binary->operands().size() == 2 ? smallConstant(Binary->operands()[0])
                                          : std::nullopt;
  };
  if (std::optional<int64_t> Fixed = smallConstant(Count); Fixed && *Fixed >= 0)
    return {.Floor = *Fixed};
  if (isa<SCEVZeroExtendExpr>(Count))
    return extentOf(Count->operands()[0]);
  std::optional<int64_t> Number = Leading(Count);
  if (isa<SCEVSMaxExpr, SCEVUMaxExpr>(Count) && Number && *Number >= 0)
    return sizeOf(Count->operands()[1], isa<SCEVSMaxExpr>(Count))
        .atLeast(*Number);
  bool IsWide = Count->getType()->isIntegerTy(64);
  if (isa<SCEVAddExpr>(Count) && Number && *Number < 0)
    if (Extent Less = extentOf(Count->operands()[1]) + *Number;
        Less.Floor >= 0 || IsWide)
      return Less.atLeast(0);
  if (isa<SCEVUDivExpr>(Count) && IsWide)
    if (std::optional<int64_t> Unit = smallConstant(Count->operands()[1]);
        Unit && *Unit > 0 && *Unit <= UnitLimit)
      return quotientOf(Count->operands()[0], *Unit);
  return sizeOf(Count, false);
}

/// Counts a loop that ends where a pointer equals another. LLVM does not, if a
/// call might end the loop first. But a pointer that missed the end, by less
/// than a step, would not be one into the same array.
const SCEV *SweepFinder::roundsToEnd(const Loop &L,
                                     const BasicBlock &Test) const {
  const auto *Branch = dyn_cast<BranchInst>(Test.getTerminator());
  const auto *Equal = dyn_cast_or_null<ICmpInst>(conditionOf(Test));
  if (!Branch || !Equal || !Equal->isEquality() ||
      !Equal->getOperand(0)->getType()->isPointerTy() ||
      L.contains(Branch->getSuccessor(!Equal->isTrueWhenEqual())) ||
      LI.getLoopFor(&Test) != &L || !DT.dominates(&Test, L.getLoopLatch()))
    return SE.getCouldNotCompute();
  const auto *Walk = dyn_cast<SCEVAddRecExpr>(SE.getSCEV(Equal->getOperand(0)));
  const SCEV *End = SE.getSCEV(Equal->getOperand(1));
  if (!Walk || Walk->getLoop() != &L || !SE.isLoopInvariant(End, &L))
    return SE.getCouldNotCompute();
  const SCEV *Step = Walk->getStepRecurrence(SE);
  const SCEV *Bytes = distance(Walk->getStart(), End);
  return smallConstant(Step) > 0 && !isa<SCEVCouldNotCompute>(Bytes) &&
                 Bytes->getType() == Step->getType()
             ? SE.getUDivExpr(Bytes, Step)
             : SE.getCouldNotCompute();
}

std::optional<Runs> SweepFinder::runsOf(const BasicBlock &Block) const {
  const Loop *L = LI.getLoopFor(&Block);
  if (!L || !L->getLoopLatch() || !L->getLoopPreheader())
    return std::nullopt;
  SmallVector<Loop::Edge> Exits;
  L->getExitEdges(Exits);
  erase_if(Exits, [](const Loop::Edge &Exit) { return isAbort(*Exit.second); });
  if (Exits.size() != 1)
    return std::nullopt;
  const BasicBlock *Test = Exits[0].first;
  const SCEV *Rounds = SE.getExitCount(L, Test);
  if (isa<SCEVCouldNotCompute>(Rounds))
    Rounds = roundsToEnd(*L, *Test);
  bool IsBeforeTest = DT.dominates(&Block, Test);
  if (isa<SCEVCouldNotCompute>(Rounds) ||
      Rounds->getType()->getIntegerBitWidth() > 64 ||
      (!IsBeforeTest && !DT.dominates(Test, &Block)))
    return std::nullopt;
  return Runs{L, extentOf(Rounds) + IsBeforeTest, Rounds, IsBeforeTest,
              DT.dominates(&Block, L->getLoopLatch())};
}

std::optional<Sweep> SweepFinder::sweepOf(Instruction &Access) const {
  Value *Address = getLoadStorePointerOperand(&Access);
  if (!Address || Access.isVolatile() || Access.isAtomic())
    return std::nullopt;
  const auto *Walk = dyn_cast<SCEVAddRecExpr>(SE.getSCEV(Address));
  std::optional<Runs> When = runsOf(*Access.getParent());
  if (!Walk || !When || Walk->getLoop() != When->L)
    return std::nullopt;
  std::optional<int64_t> Stride = smallConstant(Walk->getStepRecurrence(SE));
  TypeSize Size = Access.getModule()->getDataLayout().getTypeStoreSize(
      getLoadStoreType(&Access));
  if (!Stride || Size.isScalable() ||
      *Stride < static_cast<int64_t>(Size.getFixedValue()) || *Stride == 0)
    return std::nullopt;
  return Sweep{*When, Walk->getStart(), *Stride};
}

bool SweepFinder::goesRound(const Runs &Of) const {
  return SE.isKnownNonZero(Of.Rounds) ||
         SE.isKnownNonZero(SE.applyLoopGuards(Of.Rounds, Of.L));
}

bool SweepFinder::vanishesWith(const Extent &Count, const SCEV *Bytes) const {
  if (isa<SCEVCouldNotCompute>(Bytes) || !Bytes->getType()->isIntegerTy(64))
    return false;
  // The elements are floats or doubles, and either pointer may be the first.
  for (int64_t Unit : {4, 8})
    for (const SCEV *Length : {Bytes, SE.getNegativeSCEV(Bytes)})
      if (Extent Elements = quotientOf(Length, Unit);
          Elements.Offset == 0 && Count.fitsIn(Elements))
        return true;
  return false;
}

const SCEV *SweepFinder::distance(const SCEV *From, const SCEV *To) const {
  if (From->getType() != To->getType())
    return SE.getCouldNotCompute();
  Type *Integer = SE.getEffectiveSCEVType(From->getType());
  From = SE.getPtrToIntExpr(From, Integer);
  To = SE.getPtrToIntExpr(To, Integer);
  return isa<SCEVCouldNotCompute>(From) || isa<SCEVCouldNotCompute>(To)
             ? SE.getCouldNotCompute()
             : SE.getMinusSCEV(To, From);
}

} // namespace snug
