#include "pass/prepare/Reshape.h"
#include "pass/prepare/MathCalls.h"

#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/Analysis/AliasAnalysis.h"
#include "llvm/Analysis/InstructionSimplify.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"

using namespace llvm;

namespace snug {
namespace {

/// A libm call writes errno at most, which is no floating value or pointer.
bool mayChange(const Instruction &I, Type *Loaded) {
  std::optional<MathCall> Math = findMathCall(&I);
  if (Math && Math->Shape != MathCall::Form::SinCos && !Loaded->isIntegerTy() &&
      !cast<CallBase>(I).isNoBuiltin() &&
      cast<CallBase>(I).getCalledFunction()->isDeclaration())
    return false;
  return I.mayWriteToMemory() ||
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
                                 Load.getParent()->begin());
  for (auto [Address, From] : Ways)
    Loaded->addIncoming(loadAtEnd(Load, Address, From), From);
  Load.replaceAllUsesWith(Loaded);
  Load.eraseFromParent();
  return true;
}

bool isExtract(const Instruction &I) {
  return isa<ExtractValueInst>(I) ||
         (isa<ExtractElementInst>(I) && isa<ConstantInt>(I.getOperand(1)));
}

/// Takes one member out of a web of phis, selects and loads.
class MemberSplitter {
public:
  explicit MemberSplitter(Instruction &Extract) : Model(Extract) {}

  Value *run() {
    Value *Result = member(Model.getOperand(0), &Model);
    while (!Pending.empty()) {
      auto [Whole, Part] = Pending.pop_back_val();
      for (unsigned I = isa<SelectInst>(Whole); I < Whole->getNumOperands();
           ++I) {
        auto *Phi = dyn_cast<PHINode>(Whole);
        Instruction *Before =
            Phi ? Phi->getIncomingBlock(I)->getTerminator() : Part;
        int Earlier =
            Phi ? Phi->getBasicBlockIndex(Phi->getIncomingBlock(I)) : I;
        Part->setOperand(I, static_cast<unsigned>(Earlier) < I
                                ? Part->getOperand(Earlier)
                                : member(Whole->getOperand(I), Before));
      }
    }
    return Result;
  }

  static bool canSplit(const Value *Whole) {
    if (const auto *Phi = dyn_cast<PHINode>(Whole))
      return none_of(Phi->incoming_values(),
                     [](const Use &U) { return isa<InvokeInst>(U); });
    if (const auto *Load = dyn_cast<LoadInst>(Whole))
      return Load->isSimple() && Load->getType()->isFPOrFPVectorTy();
    const auto *Choice = dyn_cast<SelectInst>(Whole);
    return Choice && !Choice->getCondition()->getType()->isVectorTy();
  }

private:
  Value *member(Value *Whole, Instruction *Before) {
    if (!canSplit(Whole)) {
      Instruction *Extract = Model.clone();
      Extract->setOperand(0, Whole);
      Extract->insertInto(Before->getParent(), Before->getIterator());
      return Extract;
    }
    Instruction *&Part = Parts[Whole];
    if (Part)
      return Part;
    auto *Source = cast<Instruction>(Whole);
    IRBuilder<> B(Source);
    Type *T = Model.getType();
    if (isa<LoadInst>(Source)) {
      Value *At =
          B.CreateInBoundsGEP(T, Source->getOperand(0), Model.getOperand(1));
      return Part = B.CreateAlignedLoad(T, At, Align());
    }
    Value *Unset = PoisonValue::get(T);
    if (auto *Phi = dyn_cast<PHINode>(Source)) {
      Part = B.CreatePHI(T, Phi->getNumIncomingValues());
      for (BasicBlock *From : Phi->blocks())
        cast<PHINode>(Part)->addIncoming(Unset, From);
    } else {
      Part = B.Insert(SelectInst::Create(Source->getOperand(0), Unset, Unset));
    }
    Pending.emplace_back(Source, Part);
    return Part;
  }

  Instruction &Model;
  DenseMap<Value *, Instruction *> Parts;
  SmallVector<std::pair<Instruction *, Instruction *>> Pending;
};

/// Whether the two compute the same from the same, without reading memory.
bool isSameAddress(const Value *A, const Value *B, unsigned Depth = 6) {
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
                                Stores.size(), "", Join.begin());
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

/// Whether every value that can reach Root through phis has this marker.
bool isAlwaysMarked(PHINode &Root, const Mark &With, const Markers &Marks) {
  SmallSetVector<Value *, 8> Web;
  Web.insert(&Root);
  for (size_t Next = 0; Next < Web.size(); ++Next) {
    Value *V = Web[Next];
    const Mark *Found = Marks.rangeOf(V);
    if (auto *Phi = dyn_cast<PHINode>(V))
      Web.insert(Phi->value_op_begin(), Phi->value_op_end());
    else if (!isa<UndefValue>(V) && !(Found && Found->Note == With.Note))
      return false;
  }
  return true;
}

} // namespace

bool unfoldLoads(const Slice &Feeding, const LoopInfo &LI) {
  bool Changed = false;
  for (Instruction *I : Feeding)
    if (auto *Load = dyn_cast<LoadInst>(I);
        Load && Load->isSimple() && !Load->getType()->isPointerTy())
      Changed |= unfoldLoad(*Load, LI);
  return Changed;
}

bool splitAggregates(const Slice &Feeding) {
  bool Changed = false;
  for (Instruction *I : Feeding)
    if (isExtract(*I) && MemberSplitter::canSplit(I->getOperand(0))) {
      I->replaceAllUsesWith(MemberSplitter(*I).run());
      Changed = true;
    }
  return Changed;
}

bool splitSinCos(const Slice &Feeding, const TargetLibraryInfo &TLI) {
  bool Changed = false;
  for (Instruction *I : Feeding) {
    std::optional<MathCall> Math = findMathCall(I);
    if (!Math || Math->Shape != MathCall::Form::SinCos ||
        !I->getType()->isVoidTy() || doubtAbout(cast<CallBase>(*I), *Math, TLI))
      continue;
    IRBuilder<> B(I);
    Value *Angle = I->getOperand(0);
    // The back end joins the two again if both stay.
    B.CreateStore(B.CreateUnaryIntrinsic(Intrinsic::sin, Angle),
                  I->getOperand(1));
    B.CreateStore(B.CreateUnaryIntrinsic(Intrinsic::cos, Angle),
                  I->getOperand(2));
    I->eraseFromParent();
    Changed = true;
  }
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
            couldRunFirst(*Load) && (IsSafe || otherArmLoadsToo(*Load, *Fork));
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
          Lift(Lift, Source, 6) && With)
        Moving.insert(&I);
    }
    for (Instruction *I : Moving) {
      I->moveBefore(*Fork, End->getIterator());
      I->dropUBImplyingAttrsAndMetadata();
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

bool joinMarkers(Function &F, Markers &Marks, const LoopInfo &LI) {
  bool Changed = false;
  for (BasicBlock *Block : ReversePostOrderTraversal<Function *>(&F))
    for (PHINode &Phi : Block->phis()) {
      const Mark *With = nullptr;
      auto Agrees = [&](Value *V) {
        const Mark *Found = Marks.targetOf(V);
        With = With ? With : Found;
        return isa<UndefValue>(V) || (Found && Found == With);
      };
      if (LI.isLoopHeader(Block) || !all_of(Phi.incoming_values(), Agrees) ||
          !With)
        continue;
      for (Use &Way : Phi.incoming_values())
        if (!isa<UndefValue>(Way))
          Way.set(Markers::operandOf(Way));
      Marks.wrapUses(&Phi, *With);
      Changed = true;
    }

  SmallVector<Instruction *> Ranges;
  for (Instruction &I : instructions(F))
    if (Marks.rangeOf(&I))
      Ranges.push_back(&I);
  for (Instruction *Marker : Ranges) {
    const Mark &With = *Marks.rangeOf(Marker);
    Value *Inner = Markers::operandOf(Marker);
    const Mark *Earlier = Marks.rangeOf(Inner);
    auto *Phi = dyn_cast<PHINode>(Inner);
    if (Phi && With.has(Mark::Cuts) && !With.has(Mark::CheckedElsewhere) &&
        isAlwaysMarked(*Phi, With, Marks))
      Marks.wrapUses(Phi,
                     Marks.get(With.Note, With.Flags | Mark::CheckedElsewhere));
    else if (!Earlier || Earlier->Note != With.Note)
      continue;
    Markers::unwrap(Marker);
    Changed = true;
  }
  return Changed;
}

void dropRangesOnSizes(Function &F, const Markers &Marks) {
  SmallPtrSet<const MDNode *, 8> Floating;
  for (Instruction &I : instructions(F))
    if (Marks.rangeOf(&I) && I.getType()->isFloatingPointTy())
      Floating.insert(Marks.rangeOf(&I)->Note);
  for (Instruction &I : make_early_inc_range(instructions(F)))
    if (const Mark *With = Marks.rangeOf(&I);
        With && I.getType()->isIntegerTy() && With->has(Mark::ThroughPointer) &&
        Floating.contains(With->Note))
      Markers::unwrap(&I);
}

void dropCoveredTargets(Function &F, const Markers &Marks) {
  // The values that have an effect other than through a target.
  SetVector<Instruction *> Exposed;
  for (Instruction &I : instructions(F)) {
    const Mark *With = Marks.rangeOf(&I);
    if ((I.mayHaveSideEffects() && !findMathCall(&I)) || isa<ReturnInst>(I) ||
        (I.isTerminator() && any_of(successors(&I),
                                    [](BasicBlock *Arm) {
                                      return any_of(*Arm, [](Instruction &J) {
                                        return J.mayHaveSideEffects() &&
                                               !findMathCall(&J);
                                      });
                                    })) ||
        (With && With->has(Mark::Cuts)))
      Exposed.insert(&I);
  }
  for (size_t Next = 0; Next < Exposed.size(); ++Next)
    if (Instruction *I = Exposed[Next]; !Marks.targetOf(I))
      for (Value *Operand : I->operand_values())
        if (auto *Source = dyn_cast<Instruction>(Operand))
          Exposed.insert(Source);
  for (Instruction &I : make_early_inc_range(instructions(F)))
    if (const Mark *With = Marks.targetOf(&I);
        With && With->has(Mark::OfHelper) && !Exposed.contains(&I))
      Markers::unwrap(&I);
}

} // namespace snug
