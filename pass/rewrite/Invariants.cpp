// Checks a rewritten copy.
//
// Trusted: findUncovered() decides which sums keep their old terms for other
// users, and checkUncovered() is the only check that no approximation reaches a
// value without a target.
#include "pass/rewrite/Invariants.h"
#include "pass/emit/Emit.h"
#include "pass/prepare/Canonicalize.h"

#include "llvm/IR/Module.h"
#include "llvm/IR/Verifier.h"

using namespace llvm;

namespace snug {

SetVector<Instruction *> findUncovered(Function &Copy,
                                       ArrayRef<const TargetSite *> Sites,
                                       const Markers &Marks) {
  InstructionSet Covering;
  for (const TargetSite *S : Sites)
    Covering.insert(S->Marker);
  return findExposed(Copy, Marks,
                     [&](Instruction &I) { return Covering.contains(&I); });
}

std::optional<Failure> checkUncovered(Function &Copy,
                                      ArrayRef<const TargetSite *> Sites,
                                      const Markers &Marks,
                                      const InstructionSet &Written) {
  for (Instruction *I : findUncovered(Copy, Sites, Marks))
    if (!I->isTerminator() && !Written.contains(I))
      return internalFault(
          "the new code would change a value that no target covers");
  return std::nullopt;
}

std::optional<Failure> verifyNewCode(Function &Copy) {
  std::string Complaint;
  raw_string_ostream Out(Complaint);
  for (Function &F : make_range(Copy.getIterator(), Copy.getParent()->end())) {
    if (F.isDeclaration() || (&F != &Copy && !isEmitted(F)) ||
        !verifyFunction(F, &Out) || &F == &Copy)
      continue;
    GlobalValue::LinkageTypes Linkage = F.getLinkage();
    F.deleteBody();
    F.setLinkage(Linkage);
    new UnreachableInst(F.getContext(),
                        BasicBlock::Create(F.getContext(), "", &F));
  }
  if (Complaint.empty())
    return std::nullopt;
  return internalFault("the new code fails LLVM's verifier (" +
                       StringRef(Complaint).split('\n').first + ")");
}

} // namespace snug
