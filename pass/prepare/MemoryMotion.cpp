// The rewrites that move loads and stores across branches.
//
// Trusted: a load that moves must be safe there, and give the same value.
#include "pass/prepare/Canonicalize.h"
#include "pass/read/AssumeCalls.h"
#include "pass/read/MathCalls.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/Analysis/AliasAnalysis.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/ValueHandle.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"

using namespace llvm;

namespace snug {
namespace {

/// The most operations of an address that are compared or hoisted.
constexpr unsigned AddressDepth = 6;

/// A libm call writes errno at most, which is no floating value or pointer.
bool mayChange(const Instruction &I, Type *Loaded) {
  std::optional<MathCall> Math = findMathCall(&I);
  if (Math && Math->Shape != MathCall::Form::SinCos && !Loaded->isIntegerTy() &&
      !cast<CallBase>(I).isNoBuiltin() &&
      cast<CallBase>(I).getCalledFunction()->isDeclaration())
    return false;
  return (I.mayWriteToMemory() && !isAssumption(I)) ||
         !isGuaranteedToTransferExecutionToSuccessor(&I);
}

/// Whether the load gives the same at the start of its block, and is sure to
/// run once the block is entered.
bool couldRunFirst(const LoadInst &Load) {
  constexpr unsigned SearchLimit = 256;
  unsigned Steps = 0;
  for (const Instruction *I = Load.getPrevNode(); I; I = I->getPrevNode())
    if (++Steps > SearchLimit || mayChange(*I, Load.getType()))
      return false;
  return Load.isSimple();
}

Value *loadAtEnd(const LoadInst &Load, Value *Address, BasicBlock *Block) {
  Instruction *Copy = Load.clone();
  Copy->setOperand(0, Address);
  Copy->insertInto(Block, Block->getTerminator()->getIterator());
  return Copy;
}

bool unfoldLoad(LoadInst &Load, const LoopInfo &LI) {
  SmallVector<std::pair<Value *, BasicBlock *>> Ways;
  auto *Phi = dyn_cast<PHINode>(Load.getPointerOperand());
  if (auto *Choice = dyn_cast<SelectInst>(Load.getPointerOperand())) {
    Instruction *Then = nullptr;
    Instruction *Else = nullptr;
    SplitBlockAndInsertIfThenElse(Choice->getCondition(), Load.getIterator(),
                                  &Then, &Else);
    Ways = {{Choice->getTrueValue(), Then->getParent()},
            {Choice->getFalseValue(), Else->getParent()}};
  } else if (Phi && Phi->getParent() == Load.getParent() &&
             !LI.isLoopHeader(Phi->getParent()) && couldRunFirst(Load) &&
             all_of(Phi->blocks(), [](BasicBlock *From) {
               return isa<BranchInst>(From->getTerminator());
             })) {
    for (unsigned I = 0; I < Phi->getNumIncomingValues(); ++I)
      if (!Phi->getIncomingBlock(I)->getSingleSuccessor())
        SplitEdge(Phi->getIncomingBlock(I), Phi->getParent());
    for (Use &Way : Phi->incoming_values())
      Ways.emplace_back(Way, Phi->getIncomingBlock(Way));
  } else {
    return false;
  }
  auto *Loaded = PHINode::Create(Load.getType(), Ways.size(), "",
                                 insertionAt(Load.getParent()->begin()));
  for (auto [Address, From] : Ways)
    Loaded->addIncoming(loadAtEnd(Load, Address, From), From);
  Load.replaceAllUsesWith(Loaded);
  Load.eraseFromParent();
  return true;
}

/// Whether the two compute the same from the same, without reading memory.
bool isSameAddress(const Value *A, const Value *B,
                   unsigned Depth = AddressDepth) {
  if (A == B)
    return true;
  const auto *I = dyn_cast<Instruction>(A);
  const auto *J = dyn_cast<Instruction>(B);
  return Depth && I && J &&
         isa<GetElementPtrInst, CastInst, BinaryOperator>(I) &&
         I->isSameOperationAs(J) &&
         all_of(zip(I->operand_values(), J->operand_values()), [&](auto Pair) {
           return isSameAddress(std::get<0>(Pair), std::get<1>(Pair),
                                Depth - 1);
         });
}

bool otherArmLoadsToo(const LoadInst &Load, const BasicBlock &Fork) {
  return all_of(successors(&Fork), [&](const BasicBlock *Arm) {
    return any_of(*Arm, [&](const Instruction &I) {
      const auto *Other = dyn_cast<LoadInst>(&I);
      return Other && Other->getType() == Load.getType() &&
             Other->getAlign() >= Load.getAlign() &&
             isSameAddress(Other->getPointerOperand(),
                           Load.getPointerOperand()) &&
             couldRunFirst(*Other);
    });
  });
}

/// The step to the field of a struct that is loaded or stored, or null.
const GetElementPtrInst *fieldOf(const Instruction &Access) {
  const auto *Step =
      dyn_cast_or_null<GetElementPtrInst>(getLoadStorePointerOperand(&Access));
  return Step && Step->isInBounds() && Step->getNumIndices() == 2 &&
                 Step->getSourceElementType()->isStructTy()
             ? Step
             : nullptr;
}

/// Whether the store could as well be the last thing that its block does.
bool couldRunLast(StoreInst &Store, AAResults &AA) {
  for (Instruction *I = Store.getNextNode(); !I->isTerminator();
       I = I->getNextNode())
    if (!isGuaranteedToTransferExecutionToSuccessor(I) ||
        isModOrRefSet(AA.getModRefInfo(I, MemoryLocation::get(&Store))))
      return false;
  return Store.isSimple();
}

/// The last store in each predecessor that matches Model; or none at all.
SmallVector<StoreInst *> matchingStores(StoreInst &Model, BasicBlock &Join,
                                        const Markers &Marks, AAResults &AA) {
  SmallVector<StoreInst *> Stores;
  for (BasicBlock *From : predecessors(&Join)) {
    auto Matches = [&](Instruction &I) {
      return isa<StoreInst>(I) && I.isSameOperationAs(&Model) &&
             Marks.targetOf(I.getOperand(0)) ==
                 Marks.targetOf(Model.getValueOperand()) &&
             isSameAddress(I.getOperand(1), Model.getPointerOperand());
    };
    auto Found = find_if(reverse(*From), Matches);
    if (!From->getSingleSuccessor() || Found == From->rend() ||
        !couldRunLast(cast<StoreInst>(*Found), AA))
      return {};
    Stores.push_back(cast<StoreInst>(&*Found));
  }
  return Stores;
}

void sinkStores(ArrayRef<StoreInst *> Stores, BasicBlock &Join) {
  Instruction *Joint = Stores[0]->clone();
  Joint->insertInto(&Join, Join.getFirstInsertionPt());
  for (unsigned Operand : {0, 1}) {
    auto *Phi = PHINode::Create(Joint->getOperand(Operand)->getType(),
                                Stores.size(), "", insertionAt(Join.begin()));
    for (StoreInst *Store : Stores)
      Phi->addIncoming(Store->getOperand(Operand), Store->getParent());
    Joint->setOperand(Operand, Phi);
  }
  AAMDNodes Aliasing = Joint->getAAMetadata();
  for (StoreInst *Store : Stores) {
    Aliasing = Aliasing.merge(Store->getAAMetadata());
    Store->eraseFromParent();
  }
  Joint->dropUnknownNonDebugMetadata();
  Joint->setAAMetadata(Aliasing);
}

} // namespace

bool laterFieldIsUsed(const LoadInst &Load, const BasicBlock &Fork,
                      const LoopInfo &LI) {
  const GetElementPtrInst *Own = fieldOf(Load);
  const Function &F = *Fork.getParent();
  if (!Own || F.hasFnAttribute(Attribute::SanitizeMemory) ||
      F.hasFnAttribute(Attribute::SanitizeThread))
    return false;
  auto IsLater = [&](const Instruction &I) {
    auto Index = [](const GetElementPtrInst *Step) {
      return cast<ConstantInt>(Step->getOperand(2))->getZExtValue();
    };
    const GetElementPtrInst *Other = fieldOf(I);
    return Other &&
           Other->getSourceElementType() == Own->getSourceElementType() &&
           Index(Other) >= Index(Own) &&
           isSameAddress(Other->getOperand(0), Own->getOperand(0)) &&
           isSameAddress(Other->getOperand(1), Own->getOperand(1));
  };
  // Only a call could free the object, or never come back.
  auto Ends = [&](const Instruction &I) {
    return IsLater(I) || (isa<CallBase>(I) && mayChange(I, Load.getType()));
  };
  if (auto Last = find_if(reverse(Fork), Ends);
      Last != Fork.rend() && IsLater(*Last))
    return true;
  return all_of(successors(&Fork), [&](const BasicBlock *Block) {
    // The arm, and then the block where the arms join.
    // In a header, the same address would be that of the next iteration.
    for (unsigned Step = 0; Block && !LI.isLoopHeader(Block) && Step < 2;
         ++Step) {
      if (auto First = find_if(*Block, Ends); First != Block->end())
        return IsLater(*First);
      Block = Block->getSingleSuccessor();
    }
    return false;
  });
}

bool unfoldLoads(const Slice &Feeding, const LoopInfo &LI) {
  bool Changed = false;
  for (Instruction *I : Feeding)
    if (auto *Load = dyn_cast<LoadInst>(I);
        Load && Load->isSimple() && !Load->getType()->isPointerTy())
      Changed |= unfoldLoad(*Load, LI);
  return Changed;
}

bool hoistLoads(Function &F, const Slice &Feeding, const Markers &Marks,
                const DominatorTree &DT, const LoopInfo &LI) {
  bool Changed = false;
  for (BasicBlock *Arm : post_order(&F)) {
    BasicBlock *Fork = Arm->getSinglePredecessor();
    if (!Fork || !conditionOf(*Fork) ||
        LI.getLoopFor(Fork) != LI.getLoopFor(Arm))
      continue;
    Instruction *End = Fork->getTerminator();
    auto IsReady = [&](Value *V) { return DT.dominates(V, End); };
    SmallSetVector<Instruction *, 8> Moving;
    // Returns whether V is, or can be made, ready before the branch.
    auto Lift = [&](auto &Self, Value *V, unsigned Depth) -> bool {
      auto *I = dyn_cast<Instruction>(V);
      if (IsReady(V) || Moving.contains(I))
        return true;
      auto *Load = dyn_cast<LoadInst>(I);
      bool IsSafe = isSafeToSpeculativelyExecute(I, End, nullptr, &DT);
      if (Load)
        IsSafe =
            couldRunFirst(*Load) && (IsSafe || otherArmLoadsToo(*Load, *Fork) ||
                                     laterFieldIsUsed(*Load, *Fork, LI));
      else if (!isa<GetElementPtrInst, CastInst, BinaryOperator>(I))
        IsSafe = false;
      return Depth && IsSafe && I->getParent() == Arm &&
             all_of(I->operand_values(),
                    [&](Value *Operand) {
                      return Self(Self, Operand, Depth - 1);
                    }) &&
             Moving.insert(I);
    };
    for (Instruction &I : *Arm) {
      if (!Feeding.contains(&I) || !I.getType()->isFloatingPointTy())
        continue;
      // A range on memory holds whether or not the program looks. One on a
      // local holds only where the program gets to it.
      const Mark *With = Marks.rangeOf(&I);
      Value *Source = With ? Markers::operandOf(&I) : &I;
      bool IsMemory = isa<LoadInst>(Source) ||
                      Moving.contains(dyn_cast<Instruction>(Source));
      if (IsMemory &&
          !(With && (With->has(Mark::Cuts) || With->has(Mark::OfHelper))) &&
          Lift(Lift, Source, AddressDepth) && With)
        Moving.insert(&I);
    }
    for (Instruction *I : Moving) {
      // A field of a struct that is in use has its type on every path.
      bool IsField =
          isa<LoadInst>(I) && laterFieldIsUsed(cast<LoadInst>(*I), *Fork, LI);
      MDNode *Type = IsField ? I->getMetadata(LLVMContext::MD_tbaa) : nullptr;
      I->moveBefore(*Fork, End->getIterator());
      I->dropUBImplyingAttrsAndMetadata();
      I->setMetadata(LLVMContext::MD_tbaa, Type);
      Changed = true;
    }
  }
  return Changed;
}

bool sinkTargetStores(Function &F, const Markers &Marks, const LoopInfo &LI,
                      AAResults &AA) {
  bool Changed = false;
  for (BasicBlock *Join : ReversePostOrderTraversal<Function *>(&F)) {
    if (!Join->hasNPredecessorsOrMore(2) || LI.isLoopHeader(Join) ||
        Join->isEHPad())
      continue;
    SmallVector<WeakVH> Candidates;
    for (Instruction &I : reverse(**pred_begin(Join)))
      if (isa<StoreInst>(I) && Marks.targetOf(I.getOperand(0)))
        Candidates.emplace_back(&I);
    for (Value *Model : Candidates)
      if (Model)
        if (auto Stores =
                matchingStores(*cast<StoreInst>(Model), *Join, Marks, AA);
            !Stores.empty()) {
          sinkStores(Stores, *Join);
          Changed = true;
        }
  }
  return Changed;
}

} // namespace snug
