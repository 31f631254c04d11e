// Scalar code tests the guard first. Vector code computes all lanes first, so
// that a failing lane costs one call of libm and the others keep their values.
//
// Trusted: the kernel's value is returned only for operands that pass its
// guard.
#include "pass/emit/DropInOutput.h"
#include "pass/emit/Lowering.h"
#include "pass/emit/Outlined.h"

using namespace llvm;

namespace snug {

void defineDropIn(Function &F, const DropIn &Kernel, ArrayRef<NodeId> Values,
                  const Machine &M, Tune Goal, Function *Otherwise) {
  assert((Kernel.InDomain != NoNode) == (Otherwise != nullptr) &&
         "a guard needs a fallback");
  F.addFnAttr(DropInAttribute);
  unsigned Lanes = laneCount(F.getReturnType());
  SmallVector<NodeId, 3> Roots(Values);
  Roots.push_back(Kernel.InDomain);
  IRBuilder<> B(&F.getEntryBlock());
  // A kernel may run on any bits, and makes no promise of exception flags.
  Masks Unmasked;
  Lowering Code(B, Kernel.Code, M, Lanes, Roots, Unmasked, nullptr);
  if (Goal == Tune::Throughput)
    Code.packChains(Roots);
  // A call may be given poison, and a branch may not.
  SmallVector<Value *> Args;
  for (uint32_t Index = 0; Index < F.arg_size() - isMasked(F); ++Index)
    Args.push_back(Code.bind(Index, B.CreateFreeze(F.getArg(Index))));
  auto Compute = [&] {
    SmallVector<Value *, 2> Members;
    for (NodeId Id : Values)
      Members.push_back(Code.fence(Code.value(Id)));
    return joinMembers(B, Members);
  };
  if (!Otherwise) {
    B.CreateRet(Compute());
    return;
  }

  Value *InDomain = Code.guard(Kernel.InDomain);
  if (isMasked(F))
    InDomain = B.CreateSelect(B.CreateFreeze(F.getArg(Args.size())), InDomain,
                              ConstantInt::getTrue(InDomain->getType()));
  Value *Computed = Lanes == 1 ? nullptr : Compute();
  auto *Fast = BasicBlock::Create(B.getContext(), "value", &F);
  auto *Cold = BasicBlock::Create(B.getContext(), "cold", &F);
  B.CreateCondBr(Lanes == 1 ? InDomain : B.CreateAndReduce(InDomain), Fast,
                 Cold, guardWeights(B.getContext()));
  B.SetInsertPoint(Fast);
  B.CreateRet(Computed ? Computed : Compute());

  B.SetInsertPoint(Cold);
  if (Lanes == 1) {
    CallInst *Call = B.CreateCall(Otherwise, Args);
    Call->setTailCall();
    B.CreateRet(Call);
    return;
  }
  LaneBatch Batch(*Otherwise, F.getReturnType());
  Args.push_back(B.CreateNot(InDomain));
  Batch.store(B, Args, Computed);
  Batch.run(B);
  B.CreateRet(Batch.load(B)[0]);
}

} // namespace snug
