// A loop variable is a sum if every way from its phi back to itself passes only
// phis, selects and additions of values that do not depend on it. This finds
// those cycles, and builds the term of one iteration.
//
// Trusted: the bound on a sum takes the loop to add these terms and nothing
// else.
#include "pass/prepare/LoopReductions.h"
#include "pass/prepare/Extrema.h"
#include "pass/read/MathCalls.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/LoopIterator.h"
#include "llvm/IR/IRBuilder.h"

using namespace llvm;

namespace snug {
namespace {

/// The instructions on the ways from a header's phi round to itself.
struct Cycle {
  SmallSetVector<Instruction *, 8> Members;
  /// For each that adds, the index of the operand that carries the sum.
  SmallDenseMap<Instruction *, unsigned, 4> Adds;
};

SmallPtrSet<Value *, 16> dependents(PHINode &Phi, const Loop &L,
                                    const Markers &Marks) {
  SmallPtrSet<Value *, 16> Found{&Phi};
  SmallVector<Value *> Pending{&Phi};
  while (!Pending.empty())
    for (User *U : Pending.pop_back_val()->users())
      if (L.contains(cast<Instruction>(U)) && !Marks.rangeOf(U) &&
          Found.insert(U).second)
        Pending.push_back(U);
  return Found;
}

bool addsOperand(const Instruction &I, unsigned Index) {
  if (std::optional<MathCall> Math = findMathCall(&I))
    return Index == 2 && (Math->Kind == Op::MulAdd || Math->Kind == Op::Fma) &&
           !cast<CallBase>(I).isNoBuiltin();
  return I.getOpcode() == Instruction::FAdd ||
         (I.getOpcode() == Instruction::FSub && Index == 0);
}

std::optional<Cycle> findCycle(PHINode &Phi, const Loop &L,
                               const Markers &Marks) {
  if (!Phi.getType()->isFloatingPointTy() || !L.getLoopLatch() ||
      !L.getLoopPreheader())
    return std::nullopt;
  SmallPtrSet<Value *, 16> Depends = dependents(Phi, L, Marks);
  Cycle Found;
  auto Visit = [&](Value *V) {
    if (Depends.contains(V))
      Found.Members.insert(cast<Instruction>(V));
    return Depends.contains(V);
  };
  Visit(&Phi);
  if (!Visit(Phi.getIncomingValueForBlock(L.getLoopLatch())))
    return std::nullopt;
  for (size_t Next = 1; Next < Found.Members.size(); ++Next) {
    Instruction *I = Found.Members[Next];
    SmallVector<unsigned, 2> Carrying;
    for (Use &U : I->operands())
      if (Visit(U))
        Carrying.push_back(U.getOperandNo());
    if (isa<PHINode>(I)      ? Carrying.size() == I->getNumOperands()
        : isa<SelectInst>(I) ? Carrying.size() == 2 && Carrying[0] == 1
                             : Marks.targetOf(I) != nullptr)
      continue;
    if (Carrying.size() != 1 || !addsOperand(*I, Carrying[0]))
      return std::nullopt;
    Found.Adds[I] = Carrying[0];
  }
  if (Found.Adds.empty())
    return std::nullopt;
  return Found;
}

/// Whether no add has another before it in the same iteration.
bool addsOnce(const Cycle &Found) {
  PHINode *Phi = cast<PHINode>(Found.Members[0]);
  SmallSetVector<Instruction *, 8> After;
  for (Instruction *Member : Found.Members)
    if (Found.Adds.contains(Member))
      After.insert(Member);
  for (size_t Next = 0; Next < After.size(); ++Next)
    for (User *U : After[Next]->users()) {
      auto *I = cast<Instruction>(U);
      if (Found.Adds.contains(I))
        return false;
      if (I != Phi && Found.Members.contains(I))
        After.insert(I);
    }
  return true;
}

Value *termOf(Instruction &Add, unsigned Carrying) {
  IRBuilder<> B(&Add);
  if (isa<CallInst>(Add))
    return B.CreateFMul(Add.getOperand(0), Add.getOperand(1));
  Value *Other = Add.getOperand(1 - Carrying);
  return Add.getOpcode() == Instruction::FSub ? B.CreateFNeg(Other) : Other;
}

/// Mirrors the phis and selects of the cycle, on what has been added so far.
Value *buildTerm(const Cycle &Found, Instruction *Last, Loop &L, LoopInfo &LI) {
  DenseMap<Value *, Value *> Added;
  Value *Nothing = ConstantFP::getNegativeZero(Last->getType());
  Added[Found.Members[0]] = Nothing;
  bool Once = addsOnce(Found);
  LoopBlocksRPO Order(&L);
  Order.perform(&LI);
  for (BasicBlock *Block : Order)
    for (Instruction &I : *Block) {
      if (!Found.Members.contains(&I) || Added.contains(&I))
        continue;
      Value *Term = nullptr;
      if (Found.Adds.contains(&I)) {
        Value *Before = Added.lookup(I.getOperand(Found.Adds.lookup(&I)));
        if (!Before)
          return nullptr;
        Term = termOf(I, Found.Adds.lookup(&I));
        if (!Once && Before != Nothing)
          Term = IRBuilder<>(&I).CreateFAdd(Before, Term);
      } else if (isa<CallInst>(I)) {
        Term = Added.lookup(Markers::operandOf(&I));
      } else {
        Instruction *Mirror = I.clone();
        for (Use &U : choicesOf(*Mirror)) {
          // An irreducible loop visits a user before its operand.
          if (!Added.lookup(U)) {
            Mirror->deleteValue();
            return nullptr;
          }
          U.set(Added.lookup(U));
        }
        Mirror->insertInto(Block, I.getIterator());
        Term = Mirror;
      }
      Added[&I] = Term;
    }
  return Added.lookup(Last);
}

void setInitial(LoopSum &Sum, PHINode &Phi, Loop &L) {
  assert(L.getLoopPreheader() && "findCycle() takes only simplified loops");
  Sum.InitialUse =
      &Phi.getOperandUse(Phi.getBasicBlockIndex(L.getLoopPreheader()));
  Sum.Initial = Sum.InitialUse->get();
  Sum.Loops.push_back(&L);
}

/// Whether Member hands on a value from the middle of an inner iteration, as
/// after a break. The bound on a sum is only for whole terms.
bool takesPartialSum(const Instruction &Member, const LoopSum &Sum,
                     const Markers &Marks) {
  return !is_contained(Sum.Inner, &Member) &&
         any_of(Member.operands(), [&](const Use &U) {
           Value *Taken = Marks.skipTargets(U);
           return is_contained(Sum.Inner, U.get()) &&
                  Taken != Sum.Accumulator && Taken != Sum.Next;
         });
}

/// Takes in the next loop out, if it does nothing to the sum but carry it.
bool extend(LoopSum &Sum, const Markers &Marks) {
  Loop *Parent = Sum.Loops.back()->getParentLoop();
  if (!Parent)
    return false;
  for (PHINode &Phi : Parent->getHeader()->phis()) {
    std::optional<Cycle> Found = findCycle(Phi, *Parent, Marks);
    if (!Found || !Found->Members.contains(Sum.Accumulator) ||
        any_of(Found->Adds,
               [&](const auto &Add) {
                 return !is_contained(Sum.Inner, Add.first);
               }) ||
        any_of(Found->Members, [&](Instruction *Member) {
          return takesPartialSum(*Member, Sum, Marks);
        }))
      continue;
    Sum.Outer.clear();
    for (Instruction *Member : Found->Members)
      if (!is_contained(Sum.Inner, Member))
        Sum.Outer.push_back(Member);
    setInitial(Sum, Phi, *Parent);
    return true;
  }
  return false;
}

/// Takes in the next loop out, if it hands the extreme straight back to this.
bool extendExtreme(LoopSum &Extreme) {
  Loop *Parent = Extreme.Loops.back()->getParentLoop();
  auto *Phi = dyn_cast<PHINode>(Extreme.Initial);
  if (!Parent || !Phi || Phi->getParent() != Parent->getHeader() ||
      !Parent->getLoopLatch() || !Parent->getLoopPreheader())
    return false;
  auto *Exit =
      dyn_cast<PHINode>(Phi->getIncomingValueForBlock(Parent->getLoopLatch()));
  Value *Result = Exit ? Exit->hasConstantValue() : nullptr;
  if (!Result || (Result != Extreme.Accumulator && Result != Extreme.Next &&
                  !is_contained(Extreme.Outer, Result)))
    return false;
  Extreme.Outer.append({Phi, Exit});
  setInitial(Extreme, *Phi, *Parent);
  return true;
}

/// Takes only a step that reads the variable and the term directly, since
/// extremeWith() replaces the term among its operands.
std::optional<LoopSum> asExtreme(PHINode &Phi, Loop &L, const Markers &Marks) {
  std::optional<RunningExtreme> Found = findRunningExtreme(Phi, L, Marks);
  if (!Found || !Phi.getType()->isFloatingPointTy() || !L.getLoopPreheader() ||
      Found->Step != Phi.getIncomingValueForBlock(L.getLoopLatch()) ||
      !is_contained(Found->Step->operand_values(), &Phi) ||
      dependents(Phi, L, Marks).contains(Found->Term))
    return std::nullopt;
  LoopSum Extreme{.Kind = Found->IsMax ? Fold::Max : Fold::Min,
                  .Accumulator = &Phi,
                  .Next = Found->Step,
                  .Term = Found->Term};
  Extreme.Inner = {&Phi, Found->Step};
  if (auto *Choice = dyn_cast<SelectInst>(Found->Step)) {
    auto *Test = cast<Instruction>(Choice->getCondition());
    if (!is_contained(Test->operand_values(), &Phi) ||
        !is_contained(Test->operand_values(), Found->Term))
      return std::nullopt;
    Extreme.Inner.push_back(Test);
  }
  setInitial(Extreme, Phi, L);
  while (extendExtreme(Extreme))
    ;
  return Extreme;
}

} // namespace

Value *extremeWith(const LoopSum &Extreme, Value *Term, Instruction *Before) {
  auto Repeat = [&](Instruction *Old) {
    Instruction *New = IRBuilder<>(Before).Insert(Old->clone());
    New->replaceUsesOfWith(Extreme.Term, Term);
    New->copyFastMathFlags(FastMathFlags());
    return New;
  };
  auto *Choice = dyn_cast<SelectInst>(Extreme.Next);
  Value *Test =
      Choice ? Repeat(cast<Instruction>(Choice->getCondition())) : nullptr;
  Instruction *Next = Repeat(Extreme.Next);
  if (Test)
    Next->setOperand(0, Test);
  return Next;
}

bool isSum(PHINode &Phi, bool MayRegroup, const Markers &Marks,
           const LoopInfo &LI) {
  std::optional<Cycle> Found =
      findCycle(Phi, *LI.getLoopFor(Phi.getParent()), Marks);
  return Found && (MayRegroup || addsOnce(*Found));
}

std::deque<LoopSum> findSums(const Markers &Marks, LoopInfo &LI) {
  std::deque<LoopSum> Sums;
  for (Loop *L : LI.getLoopsInPreorder())
    for (PHINode &Phi : L->getHeader()->phis()) {
      if (std::optional<LoopSum> Extreme = asExtreme(Phi, *L, Marks))
        Sums.push_back(std::move(*Extreme));
      std::optional<Cycle> Found = findCycle(Phi, *L, Marks);
      if (!Found || any_of(Found->Members, [&](Instruction *Member) {
            return LI.getLoopFor(Member->getParent()) != L;
          }))
        continue;
      LoopSum Sum;
      Sum.Accumulator = &Phi;
      Sum.IsRegrouped = !addsOnce(*Found);
      Sum.Next = cast<Instruction>(
          Marks.skipTargets(Phi.getIncomingValueForBlock(L->getLoopLatch())));
      Sum.Term = buildTerm(*Found, Sum.Next, *L, LI);
      if (!Sum.Term)
        continue;
      Sum.Inner.assign(Found->Members.begin(), Found->Members.end());
      setInitial(Sum, Phi, *L);
      while (extend(Sum, Marks))
        ;
      Sums.push_back(std::move(Sum));
    }
  return Sums;
}

} // namespace snug
