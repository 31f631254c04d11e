// Follows a value through memory, past stores that may alias it.
//
// Trusted: what replaces a load must have the value that the load would give.
#include "pass/prepare/Canonicalize.h"
#include "pass/prepare/Clobbers.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/Analysis/AliasAnalysis.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ScalarEvolutionExpressions.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/IRBuilder.h"

using namespace llvm;

namespace snug {
namespace {

/// The most stores and joins that are passed for one load.
constexpr unsigned ForwardingSteps = 64;

/// Walks back from a load until each path meets a store to its address.
class StoreForwarder {
public:
  StoreForwarder(LoadInst &Load, FunctionAnalysisManager &FAM)
      : Load(Load), F(*Load.getFunction()), FAM(FAM),
        AA(FAM.getResult<AAManager>(F)),
        DT(FAM.getResult<DominatorTreeAnalysis>(F)),
        LI(FAM.getResult<LoopAnalysis>(F)),
        SE(FAM.getResult<ScalarEvolutionAnalysis>(F)) {}

  /// Returns the value, or null. A first walk finds out whether there is one,
  /// so that a failure leaves no code behind.
  Value *run() {
    if (!before(Load))
      return nullptr;
    Builds = true;
    Steps = 0;
    return before(Load);
  }

  /// The value is right only if none of these is zero.
  SmallSetVector<const SCEV *, 4> Distances;

private:
  /// Two such accesses have the same address or no byte in common.
  bool isAllOrNothing(const StoreInst &Store) const {
    uint64_t Size =
        F.getParent()->getDataLayout().getTypeStoreSize(Load.getType());
    return Store.isSimple() &&
           Store.getValueOperand()->getType() == Load.getType() &&
           Store.getPointerOperandType() == Load.getPointerOperandType() &&
           Store.getAlign() >= Size && Load.getAlign() >= Size;
  }

  const SCEV *distanceTo(StoreInst &Store) const {
    auto AsInteger = [&](Value *Address) {
      return SE.getPtrToIntExpr(
          SE.getSCEV(Address),
          F.getParent()->getDataLayout().getIntPtrType(Address->getType()));
    };
    const SCEV *To = AsInteger(Store.getPointerOperand());
    const SCEV *From = AsInteger(Load.getPointerOperand());
    return isa<SCEVCouldNotCompute>(To) || isa<SCEVCouldNotCompute>(From)
               ? nullptr
               : SE.getMinusSCEV(To, From);
  }

  /// Whether the distance is one between two pointer parameters. Two indices
  /// into one array may well be equal, and must then keep their bound.
  static bool isBetweenParameters(const SCEV *Distance) {
    return Distance && !isa<SCEVConstant>(Distance) &&
           !SCEVExprContains(Distance, [](const SCEV *Part) {
             const auto *Leaf = dyn_cast<SCEVUnknown>(Part);
             return isa<SCEVAddRecExpr, SCEVUDivExpr>(Part) ||
                    (Leaf && !(isa<Argument>(Leaf->getValue()) &&
                               Leaf->getType()->isPointerTy()));
           });
  }

  Value *through(StoreInst &Store) {
    Value *Stored = Store.getValueOperand();
    if (Store.getPointerOperand() == Load.getPointerOperand())
      return Stored;
    Value *Earlier = before(Store);
    if (!Earlier || !Builds)
      return Earlier;
    if (const SCEV *Distance = distanceTo(Store);
        isBetweenParameters(Distance) &&
        EntryTests::pointFor(Distance, Load, FAM)) {
      Distances.insert(Distance);
      return Earlier;
    }
    IRBuilder<> B(&Store);
    // The load may not run, and its address may then be poison.
    Value *Same = B.CreateFreeze(
        B.CreateICmpEQ(Store.getPointerOperand(), Load.getPointerOperand()));
    return B.CreateSelect(Same, Stored, Earlier);
  }

  /// The value in memory just before Point. The walk stays where the address is
  /// defined, so that it is the same address all the way.
  Value *before(Instruction &Point) {
    if (++Steps > ForwardingSteps ||
        !DT.dominates(Load.getPointerOperand(), &Point))
      return nullptr;
    for (Instruction *I = Point.getPrevNode(); I; I = I->getPrevNode()) {
      if (I == Load.getPointerOperand())
        return nullptr;
      if (!mayClobber(*I, Load, AA))
        continue;
      auto *Store = dyn_cast<StoreInst>(I);
      return Store && isAllOrNothing(*Store) ? through(*Store) : nullptr;
    }
    BasicBlock *Block = Point.getParent();
    if (Block->isEntryBlock() || !DT.isReachableFromEntry(Block))
      return nullptr;
    auto AtEnd = [&](BasicBlock *From) {
      Instruction *End = From->getTerminator();
      return mayClobber(*End, Load, AA) ? nullptr : before(*End);
    };
    BasicBlock *Top = DT[Block]->getIDom()->getBlock();
    if (clobbersBetween(*Top->getTerminator(), Block->front(), Load, AA)
            .empty())
      return AtEnd(Top);
    if (LI.isLoopHeader(Block))
      return nullptr;
    SmallDenseMap<BasicBlock *, Value *> Incoming;
    for (BasicBlock *From : predecessors(Block)) {
      if (!Incoming.contains(From))
        Incoming[From] = AtEnd(From);
      if (!Incoming[From])
        return nullptr;
    }
    if (!Builds)
      return &Load;
    auto *Phi =
        PHINode::Create(Load.getType(), 2, "", insertionAt(Block->begin()));
    for (BasicBlock *From : predecessors(Block))
      Phi->addIncoming(Incoming[From], From);
    return Phi;
  }

  LoadInst &Load;
  Function &F;
  FunctionAnalysisManager &FAM;
  AAResults &AA;
  const DominatorTree &DT;
  const LoopInfo &LI;
  ScalarEvolution &SE;
  bool Builds = false;
  unsigned Steps = 0;
};

} // namespace

bool forwardStores(Function &F, const Slice &Feeding, const Markers &Marks,
                   EntryTests &Restarts, FunctionAnalysisManager &FAM) {
  bool Changed = false;
  SmallSetVector<const SCEV *, 4> Distances;
  for (Instruction *I : Feeding) {
    auto *Load = dyn_cast<LoadInst>(I);
    // A load with a range can be an input as it is.
    if (!Load || !Load->isSimple() || !I->getType()->isFloatingPointTy() ||
        any_of(I->users(), [&](User *U) { return Marks.rangeOf(U); }))
      continue;
    StoreForwarder Forwarder(*Load, FAM);
    if (Value *Stored = Forwarder.run()) {
      Load->replaceAllUsesWith(Stored);
      Distances.set_union(Forwarder.Distances);
      Changed = true;
    }
  }
  if (Distances.empty())
    return Changed;
  Instruction &Start = *F.getEntryBlock().getFirstNonPHIOrDbgOrAlloca();
  IRBuilder<> B(&Start);
  SmallVector<Value *> Tests;
  for (const SCEV *Distance : Distances)
    Tests.push_back(
        B.CreateIsNotNull(EntryTests::compute(Distance, Start, FAM)));
  Restarts.require(B.CreateAnd(Tests), Start);
  Restarts.NeedsDistinctPointers = true;
  return true;
}

} // namespace snug
