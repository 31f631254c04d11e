// Follows a call's value forward, breadth first, to an effect of the function.
//
// Not trusted: it only words messages.
#include "pass/report/UncoveredUses.h"
#include "pass/names/SourceNames.h"
#include "pass/read/MathCalls.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/StringExtras.h"

using namespace llvm;

namespace snug {
namespace {

/// It is empty for an instruction that only passes a value on.
std::string describeUse(Instruction &I, WorkingCopies &Copies,
                        ArrayRef<std::string> ArgumentNames) {
  if (const Mark *With = Copies.markers().markOf(&I)) {
    const std::string &Name = With->Range.From.Name;
    return !With->has(Mark::Cuts) ? ""
           : Name.empty()         ? "a local with a range"
                                  : "'" + Name + "', which has only a range";
  }
  if (auto *Store = dyn_cast<StoreInst>(&I)) {
    std::string Name = nameOfMemory(*Store, Copies.names(), ArgumentNames);
    return Name.empty() ? "a store to memory" : "the store to '" + Name + "'";
  }
  if (isa<ReturnInst>(I))
    return "the function's result";
  if (auto *Call = dyn_cast<CallBase>(&I);
      Call && Call->mayHaveSideEffects() && !findMathCall(Call)) {
    const Function *Callee = Call->getCalledFunction();
    return Callee
               ? "the call of '" + FunctionName(Callee->getName()).Plain + "'"
               : "a call through a pointer";
  }
  if (I.isTerminator() && I.getType()->isVoidTy())
    return "the condition of a branch";
  return I.mayHaveSideEffects() && !findMathCall(&I) ? "an atomic operation"
                                                     : "";
}

/// Promotion calls the phis of a variable "sum.0", "sum.1" and so on.
std::string variableJoinedBy(const Instruction &I) {
  auto [Name, Suffix] = I.getName().split('.');
  Suffix.consume_front("addr.");
  bool IsVariable = isa<PHINode>(I) && !Suffix.empty() && isDigit(Suffix[0]) &&
                    Name != "retval";
  return IsVariable ? Name.str() : "";
}

} // namespace

UncoveredUse findUncoveredUse(Instruction &Call,
                              const SetVector<Instruction *> &Needed,
                              WorkingCopies &Copies,
                              ArrayRef<std::string> ArgumentNames) {
  std::string Lead = "a use that no target covers needs libm's value";
  // Each instruction has the first variable on the way to it.
  MapVector<Instruction *, std::string> Reached;
  Reached[&Call] = "";
  for (size_t Next = 0; Next < Reached.size(); ++Next) {
    auto [I, Variable] = Reached.begin()[Next];
    if (std::string What = describeUse(*I, Copies, ArgumentNames);
        !What.empty())
      return {I, Lead + ": " + What +
                     (Variable.empty() ? "" : ", through '" + Variable + "'") +
                     "; put a target on the value that the uses share, or "
                     "wrap the call in SNUG_VALUE"};
    for (User *U : I->users())
      if (auto *Later = cast<Instruction>(U);
          Needed.contains(Later) && !Copies.markers().targetOf(Later))
        Reached.insert(
            {Later, Variable.empty() ? variableJoinedBy(*Later) : Variable});
  }
  return {nullptr, Lead + ": a target that is not proven"};
}

} // namespace snug
