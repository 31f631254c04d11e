#include "pass/read/OpenMP.h"
#include "pass/read/Notes.h"

#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace snug {
namespace {

/// fork(place, count, region, shared...) runs region(thread, bound, shared...).
constexpr unsigned RegionOperand = 2;
constexpr unsigned FirstSharedArgument = 2;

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

/// The argument that a stack slot holds, if nothing else is stored there.
const Argument *argumentIn(const Value &Slot) {
  const Argument *Held = nullptr;
  for (const User *U : Slot.users())
    if (const auto *Store = dyn_cast<StoreInst>(U)) {
      if (Held || !isa<Argument>(Store->getValueOperand()))
        return nullptr;
      Held = cast<Argument>(Store->getValueOperand());
    }
  return Held;
}

/// Shared is the address of a variable, or the value of a reference.
void share(const Value *Shared, const FunctionNotes &Outer, unsigned Index,
           FunctionNotes &Inner) {
  if (const auto *Load = dyn_cast<LoadInst>(Shared))
    Shared = Load->getPointerOperand();
  const auto *Slot = dyn_cast<AllocaInst>(Shared);
  if (const Argument *A =
          Slot ? argumentIn(*Slot) : dyn_cast<Argument>(Shared)) {
    if (Outer.Inputs.contains(A->getArgNo()))
      Inner.Inputs[Index] = Outer.Inputs.at(A->getArgNo());
    if (Outer.Outputs.contains(A->getArgNo()))
      Inner.Outputs[Index] = Outer.Outputs.at(A->getArgNo());
  }
  if (const MDNode *Note = Slot ? Slot->getMetadata(RangeKind) : nullptr)
    Inner.Inputs[Index] = *readRange(*Note);
  if (const MDNode *Note = Slot ? Slot->getMetadata(ErrorKind) : nullptr)
    Inner.Outputs[Index] = *readError(*Note);
}

} // namespace

std::vector<const MDNode *> shareNotesWithRegions(Module &M) {
  std::vector<const MDNode *> Targets;
  // A region comes after the function around it, so nested ones get their turn.
  for (Function &F : M)
    for (Instruction &I : instructions(F)) {
      Function *Region = regionOf(I);
      if (!Region)
        continue;
      FunctionNotes Outer = readNotes(F);
      FunctionNotes Inner = readNotes(*Region);
      Inner.Options = Outer.Options;
      for (const Argument &A : drop_begin(Region->args(), FirstSharedArgument))
        if (A.getType()->isPointerTy())
          share(I.getOperand(A.getArgNo() + 1), Outer, A.getArgNo(), Inner);
      writeNotes(*Region, Inner);
      for (const ErrorNote &Note : make_second_range(Inner.Outputs))
        Targets.push_back(writeNote(M.getContext(), Note));
    }
  return Targets;
}

} // namespace snug
