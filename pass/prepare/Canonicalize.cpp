// The rewrites of values and markers. Those of memory are in MemoryMotion.cpp.
//
// Trusted: the proof is about the copy, so each rewrite must keep its meaning.
#include "pass/prepare/Canonicalize.h"
#include "pass/read/AssumeCalls.h"
#include "pass/read/MathCalls.h"

#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/Analysis/IteratedDominanceFrontier.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/PostDominators.h"
#include "llvm/Analysis/ScalarEvolution.h"
#include "llvm/Analysis/VectorUtils.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace snug {
namespace {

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

/// Whether every value that can reach Root through phis has this marker.
bool isAlwaysMarked(PHINode &Root, const Mark &With, const Markers &Marks) {
  SmallSetVector<Value *, 8> Web;
  Web.insert(&Root);
  for (size_t Next = 0; Next < Web.size(); ++Next) {
    Value *V = Web[Next];
    const Mark *Found = Marks.rangeOf(V);
    if (auto *Phi = dyn_cast<PHINode>(V))
      Web.insert(Phi->value_op_begin(), Phi->value_op_end());
    else if (!isa<UndefValue>(V) &&
             !(Found && Found->Annotation == With.Annotation))
      return false;
  }
  return true;
}

} // namespace

bool splitAggregates(const Slice &Feeding) {
  bool Changed = false;
  for (Instruction *I : Feeding)
    if (isExtract(*I) && MemberSplitter::canSplit(I->getOperand(0))) {
      I->replaceAllUsesWith(MemberSplitter(*I).run());
      Changed = true;
    }
  return Changed;
}

void splitPairStores(Function &F, const Markers &Marks) {
  for (Instruction &I : make_early_inc_range(instructions(F))) {
    auto *Store = dyn_cast<StoreInst>(&I);
    auto *Pair =
        Store && Store->isSimple()
            ? dyn_cast<FixedVectorType>(Store->getValueOperand()->getType())
            : nullptr;
    if (!Pair || Pair->getNumElements() != 2)
      continue;
    Value *Parts[] = {findScalarElement(Store->getValueOperand(), 0),
                      findScalarElement(Store->getValueOperand(), 1)};
    if (!all_of(Parts, [&](Value *V) { return V && Marks.targetOf(V); }))
      continue;
    IRBuilder<> B(Store);
    Type *T = Pair->getElementType();
    for (unsigned Lane : {0, 1})
      B.CreateAlignedStore(
          Parts[Lane],
          B.CreateConstInBoundsGEP1_32(T, Store->getPointerOperand(), Lane),
          commonAlignment(Store->getAlign(),
                          Lane * T->getScalarSizeInBits() / 8));
    Store->eraseFromParent();
  }
}

bool tieZeroTests(Function &F, const Slice &Feeding, ScalarEvolution &SE,
                  const DominatorTree &DT, const LoopInfo &LI) {
  DenseMap<const SCEV *, SmallVector<CastInst *, 1>> Conversions;
  for (Instruction *I : Feeding)
    if (isa<SIToFPInst, UIToFPInst>(I) && I->getType()->isFloatingPointTy())
      Conversions[SE.getSCEV(I->getOperand(0))].push_back(cast<CastInst>(I));
  bool Changed = false;
  for (Instruction &I : instructions(F)) {
    auto *Test = dyn_cast<ICmpInst>(&I);
    const Loop *L = LI.getLoopFor(I.getParent());
    // A loop's own test must stay one that tells its count.
    if (!Test || !Test->isEquality() || Test->use_empty() ||
        Conversions.empty() || !Test->getOperand(0)->getType()->isIntegerTy() ||
        (L && any_of(Test->users(), [&](User *U) {
           auto *End = cast<Instruction>(U);
           return End->isTerminator() && L->contains(End) &&
                  L->isLoopExiting(End->getParent());
         })))
      continue;
    for (unsigned First : {0, 1}) {
      Value *A = Test->getOperand(First);
      Value *B = Test->getOperand(1 - First);
      auto Matching =
          Conversions.lookup(SE.getMinusSCEV(SE.getSCEV(A), SE.getSCEV(B)));
      erase_if(Matching, [&](CastInst *Old) {
        // One expression has other values in other iterations.
        return LI.getLoopFor(Old->getParent()) != L ||
               !(DT.dominates(Old, Test) || DT.dominates(Test, Old));
      });
      if (Matching.empty())
        continue;
      IRBuilder<> Builder(Test);
      auto *Converted = cast<Instruction>(Matching[0]);
      if (!DT.dominates(Converted, Test)) {
        Value *Difference = Builder.CreateSub(A, B);
        Converted = Builder.Insert(Converted->clone());
        Converted->dropPoisonGeneratingFlags();
        Converted->setOperand(0, Difference);
        for (CastInst *Old : Matching)
          if (Old->isSameOperationAs(Converted) && DT.dominates(Test, Old))
            Old->replaceAllUsesWith(Converted);
      }
      Test->replaceAllUsesWith(Builder.CreateFCmp(
          Test->isTrueWhenEqual() ? CmpInst::FCMP_OEQ : CmpInst::FCMP_UNE,
          Converted, ConstantFP::getZero(Converted->getType())));
      Changed = true;
      break;
    }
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
    Value *Sine = B.CreateUnaryIntrinsic(Intrinsic::sin, Angle);
    // The sine stands for the call in a profile.
    if (auto *Call = dyn_cast<Instruction>(Sine))
      Call->copyMetadata(*I);
    B.CreateStore(Sine, I->getOperand(1));
    B.CreateStore(B.CreateUnaryIntrinsic(Intrinsic::cos, Angle),
                  I->getOperand(2));
    I->eraseFromParent();
    Changed = true;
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

  // A store that two addresses of one target have reached needs one marker.
  for (Instruction &I : make_early_inc_range(instructions(F)))
    if (const Mark *With = Marks.targetOf(&I);
        With && With == Marks.targetOf(Markers::operandOf(&I))) {
      Markers::unwrap(&I);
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
                     Marks.with(With, With.Flags | Mark::CheckedElsewhere));
    else if (!Earlier || Earlier->Annotation != With.Annotation)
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
      Floating.insert(Marks.rangeOf(&I)->Annotation);
  for (Instruction &I : make_early_inc_range(instructions(F)))
    if (const Mark *With = Marks.rangeOf(&I);
        With && I.getType()->isIntegerTy() && With->has(Mark::ThroughPointer) &&
        Floating.contains(With->Annotation))
      Markers::unwrap(&I);
}

/// Does the work of findExposed(), for which some instructions count already.
static SetVector<Instruction *>
extendExposed(SetVector<Instruction *> Exposed, Function &F,
              const Markers &Marks, function_ref<bool(Instruction &)> Hides) {
  for (Instruction &I : instructions(F))
    if (const Mark *With = Marks.rangeOf(&I);
        (I.mayHaveSideEffects() && !findMathCall(&I) && !isAssumption(I)) ||
        (I.isTerminator() && I.getNumSuccessors() == 0) ||
        (With && With->has(Mark::Cuts)))
      Exposed.insert(&I);
  PostDominatorTree PDT(F);
  SmallPtrSet<BasicBlock *, 16> Blocks;
  for (size_t Next = 0; Next < Exposed.size();) {
    for (; Next < Exposed.size(); ++Next) {
      Instruction *I = Exposed[Next];
      Blocks.insert(I->getParent());
      if (Hides(*I))
        continue;
      for (Value *Operand : I->operand_values())
        if (auto *Source = dyn_cast<Instruction>(Operand))
          Exposed.insert(Source);
      if (auto *Phi = dyn_cast<PHINode>(I))
        for (BasicBlock *From : Phi->blocks())
          Exposed.insert(From->getTerminator());
    }
    // The branches that decide whether a block runs are those in its iterated
    // post-dominance frontier (Cytron et al., 1991).
    ReverseIDFCalculator Frontier(PDT);
    Frontier.setDefiningBlocks(Blocks);
    SmallVector<BasicBlock *> Deciding;
    Frontier.calculate(Deciding);
    for (BasicBlock *Block : Deciding)
      Exposed.insert(Block->getTerminator());
  }
  return Exposed;
}

SetVector<Instruction *> findExposed(Function &F, const Markers &Marks,
                                     function_ref<bool(Instruction &)> Hides) {
  return extendExposed({}, F, Marks, Hides);
}

void eraseAssumptions(Function &F, const Markers &Marks) {
  if (none_of(instructions(F), isAssumption))
    return;
  // A call whose value has no use is there for errno, and the program may read
  // the sign that any lgamma leaves in signgam.
  SetVector<Instruction *> Exposed;
  for (Instruction &I : instructions(F))
    if (std::optional<MathCall> Math = findMathCall(&I);
        Math && I.mayHaveSideEffects() &&
        (I.use_empty() ||
         (Math->Kind == Op::Call && Math->Function == Fn::Lgamma)))
      Exposed.insert(&I);
  Exposed = extendExposed(std::move(Exposed), F, Marks,
                          [](Instruction &) { return false; });
  for (Instruction &I : make_early_inc_range(instructions(F))) {
    auto *Call = dyn_cast<CallInst>(&I);
    if (isAssumption(I)) {
      I.eraseFromParent();
    } else if (findMathCall(&I) && !Exposed.contains(&I) &&
               !I.getType()->isVoidTy() && !Call->isNoBuiltin() &&
               Call->getCalledFunction()->isDeclaration()) {
      Call->setDoesNotAccessMemory();
      Call->setDoesNotThrow();
      Call->addFnAttr(Attribute::WillReturn);
    }
  }
}

void dropCoveredTargets(Function &F, const Markers &Marks) {
  SetVector<Instruction *> Exposed =
      findExposed(F, Marks, [&](Instruction &I) { return Marks.targetOf(&I); });
  for (Instruction &I : make_early_inc_range(instructions(F)))
    if (const Mark *With = Marks.targetOf(&I);
        With && With->has(Mark::OfHelper) && !Exposed.contains(&I))
      Markers::unwrap(&I);
}

} // namespace snug
