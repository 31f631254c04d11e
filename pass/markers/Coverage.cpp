// Judges each remaining use of a target's address.
//
// Trusted: a gap that is missed is a store with no proof and no warning.
#include "pass/markers/Coverage.h"
#include "pass/markers/LibraryCalls.h"
#include "pass/names/SourceNames.h"
#include "pass/read/MathCalls.h"
#include "pass/read/OpenMP.h"
#include "pass/support/Diagnostics.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/Analysis/AliasAnalysis.h"
#include "llvm/Analysis/CFG.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/Operator.h"

using namespace llvm;

namespace snug {
namespace {

/// A mask or a modulus up to this tests an alignment, and keeps no address.
constexpr uint64_t AlignmentLimit = 4096;

constexpr StringLiteral LocalRemedy =
    "; put the target on a local, and store that";

bool mayStoreThrough(const CallBase &Call, const Use &U) {
  if (!Call.isArgOperand(&U) || storesNoFloats(Call))
    return false;
  unsigned Index = Call.getArgOperandNo(&U);
  if (isCopy(Call))
    return Index == 0;
  // The callee gets a copy of such an operand.
  return !Call.isByValArgument(Index) ||
         holdsPointer(Call.getParamByValType(Index));
}

/// Whether a pointer may be made again from the integer that it was cast to.
bool keepsAddress(Instruction &Cast) {
  SmallSetVector<Instruction *, 8> Holders;
  Holders.insert(&Cast);
  for (size_t Next = 0; Next < Holders.size(); ++Next)
    for (User *U : Holders[Next]->users()) {
      auto *I = cast<Instruction>(U);
      auto *Small =
          I->isBinaryOp() ? dyn_cast<ConstantInt>(I->getOperand(1)) : nullptr;
      bool IsAlignment =
          Small && Small->getValue().ule(AlignmentLimit) &&
          is_contained({Instruction::And, Instruction::URem, Instruction::SRem},
                       I->getOpcode());
      bool IsDistance = I->getOpcode() == Instruction::Sub &&
                        all_of(I->operand_values(), IsaPred<PtrToIntOperator>);
      if (IsAlignment || IsDistance || isa<ICmpInst>(I) ||
          I->hasMetadata(LLVMContext::MD_nosanitize) ||
          (isa<CallBase>(I) && storesNoFloats(cast<CallBase>(*I))))
        continue;
      if (!I->getType()->isIntegerTy() || isa<CallBase>(I))
        return true;
      Holders.insert(I);
    }
  return false;
}

/// The values that the bits of V are put together from.
SmallVector<Value *> sourcesOfBits(Value *V, const Markers &Marks) {
  SmallVector<Value *> Sources;
  SmallSetVector<Value *, 8> Seen;
  Seen.insert(V);
  for (size_t Next = 0; Next < Seen.size(); ++Next) {
    auto *I = dyn_cast<Instruction>(Seen[Next]);
    if (!I || I->getType()->isFPOrFPVectorTy() || I->getType()->isPointerTy())
      continue;
    if (isa<PHINode, SelectInst>(I)) {
      for (Value *Way : choicesOf(*I))
        Seen.insert(Way);
    } else if (I->isBitwiseLogicOp() || I->getOpcode() == Instruction::Add ||
               I->getOpcode() == Instruction::Sub ||
               isa<InsertValueInst, InsertElementInst>(I)) {
      Seen.insert(I->value_op_begin(), I->value_op_end());
    } else if (I->isLogicalShift() || Marks.markOf(I) ||
               isa<ZExtInst, TruncInst, FreezeInst, ExtractValueInst>(I)) {
      Seen.insert(I->getOperand(0));
    } else {
      Sources.push_back(I);
    }
  }
  return Sources;
}

/// Whether V is more than a constant or a copy of what the function was given.
bool isComputed(const Value *V) {
  const auto *Load = dyn_cast<LoadInst>(V);
  return Load ? isa<AllocaInst>(
                    Load->getPointerOperand()->stripInBoundsOffsets())
              : isa<Instruction>(V);
}

class GapFinder {
public:
  GapFinder(Function &F, Markers &Marks, bool CallersCover,
            CallExplainer WhyNotInlined, std::vector<Gap> &Gaps)
      : F(F), Marks(Marks), CallersCover(CallersCover),
        WhyNotInlined(WhyNotInlined), Gaps(Gaps) {}

  void run() {
    for (Instruction &I : instructions(F))
      if (const Mark *Found = Marks.markOf(&I);
          Found && Found->has(Mark::IsTarget) && I.getType()->isPointerTy() &&
          !isIntegerField(Markers::operandOf(&I))) {
        With = Found;
        follow(I);
      }
  }

private:
  bool isIntegerField(Value *Pointer) const {
    const Mark *Field = Marks.markOf(Pointer);
    return Field && Field->has(Mark::IntegerField) &&
           isa<GetElementPtrInst>(Markers::operandOf(Pointer));
  }

  void follow(Instruction &Marker) {
    SmallSetVector<Instruction *, 8> Holders;
    Holders.insert(&Marker);
    for (size_t Next = 0; Next < Holders.size(); ++Next)
      for (Use &U : Holders[Next]->uses()) {
        auto *I = cast<Instruction>(U.getUser());
        const Mark *Other = Marks.markOf(I);
        if (Other && Other->ends(*With))
          continue;
        if (std::optional<Failure> Why = judge(U))
          Gaps.push_back({With, locationOf(I, {}), Why->Message});
        else if (holdsPointer(I->getType()) && !storesThrough(U))
          Holders.insert(I);
      }
  }

  /// What such a call returns is not the address that it was given.
  bool storesThrough(const Use &U) const {
    const auto *Call = dyn_cast<CallBase>(U.getUser());
    return Call && !Marks.markOf(Call) && !Call->onlyReadsMemory();
  }

  /// Whether F is a const member function and Address lies in its own object,
  /// so that callers get it as a pointer to const.
  bool isConstMember(Value *Address) const {
    return F.getName().contains("._ZNK") &&
           all_of(Marks.objectsOf(Address, nullptr, false),
                  [&](Value *Object) { return Object == F.getArg(0); });
  }

  /// Why a use of the target's address is a gap, if it is one.
  std::optional<Failure> judge(Use &U) {
    auto *I = cast<Instruction>(U.getUser());
    if (auto *Store = dyn_cast<StoreInst>(I))
      return U.getOperandNo() == StoreInst::getPointerOperandIndex()
                 ? judgeStored(*Store)
                 : judgeKept(*Store, Store->getPointerOperand());
    if (auto *Call = dyn_cast<CallBase>(I))
      return judgeCall(*Call, U);
    if (isa<AtomicRMWInst, AtomicCmpXchgInst>(I)) {
      if (U.getOperandNo() == 0 && !holdsFloatingPoint(I->getType()) &&
          !holdsFloatingBits(I->getOperand(I->getNumOperands() - 1), Marks))
        return std::nullopt;
      return Failure{"an atomic operation changes it" + LocalRemedy.str()};
    }
    if (isa<ReturnInst>(I) && With->has(Mark::Lasting) && !CallersCover &&
        !isConstMember(U))
      return Failure{"this function returns its address to callers that Snug "
                     "cannot see; make the function static or inline, or "
                     "return the value"};
    if (isa<PtrToIntInst>(I) && keepsAddress(*I))
      return Failure{"its address is kept in an integer, where Snug cannot "
                     "follow it" +
                     LocalRemedy.str()};
    // What is left stores nothing, and follow() goes on to any pointer in it.
    return std::nullopt;
  }

  /// Judges a store to the target whose value has no marker.
  std::optional<Failure> judgeStored(StoreInst &Store) {
    Value *V = Store.getValueOperand();
    if (isa<Constant>(V))
      return std::nullopt;
    if (holdsFloatingPoint(V->getType()))
      return Failure{"a store at a computed distance from it may or may not "
                     "reach it" +
                     LocalRemedy.str()};
    if (V->getType()->isPointerTy()) {
      if (With->has(Mark::OneObject) || !holdsComputed(V))
        return std::nullopt;
      return Failure{"it is made to point to values that were computed "
                     "elsewhere; put the target where they are stored"};
    }
    if (!holdsFloatingBits(V, Marks) &&
        none_of(sourcesOfBits(V, Marks), [&](Value *Source) {
          return loadsFloatingBits(Source) || (mayReturnPackedStruct(Source) &&
                                               !Store.hasMetadata(ElementTag));
        }))
      return std::nullopt;
    return Failure{"a floating value is stored there as part of an integer, as "
                   "by an atomic store or the copy of a small struct" +
                   LocalRemedy.str()};
  }

  /// Judges an instruction that leaves the target's address in memory.
  std::optional<Failure> judgeKept(Instruction &I, Value *Address) {
    // The target may point into itself: what is loaded from it is marked.
    SmallVector<Value *, 2> Objects =
        Marks.objectsOf(Address, With->Annotation, false);
    if (Objects.empty())
      return std::nullopt;
    if (Objects.size() == 1 &&
        isOnlySharedWithRegions(*Objects[0], *With->Annotation)) {
      Marks.Stored.insert(With->Annotation);
      return std::nullopt;
    }
    if (!With->has(Mark::Lasting) && !mayStoreAfter(I))
      return std::nullopt;
    return Failure{"its address is kept in memory, where Snug cannot follow "
                   "it" +
                   LocalRemedy.str()};
  }

  std::optional<Failure> judgeCall(CallBase &Call, Use &U) {
    if (isCopy(Call))
      return judgeCopy(Call, U);
    if (!mayStoreThrough(Call, U))
      return std::nullopt;
    // A function with the same target on its parameter has its own proof.
    if (const Argument *Receiver = receiverOf(U);
        Receiver && hasTarget(*Receiver, *With->Annotation)) {
      Marks.Stored.insert(With->Annotation);
      return std::nullopt;
    }
    const Function *Callee = Call.getCalledFunction();
    std::string Name =
        Callee ? "'" + FunctionName(Callee->getName()).Qualified + "'"
               : "a call";
    return Failure{Name + " gets its address and may store to it, and Snug " +
                   "cannot see into that: " + WhyNotInlined(Call) +
                   "; put the target where the value is computed, or pass a "
                   "copy"};
  }

  std::optional<Failure> judgeCopy(CallBase &Call, Use &U) {
    if (U.getOperandNo() == 0) {
      if (!holdsComputed(Call.getArgOperand(1)))
        return std::nullopt;
      return Failure{"values that were computed elsewhere are copied to it; "
                     "put the target where they are first stored"};
    }
    // A copy of a container's bytes points to the same elements.
    auto TakesPointers = [](Value *Object) {
      if (auto *Slot = dyn_cast<AllocaInst>(Object))
        return holdsPointer(Slot->getAllocatedType());
      auto *Global = dyn_cast<GlobalVariable>(Object);
      return Global && holdsPointer(Global->getValueType());
    };
    Value *To = Call.getArgOperand(0);
    if (none_of(Marks.objectsOf(To, With->Annotation, false), TakesPointers) &&
        !storesThroughPointerIn(To))
      return std::nullopt;
    return judgeKept(Call, To);
  }

  /// Whether the store is of a computed floating value that lacks the marker.
  bool storesUnmarked(const StoreInst &Store) const {
    SmallVector<Value *> Pending{Store.getOperand(0)};
    if (!holdsFloatingPoint(Pending[0]->getType()))
      return holdsFloatingBits(Pending[0], Marks);
    while (!Pending.empty()) {
      Value *V = Pending.pop_back_val();
      const Mark *Found = Marks.markOf(V);
      if (Found && Found->Annotation == With->Annotation)
        continue;
      if (isa<InsertElementInst, InsertValueInst>(V))
        append_range(Pending, ArrayRef(cast<User>(V)->op_begin(), 2));
      else if (Found)
        Pending.push_back(Markers::operandOf(V));
      else if (isComputed(V))
        return true;
    }
    return false;
  }

  /// Whether the function loads a pointer from the objects at Address, and
  /// stores a computed floating value that lacks the marker through it.
  bool storesThroughPointerIn(Value *Address) {
    for (Value *Object : Marks.objectsOf(Address, With->Annotation, true))
      for (Use *U : writersOf(Object))
        if (auto *Store = dyn_cast<StoreInst>(U->getUser());
            Store && storesUnmarked(*Store) &&
            any_of(Marks.objectsOf(*U, nullptr, false), IsaPred<LoadInst>))
          return true;
    return false;
  }

  /// Whether some later instruction could store a floating value through a
  /// pointer that it finds in memory.
  bool mayStoreAfter(const Instruction &From) const {
    auto IsFound = [&](Value *Address) {
      return any_of(
          Marks.objectsOf(Address, With->Annotation, false),
          [](Value *V) { return !isIdentifiedObject(V) && !isa<Argument>(V); });
    };
    return any_of(instructions(F), [&](Instruction &I) {
      bool MayStore = isa<AtomicRMWInst, AtomicCmpXchgInst>(I);
      if (auto *Store = dyn_cast<StoreInst>(&I))
        MayStore =
            IsFound(Store->getPointerOperand()) && storesUnmarked(*Store);
      else if (auto *Call = dyn_cast<CallBase>(&I))
        MayStore = isCopy(*Call)
                       ? IsFound(Call->getArgOperand(0))
                       : !storesNoFloats(*Call) && !isNoAliasCall(Call);
      return MayStore && isPotentiallyReachable(&From, &I);
    });
  }

  /// Whether this function may put a computed floating value that lacks the
  /// marker in the objects that Pointer leads to. What it merely finds in
  /// memory is an input, and a copy of an input has no error.
  bool holdsComputed(Value *Pointer) {
    SmallSetVector<Value *, 4> Objects;
    auto Add = [&](Value *Address) {
      for (Value *Object : Marks.objectsOf(Address, With->Annotation, true))
        if (auto *Slot = dyn_cast<AllocaInst>(Object);
            !Slot || !isString(Slot->getAllocatedType()))
          Objects.insert(Object);
    };
    Add(Pointer);
    for (size_t Next = 0; Next < Objects.size();)
      for (Use *U : writersOf(Objects[Next++])) {
        auto *Store = dyn_cast<StoreInst>(U->getUser());
        auto *Call = dyn_cast<CallBase>(U->getUser());
        if (Store && Store->getValueOperand()->getType()->isPointerTy())
          Add(Store->getValueOperand());
        else if (Call && isCopy(*Call))
          Add(Call->getArgOperand(1));
        else if (!Store || storesUnmarked(*Store))
          return true;
      }
    return false;
  }

  SmallVector<Use *, 2> writersOf(Value *Object) {
    if (!Writers)
      findWriters();
    return Writers->lookup(Object);
  }

  void findWriters() {
    Writers.emplace();
    for (Instruction &I : instructions(F))
      for (Use &U : I.operands()) {
        auto *Call = dyn_cast<CallBase>(&I);
        bool Writes = isa<StoreInst>(I) ? U.getOperandNo() == 1
                      : Call            ? mayStoreThrough(*Call, U)
                             : isa<AtomicRMWInst, AtomicCmpXchgInst>(I);
        if (Writes && U->getType()->isPointerTy())
          for (Value *Object : Marks.objectsOf(U, nullptr, true))
            (*Writers)[Object].push_back(&U);
      }
  }

  /// Whether V is an integer that is loaded from a local's floating members.
  bool loadsFloatingBits(Value *V) {
    auto *Load = dyn_cast<LoadInst>(V);
    if (!Load)
      return false;
    const DataLayout &DL = F.getParent()->getDataLayout();
    Value *Address = Marks.skipMarkers(Load->getPointerOperand());
    if (auto *Step = dyn_cast<GEPOperator>(Address);
        Step && Step->getResultElementType() == Load->getType() &&
        !Step->getSourceElementType()->isIntegerTy(8))
      return false;
    APInt Offset(DL.getIndexTypeSizeInBits(Address->getType()), 0);
    auto *Slot = dyn_cast<AllocaInst>(
        Address->stripAndAccumulateConstantOffsets(DL, Offset, true));
    if (Slot &&
        typesAt(Slot->getAllocatedType(), Offset.getZExtValue(), DL).back() ==
            Load->getType())
      return false;
    return any_of(Marks.objectsOf(Address, nullptr, false),
                  IsaPred<AllocaInst>) &&
           holdsComputed(Load->getPointerOperand());
  }

  Function &F;
  Markers &Marks;
  bool CallersCover;
  CallExplainer WhyNotInlined;
  std::vector<Gap> &Gaps;
  /// The target that is being followed.
  const Mark *With = nullptr;
  /// For each object, the uses of its addresses that may write.
  std::optional<DenseMap<Value *, SmallVector<Use *, 2>>> Writers;
};

} // namespace

bool mayReturnPackedStruct(const Value *V) {
  // Clang marks every result noundef but a struct, and that only in C++.
  const auto *Call = dyn_cast<CallBase>(V);
  return Call && !isa<IntrinsicInst>(Call) && !findMathCall(Call) &&
         !Call->hasRetAttr(Attribute::NoUndef) &&
         (Call->getType()->isAggregateType() ||
          Call->getType()->isIntegerTy(64));
}

bool holdsFloatingBits(Value *V, const Markers &Marks) {
  return any_of(sourcesOfBits(V, Marks), [](Value *Source) {
    auto *Cast = dyn_cast<BitCastInst>(Source);
    return Cast && Cast->getSrcTy()->isFPOrFPVectorTy() &&
           isComputed(Cast->getOperand(0));
  });
}

void findGaps(Function &F, Markers &Marks, bool CallersCover,
              CallExplainer WhyNotInlined, std::vector<Gap> &Gaps) {
  GapFinder(F, Marks, CallersCover, WhyNotInlined, Gaps).run();
}

} // namespace snug
