// Follows shared variables from a fork into its region.
//
// Trusted: a range that is given to a region must hold there.
#include "pass/read/OpenMP.h"
#include "pass/read/Metadata.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace snug {
namespace {

/// fork(place, count, region, shared...) runs region(thread, bound, shared...).
constexpr unsigned RegionOperand = 2;
constexpr unsigned FirstSharedArgument = 2;
/// This marks the argument of a region that is a parameter of the function
/// around it.
constexpr StringLiteral InputAttribute = "snug-input";

Function *regionOf(const Instruction &I) {
  const auto *Call = dyn_cast<CallBase>(&I);
  const Function *Callee = Call ? Call->getCalledFunction() : nullptr;
  if (!Callee || Call->arg_size() <= RegionOperand ||
      !is_contained({"__kmpc_fork_call", "__kmpc_fork_teams"},
                    Callee->getName()))
    return nullptr;
  auto *Region = dyn_cast<Function>(Call->getArgOperand(RegionOperand));
  bool Fits = Region && Region->hasLocalLinkage() &&
              Region->arg_size() + 1 == Call->arg_size();
  return Fits ? Region : nullptr;
}

/// Whether no instruction but Except may write through Address. The IR is not
/// yet promoted, so a callee keeps the address in a slot of its own.
bool isOnlyRead(const Value &Address, const StoreInst *Except) {
  SmallSetVector<const Value *, 8> Holders;
  Holders.insert(&Address);
  for (size_t Next = 0; Next < Holders.size(); ++Next)
    for (const Use &U : Holders[Next]->uses()) {
      const auto *I = cast<Instruction>(U.getUser());
      if (I == Except || isa<LoadInst>(I) || I->isLifetimeStartOrEnd())
        continue;
      if (const Argument *Receiver = receiverOf(U)) {
        Holders.insert(Receiver);
        continue;
      }
      if (!isa<StoreInst>(I) || U.getOperandNo() != 0 ||
          !isa<AllocaInst>(I->getOperand(1)))
        return false;
      for (const User *Reader : I->getOperand(1)->users())
        if (isa<LoadInst>(Reader))
          Holders.insert(Reader);
        else if (Reader != I)
          return false;
    }
  return true;
}

/// The argument that a stack slot holds, if nothing changes it there.
Argument *argumentIn(const AllocaInst &Slot) {
  for (const User *U : Slot.users())
    if (const auto *Store = dyn_cast<StoreInst>(U);
        Store && isa<Argument>(Store->getOperand(0)))
      return isOnlyRead(Slot, Store) ? cast<Argument>(Store->getOperand(0))
                                     : nullptr;
  return nullptr;
}

/// Shared is the address of a variable, or the value of a reference.
void share(const Value *Shared, const FunctionAnnotations &Outer,
           Argument &Receiver, FunctionAnnotations &Inner) {
  unsigned Index = Receiver.getArgNo();
  if (const auto *Load = dyn_cast<LoadInst>(Shared))
    Shared = Load->getPointerOperand();
  const auto *Slot = dyn_cast<AllocaInst>(Shared);
  if (const Argument *A =
          Slot ? argumentIn(*Slot) : dyn_cast<Argument>(Shared)) {
    if (!mayBeComputedOutside(*A))
      Receiver.addAttr(Attribute::get(A->getContext(), InputAttribute));
    if (Outer.Inputs.contains(A->getArgNo()))
      Inner.Inputs[Index] = Outer.Inputs.at(A->getArgNo());
    if (Outer.Outputs.contains(A->getArgNo()))
      Inner.Outputs[Index] = Outer.Outputs.at(A->getArgNo());
  }
  if (!Slot)
    return;
  if (const MDNode *Annotation = Slot->getMetadata(RangeKind))
    Inner.Inputs[Index] = *readRange(*Annotation);
  if (const MDNode *Annotation = Slot->getMetadata(ErrorKind))
    Inner.Outputs[Index] = *readError(*Annotation);
}

} // namespace

bool isParallelRegion(const Function &F) {
  return F.getName().contains("omp_outlined");
}

bool mayBeComputedOutside(const Argument &A) {
  return isParallelRegion(*A.getParent()) &&
         !A.getParent()->getAttributes().hasParamAttr(A.getArgNo(),
                                                      InputAttribute);
}

const Argument *receiverOf(const Use &Operand) {
  const auto *Call = dyn_cast<CallBase>(Operand.getUser());
  if (!Call || !Call->isArgOperand(&Operand))
    return nullptr;
  unsigned Index = Call->getArgOperandNo(&Operand);
  if (const Function *Region = regionOf(*Call))
    return Index > RegionOperand ? Region->getArg(Index - 1) : nullptr;
  const Function *Callee = Call->getCalledFunction();
  if (!Callee || Callee->isDeclaration() || Callee->isInterposable() ||
      Index >= Callee->arg_size())
    return nullptr;
  return Callee->getArg(Index);
}

bool isOnlySharedWithRegions(const Value &Slot, const MDNode &Target) {
  return isa<AllocaInst>(Slot) && all_of(Slot.uses(), [&](const Use &U) {
           const auto *I = cast<Instruction>(U.getUser());
           const Argument *Receiver = receiverOf(U);
           return (Receiver && hasTarget(*Receiver, Target)) ||
                  I->isLifetimeStartOrEnd() ||
                  (isa<StoreInst>(I) && U.getOperandNo() == 1);
         });
}

void forwardSharedParameters(Function &F) {
  for (Instruction &I : F.getEntryBlock()) {
    auto *Slot = dyn_cast<AllocaInst>(&I);
    if (!Slot || Slot->hasMetadataOtherThanDebugLoc() ||
        none_of(Slot->users(),
                [](User *U) { return regionOf(*cast<Instruction>(U)); }))
      continue;
    Argument *Held = argumentIn(*Slot);
    for (User *U : make_early_inc_range(Slot->users()))
      if (auto *Load = dyn_cast<LoadInst>(U);
          Held && Load && Load->isSimple() &&
          Load->getType() == Held->getType()) {
        Load->replaceAllUsesWith(Held);
        Load->eraseFromParent();
      }
  }
}

void shareAnnotationsWithRegions(Module &M) {
  // A region comes after the function around it, so nested ones get their turn.
  for (Function &F : M)
    for (Instruction &I : instructions(F)) {
      Function *Region = regionOf(I);
      if (!Region)
        continue;
      FunctionAnnotations Outer = readAnnotations(F);
      FunctionAnnotations Inner = readAnnotations(*Region);
      Inner.Options = Outer.Options;
      for (Argument &A : drop_begin(Region->args(), FirstSharedArgument))
        if (A.getType()->isPointerTy())
          share(I.getOperand(A.getArgNo() + 1), Outer, A, Inner);
      writeAnnotations(*Region, Inner);
    }
}

} // namespace snug
