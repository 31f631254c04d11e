// The pass that inlines the calls of outputs once the vectorizers have run, and
// deletes the functions and tables that are then unused.
//
// Trusted: the inlined code must not come under the caller's fast-math
// attributes, which would let the back end change its roundings.
#include "pass/emit/Emit.h"
#include "pass/emit/Outlined.h"
#include "pass/expand/CallGroup.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/ADT/Statistic.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/Debug.h"
#include "llvm/Transforms/Scalar/EarlyCSE.h"
#include "llvm/Transforms/Utils/Cloning.h"
#include "llvm/Transforms/Utils/ModuleUtils.h"

using namespace llvm;

#define DEBUG_TYPE "snug"

STATISTIC(NumCallsDeferred, "Number of calls left for a later vectorizer");
STATISTIC(NumReshapedOutputs,
          "Number of outputs that another pass has reshaped");

namespace snug {
namespace {

std::optional<Role> calleeRole(const Instruction &I) {
  const auto *Call = dyn_cast<CallInst>(&I);
  const Function *Callee = Call ? Call->getCalledFunction() : nullptr;
  return Callee && !Callee->isDeclaration() ? roleOf(*Callee) : std::nullopt;
}

uint64_t legalWidth(const Function &F) {
  return F.getFnAttributeAsParsedInteger("min-legal-vector-width");
}

/// Readies Caller to hold the code of Callee. The attributes that are removed
/// let the back end treat every operation of a function as fast-math. The
/// user's own operations keep their flags.
void prepareCaller(Function &Caller, const Function &Callee) {
  for (StringRef Key :
       {"unsafe-fp-math", "no-nans-fp-math", "no-infs-fp-math",
        "no-signed-zeros-fp-math", "approx-func-fp-math", "less-precise-fpmad"})
    Caller.removeFnAttr(Key);
  AttributeFuncs::updateMinLegalVectorWidthAttr(Caller, legalWidth(Callee));
}

/// Readies a call for a vectorizer that no expansion may follow. It keeps only
/// the variants whose vectors fit a register: wider ones are passed in a way
/// that depends on the features of the function that the call ends up in.
void leaveForVectorizer(CallInst &Call, SetVector<GlobalValue *> &Kept) {
  SmallVector<StringRef> Entries;
  for (auto [Variant, Entry] : variantsOf(Call)) {
    uint64_t Width = legalWidth(*Variant);
    if (any_of(Variant->getFunctionType()->subtypes(),
               [&](Type *Ty) { return Ty->getPrimitiveSizeInBits() > Width; }))
      continue;
    AttributeFuncs::updateMinLegalVectorWidthAttr(*Call.getFunction(), Width);
    Entries.push_back(Entry);
    Kept.insert(Variant);
  }
  Kept.insert(Call.getCalledFunction());
  Call.addFnAttr(
      Attribute::get(Call.getContext(), VariantsAttribute, join(Entries, ",")));
}

void inlineAll(ArrayRef<CallInst *> Calls) {
  for (CallInst *Call : reverse(Calls)) {
    InlineFunctionInfo Info;
    InlineFunction(*Call, Info);
  }
}

void expandIn(Function &F, FunctionAnalysisManager &FAM, bool VectorizerFollows,
              SetVector<GlobalValue *> &Kept) {
  LoopInfo &Loops = FAM.getResult<LoopAnalysis>(F);
  SmallVector<CallInst *> Outputs, Others;
  for (Instruction &I : instructions(F)) {
    std::optional<Role> R = calleeRole(I);
    if (!R || R == Role::Cold)
      continue;
    auto &Call = cast<CallInst>(I);
    // Ordinary operations are not allowed in a strictfp function.
    bool IsStrict = F.hasFnAttribute(Attribute::StrictFP);
    if (VectorizerFollows && Loops.getLoopFor(I.getParent()) &&
        Call.hasFnAttr(VariantsAttribute) && !F.hasOptNone() && !IsStrict) {
      ++NumCallsDeferred;
      leaveForVectorizer(Call, Kept);
      continue;
    }
    Call.setAttributes(Call.getAttributes().removeFnAttribute(
        F.getContext(), VariantsAttribute));
    if (IsStrict)
      continue;
    prepareCaller(F, *Call.getCalledFunction());
    (R == Role::Output ? Outputs : Others).push_back(&Call);
  }

  // The groups are expanded from the last to the first, so that each split of a
  // block moves few instructions.
  SmallVector<CallGroup> Groups =
      groupCalls(Outputs, Loops, FAM.getResult<DominatorTreeAnalysis>(F));
  for (const CallGroup &Group : reverse(Groups))
    expandGroup(Group, Loops);
  inlineAll(Others);
  FAM.invalidate(F, PreservedAnalyses::none());
  // Common subexpression elimination lets the outputs of one function share
  // their code.
  if (!F.hasOptNone())
    FAM.invalidate(F, EarlyCSEPass().run(F, FAM));

  SmallVector<CallInst *> Conditional;
  for (Instruction &I : instructions(F))
    if (calleeRole(I) == Role::Conditional)
      Conditional.push_back(cast<CallInst>(&I));
  inlineAll(Conditional);
  FAM.invalidate(F, PreservedAnalyses::none());
}

/// Lets the function be optimized and compiled as any other.
void release(Function &F) {
  if (roleOf(F) == Role::Cold || F.isDeclaration())
    return;
  setRole(F, Role::Inline);
  for (Instruction &I : make_early_inc_range(F.getEntryBlock()))
    if (auto *Call = dyn_cast<IntrinsicInst>(&I);
        Call && Call->getIntrinsicID() == Intrinsic::donothing)
      Call->eraseFromParent();
}

void eraseUnused(Module &M, SmallVector<Function *> Emitted,
                 FunctionAnalysisManager &FAM) {
  for (size_t Before = 0; Before != Emitted.size();) {
    Before = Emitted.size();
    erase_if(Emitted, [&](Function *F) {
      F->removeDeadConstantUsers();
      if (!F->use_empty() || !F->hasLocalLinkage())
        return false;
      FAM.clear(*F, F->getName());
      F->eraseFromParent();
      return true;
    });
  }
  for (GlobalVariable &Table : make_early_inc_range(M.globals())) {
    if (!Table.getName().starts_with("snug.table.") ||
        !Table.isDiscardableIfUnused())
      continue;
    Table.removeDeadConstantUsers();
    if (Table.use_empty())
      Table.eraseFromParent();
  }
}

} // namespace

PreservedAnalyses ExpandOutputsPass::run(Module &M,
                                         ModuleAnalysisManager &MAM) {
  if (none_of(M, isEmitted))
    return PreservedAnalyses::all();
  auto &FAM = MAM.getResult<FunctionAnalysisManagerModuleProxy>(M).getManager();
  for (Function &F : M)
    if (roleOf(F) == Role::Output && !F.isDeclaration() && !hasOutputShape(F)) {
      ++NumReshapedOutputs;
      LLVM_DEBUG(dbgs() << "snug: another pass has reshaped " << F.getName()
                        << ", so it is inlined as it is\n");
      release(F);
    }
  SmallVector<Function *> Callers;
  for (Function &F : M)
    if (!isEmitted(F) && any_of(instructions(F), calleeRole))
      Callers.push_back(&F);

  SetVector<GlobalValue *> Kept;
  for (Function *F : Callers)
    expandIn(*F, FAM, VectorizerFollows, Kept);

  SmallVector<Function *> Emitted;
  for (Function &F : M)
    if (isEmitted(F)) {
      release(F);
      Emitted.push_back(&F);
    }
  // An earlier run may have listed functions, and their calls are gone by now.
  if (!VectorizerFollows)
    removeFromUsedLists(M, [](Constant *C) {
      auto *F = dyn_cast<Function>(C);
      return F && isEmitted(*F);
    });
  // The list also keeps ThinLTO from renaming them.
  if (!Kept.empty())
    appendToCompilerUsed(M, Kept.getArrayRef());
  eraseUnused(M, std::move(Emitted), FAM);
  return PreservedAnalyses::none();
}

} // namespace snug
