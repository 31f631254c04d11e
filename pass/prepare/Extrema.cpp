// Matches the ways in which a maximum or a minimum is written.
//
// Trusted: a maximum is taken to be one of its operands, and no less than
// either. That holds where neither is NaN, as no input is.
#include "pass/prepare/Extrema.h"

#include "llvm/Analysis/LoopInfo.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/IntrinsicInst.h"

using namespace llvm;

namespace snug {
namespace {

/// Whether Compared is the number Chosen, or is loaded from the address Chosen.
bool standsFor(Value *Compared, Value *Chosen, const Markers &Marks) {
  Compared = numberOf(Compared, Marks);
  if (!Chosen->getType()->isPointerTy())
    return Compared == numberOf(Chosen, Marks);
  auto *Load = dyn_cast<LoadInst>(Compared);
  return Load && Load->isSimple() && Load->getPointerOperand() == Chosen;
}

std::optional<Extremum> asExtremum(Value *Condition, Value *Then, Value *Else,
                                   const Markers &Marks) {
  auto *Test = dyn_cast<FCmpInst>(Condition);
  if (!Test)
    return std::nullopt;
  CmpInst::Predicate How = Test->getOrderedPredicate();
  bool IsGreater = How == CmpInst::FCMP_OGT || How == CmpInst::FCMP_OGE;
  if (!IsGreater && How != CmpInst::FCMP_OLT && How != CmpInst::FCMP_OLE)
    return std::nullopt;
  for (unsigned First : {0, 1})
    if (standsFor(Test->getOperand(First), Then, Marks) &&
        standsFor(Test->getOperand(1 - First), Else, Marks))
      return Extremum{{Then, Else}, IsGreater == (First == 0)};
  return std::nullopt;
}

Value *asSelect(PHINode &Phi, const Markers &Marks, const DominatorTree &DT) {
  BasicBlock *Join = Phi.getParent();
  if (Phi.getNumIncomingValues() != 2 || !DT.isReachableFromEntry(Join))
    return nullptr;
  BasicBlock *Fork = DT[Join]->getIDom()->getBlock();
  auto *Branch = dyn_cast<BranchInst>(Fork->getTerminator());
  if (!Branch || !Branch->isConditional() ||
      Branch->getSuccessor(0) == Branch->getSuccessor(1))
    return nullptr;
  std::array<Value *, 2> Arms{};
  for (unsigned Edge : {0, 1}) {
    BasicBlock *To = Branch->getSuccessor(Edge);
    if (To != Join &&
        (To->getSingleSuccessor() != Join || !To->getSinglePredecessor()))
      return nullptr;
    Arms[Edge] = Phi.getIncomingValueForBlock(To == Join ? Fork : To);
    if (!DT.dominates(Arms[Edge], Branch))
      return nullptr;
  }
  if (!asExtremum(Branch->getCondition(), Arms[0], Arms[1], Marks))
    return nullptr;
  return IRBuilder<>(pointAfter(&Phi))
      .CreateSelect(Branch->getCondition(), Arms[0], Arms[1]);
}

/// The result is one of the operands, so narrowing it again is exact.
Value *asNarrowCall(FPTruncInst &Narrowed, const Markers &Marks) {
  auto *Call = dyn_cast<IntrinsicInst>(Narrowed.getOperand(0));
  if (!Call || !asExtremum(Call, Marks) || !all_of(Call->args(), [&](Value *V) {
        return isa<FPExtInst>(V) &&
               cast<FPExtInst>(V)->getSrcTy() == Narrowed.getType();
      }))
    return nullptr;
  auto Narrow = [&](unsigned I) {
    return cast<FPExtInst>(Call->getArgOperand(I))->getOperand(0);
  };
  return IRBuilder<>(&Narrowed).CreateBinaryIntrinsic(Call->getIntrinsicID(),
                                                      Narrow(0), Narrow(1));
}

/// C widens a float for fabs, and the assignment that narrows it again would
/// seem to round.
Value *asNarrowMagnitude(IntrinsicInst &Call, const Markers &Marks) {
  if (Call.getIntrinsicID() != Intrinsic::fabs ||
      !isa<FPExtInst>(Call.getOperand(0)) ||
      none_of(Call.users(), [&](User *U) {
        return isa<FPTruncInst>(U) || asExtremum(U, Marks);
      }))
    return nullptr;
  IRBuilder<> B(&Call);
  Value *Narrow = cast<FPExtInst>(Call.getOperand(0))->getOperand(0);
  return B.CreateFPExt(B.CreateUnaryIntrinsic(Intrinsic::fabs, Narrow),
                       Call.getType());
}

} // namespace

Value *numberOf(Value *V, const Markers &Marks) {
  while (isa<FPExtInst>(V) ||
         (Marks.rangeOf(V) && Marks.rangeOf(V)->Range.InputError == 0))
    V = cast<Instruction>(V)->getOperand(0);
  return V;
}

std::optional<Extremum> asExtremum(Value *V, const Markers &Marks) {
  if (auto *Choice = dyn_cast<SelectInst>(V))
    return asExtremum(Choice->getCondition(), Choice->getTrueValue(),
                      Choice->getFalseValue(), Marks);
  auto *Call = dyn_cast<IntrinsicInst>(V);
  if (!Call || !is_contained({Intrinsic::maxnum, Intrinsic::minnum},
                             Call->getIntrinsicID()))
    return std::nullopt;
  return Extremum{{Call->getArgOperand(0), Call->getArgOperand(1)},
                  Call->getIntrinsicID() == Intrinsic::maxnum};
}

std::optional<RunningExtreme> findRunningExtreme(PHINode &Phi, const Loop &L,
                                                 const Markers &Marks) {
  if (!L.getLoopLatch() || !L.getLoopPredecessor())
    return std::nullopt;
  Value *Step = numberOf(Phi.getIncomingValueForBlock(L.getLoopLatch()), Marks);
  std::optional<Extremum> Found = asExtremum(Step, Marks);
  if (!Found || !L.contains(cast<Instruction>(Step)) ||
      any_of(L.getSubLoops(), [&](const Loop *Inner) {
        return Inner->contains(cast<Instruction>(Step));
      }))
    return std::nullopt;
  for (unsigned Own : {0, 1})
    if (numberOf(Found->Operands[Own], Marks) == &Phi)
      return RunningExtreme{
          &Phi, cast<Instruction>(Step), Found->Operands[1 - Own],
          Phi.getIncomingValueForBlock(L.getLoopPredecessor()), Found->IsMax};
  return std::nullopt;
}

bool simplifyExtrema(const Slice &Feeding, const Markers &Marks,
                     const DominatorTree &DT) {
  bool Changed = false;
  for (Instruction *I : Feeding) {
    Value *Simpler = nullptr;
    if (auto *Phi = dyn_cast<PHINode>(I))
      Simpler = asSelect(*Phi, Marks, DT);
    else if (auto *Narrowed = dyn_cast<FPTruncInst>(I))
      Simpler = asNarrowCall(*Narrowed, Marks);
    else if (auto *Call = dyn_cast<IntrinsicInst>(I))
      Simpler = asNarrowMagnitude(*Call, Marks);
    if (Simpler)
      I->replaceAllUsesWith(Simpler);
    Changed |= Simpler != nullptr;
  }
  return Changed;
}

} // namespace snug
