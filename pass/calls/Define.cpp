// Settles the form of each call of a stub once the vectorizers have run, emits
// the functions that those calls need, and reports.
//
// Trusted: no tag or stub may be left, and a call may change only to another
// form of its kernel, or to libm.
#include "analysis/support/FloatEnvironment.h"
#include "pass/calls/Pack.h"
#include "pass/calls/Passes.h"
#include "pass/calls/Recurrences.h"
#include "pass/calls/Stubs.h"
#include "pass/calls/Tags.h"
#include "pass/emit/Outlined.h"
#include "pass/report/Report.h"
#include "pass/rewrite/Linkage.h"
#include "pass/support/Diagnostics.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/Module.h"

#include <set>

using namespace llvm;

namespace snug {
namespace {

/// Past these numbers of calls outside loops and inside them, a function calls
/// shared copies instead. So it does outside loops if it has more instructions.
constexpr size_t StraightCallLimit = 32, LoopCallLimit = 256,
                 FunctionSizeLimit = 5000;

/// What became of the calls of one kernel in one function.
enum class KernelFate : uint8_t { Inlined, Shared };
using KernelFates =
    std::map<std::pair<std::string, const CallKernel *>, KernelFate>;

/// Where a stub returns one member, this calls the one that returns both. Two
/// such calls on the same operands become one.
void joinMemberCalls(Function &F, ModuleCalls &Calls, const DominatorTree &DT) {
  DenseMap<std::pair<Function *, Value *>, SmallVector<CallInst *, 1>> Made;
  SmallVector<CallInst *> Ordered;
  for (BasicBlock *Block : ReversePostOrderTraversal<Function *>(&F))
    for (Instruction &I : *Block)
      if (stubOf(&I, Calls) && !cast<CallInst>(I).hasFnAttr(VariantsAttribute))
        Ordered.push_back(cast<CallInst>(&I));
  for (CallInst *Call : Ordered) {
    KernelStub Stub = *stubOf(Call, Calls);
    std::optional<unsigned> Member = std::exchange(Stub.Member, std::nullopt);
    if (!Member)
      continue;
    Function *Both = declareStub(*F.getParent(), Stub, Calls);
    SmallVector<CallInst *, 1> &Earlier = Made[{Both, Call->getArgOperand(0)}];
    auto *Found = find_if(Earlier, [&](CallInst *Other) {
      return DT.dominates(Other, Call) &&
             std::ranges::equal(Other->args(), Call->args(), {}, &Use::get,
                                &Use::get);
    });
    IRBuilder<> B(Call);
    if (Found == Earlier.end())
      Found = &Earlier.emplace_back(
          B.CreateCall(Both, SmallVector<Value *>(Call->args())));
    replaceCall(*Call, B.CreateExtractValue(*Found, *Member));
  }
}

void shareExcessCalls(Function &F, ModuleCalls &Calls, const LoopInfo &Loops,
                      KernelFates &Fates) {
  SmallVector<CallInst *> All = stubCalls(F, Calls);
  auto IsInLoop = [&](CallInst *Call) {
    return Loops[Call->getParent()] != nullptr;
  };
  size_t InLoops = count_if(All, IsInLoop);
  bool SharesStraight = All.size() - InLoops > StraightCallLimit ||
                        F.getInstructionCount() > FunctionSizeLimit;
  for (CallInst *Call : All) {
    KernelStub Stub = *stubOf(Call, Calls);
    // A vector that is wider than a register has no settled way to be passed.
    if (Stub.Lanes <= nativeLanes(*Stub.Kernel) && !Stub.Masked &&
        !Call->hasFnAttr(VariantsAttribute) &&
        (IsInLoop(Call) ? InLoops > LoopCallLimit : SharesStraight)) {
      Stub.Shared = true;
      Call->setCalledFunction(declareStub(*F.getParent(), Stub, Calls));
      if (Stub.Lanes > 1)
        AttributeFuncs::updateMinLegalVectorWidthAttr(
            F, Stub.Kernel->M.VectorBits);
    }
    KernelFate &Fate =
        Fates.try_emplace({F.getName().str(), Stub.Kernel}, KernelFate::Shared)
            .first->second;
    if (!Stub.Shared)
      Fate = KernelFate::Inlined;
  }
}

void reportFates(Module &M, ModuleCalls &Calls, const KernelFates &Fates) {
  std::vector<CallFinding> Findings;
  std::set<std::tuple<std::string, std::string, unsigned, std::string,
                      std::string, const CallKernel *>>
      Seen;
  for (auto &[Found, Kernel] : Calls.Findings) {
    if (Kernel) {
      auto Fate = Fates.find({Found.Symbol, Kernel});
      // The call was dead.
      if (Fate == Fates.end())
        continue;
      Found.Replaced = true;
      Found.Shared = Fate->second == KernelFate::Shared;
    }
    // Without line tables, only the outcome tells two calls apart.
    if (Seen.emplace(Found.Symbol, Found.Where.text(), Found.Where.Column,
                     Found.Callee + Found.Site, Found.Reason,
                     Found.Where.Column ? nullptr : Kernel)
            .second)
      Findings.push_back(Found);
  }
  Diagnostics Diags(M);
  reportCalls(M, Findings, Calls.Policies[0].Chosen.Report, Diags);
  Diags.stopIfFailed();
}

} // namespace

PreservedAnalyses DefineKernelsPass::run(Module &M,
                                         ModuleAnalysisManager &MAM) {
  if (Calls->Policies.empty())
    return PreservedAnalyses::all();
  ScopedFloatEnvironment Environment;
  auto &FAM = MAM.getResult<FunctionAnalysisManagerModuleProxy>(M).getManager();
  attachRecurrences(*Calls, FAM);
  KernelFates Fates;
  SmallVector<Function *> Changed;
  MapVector<Function *, Function *> Wanted;
  for (Function &F : M) {
    SmallVector<CallInst *> Found = stubCalls(F, *Calls);
    if (Found.empty())
      continue;
    for (CallInst *Call : Found)
      if (!VectorizerFollows)
        Call->removeFnAttr(VariantsAttribute);
    joinMemberCalls(F, *Calls, FAM.getResult<DominatorTreeAnalysis>(F));
    packCalls(F, *Calls, FAM);
    shareExcessCalls(F, *Calls, FAM.getResult<LoopAnalysis>(F), Fates);
    Found = stubCalls(F, *Calls);
    for (CallInst *Call : Found) {
      Wanted.insert({Call->getCalledFunction(), &F});
      for (auto [Variant, Entry] : variantsOf(*Call))
        if (laneCount(Variant->getReturnType()) <=
            nativeLanes(*stubOf(Call, *Calls)->Kernel))
          Wanted.insert({Variant, &F});
    }
    if (!Found.empty())
      Changed.push_back(&F);
  }
  defineStubs(Wanted.takeVector(), *Calls);
  for (Function &F : make_early_inc_range(M))
    if (F.isDeclaration() && F.use_empty() && F.getName().starts_with("snug."))
      F.eraseFromParent();

  reportFates(M, *Calls, Fates);
  if (!Calls->Suffix.empty())
    renameCopies(Changed, Calls->Suffix);
  *Calls = {};
  return PreservedAnalyses::none();
}

} // namespace snug
