// Finds a kernel for each tag, now that inlining has shown its operands, and
// gives the tag back to libm if there is none that pays.
//
// Trusted: a kernel serves a call only if it was proven for that call's
// function, type, accuracy, processor and facts.
#include "analysis/support/FloatEnvironment.h"
#include "pass/calls/Facts.h"
#include "pass/calls/HotDomain.h"
#include "pass/calls/Pack.h"
#include "pass/calls/Passes.h"
#include "pass/calls/Placement.h"
#include "pass/calls/Recurrences.h"
#include "pass/calls/Simplify.h"
#include "pass/calls/Stubs.h"
#include "pass/calls/Tags.h"
#include "pass/emit/Emit.h"
#include "pass/emit/Outlined.h"
#include "pass/profile/CallSites.h"
#include "pass/read/MathCalls.h"
#include "pass/support/Diagnostics.h"
#include "synthesis/DropIn.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/ADT/Statistic.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/Local.h"

#include <deque>

using namespace llvm;

#define DEBUG_TYPE "snug"

STATISTIC(NumTagsResolved, "Number of libm calls given a drop-in kernel");
STATISTIC(NumTagsRestored, "Number of libm calls that got no drop-in kernel");

namespace snug {
namespace {

struct KernelAnswer {
  /// It is null if there is none, and Why then says so.
  const CallKernel *Kernel = nullptr;
  /// The fields that describe the kernel, or the Reason.
  CallFinding Found{};
};

/// Scalar and vector code must agree to the bit, so a kernel serves both or
/// neither. Scalar code may lose the first factor, if loops gain the second.
constexpr double ScalarSlowdown = 1.2, LoopSpeedup = 2.5;

bool pays(const DropIn &Kernel, Tune Goal) {
  double Slowdown = Goal == Tune::Latency
                        ? Kernel.Cost.Latency / Kernel.LibmCost.Latency
                        : Kernel.Cost.Call / Kernel.LibmCost.Call;
  return Slowdown < 1 ||
         (Slowdown < ScalarSlowdown &&
          Kernel.Cost.Loop * LoopSpeedup < Kernel.LibmCost.Loop);
}

/// Asks for each kernel once in a module.
class KernelFinder {
public:
  explicit KernelFinder(ModuleCalls &Calls) : Calls(Calls) {}

  const KernelAnswer &find(const CallRequest &Wanted, const LibmUse &Use,
                           const Function &User, const Machine &M) {
    Question Key{Wanted, Use.Expected};
    std::deque<std::pair<Question, KernelAnswer>> &Asked =
        Answers[{processorOf(User), User.hasOptNone(), M.FlushesSubnormals,
                 M.VectorBits}];
    for (auto &[Request, Answer] : Asked)
      if (Request == Key)
        return Answer;
    return Asked.emplace_back(Key, answer(Wanted, Use, User, M)).second;
  }

private:
  using Question = std::pair<CallRequest, ExpectedRanges>;

  KernelAnswer answer(const CallRequest &Wanted, const LibmUse &Use,
                      const Function &User, const Machine &M) {
    Outcome<DropIn> Made = findKernelFor(Wanted, Use.Expected, M,
                                         Calls.Policies[Use.Policy].Chosen);
    std::optional<Failure> Why =
        Made ? check(*Made, Wanted, M) : Made.failure();
    KernelAnswer Answer;
    CallFinding &Found = Answer.Found;
    if (Why) {
      Found.Reason = Why->Message;
      return Answer;
    }
    Found.ProvenUlps = Made->Ulps;
    Found.Method = Made->Method;
    Found.Degree = Made->Degree;
    Found.Domain = Made->InDomain == NoNode ? "" : Made->Domain;
    Found.Cost = Made->Cost;
    Found.LibmCost = Made->LibmCost;
    if (pays(*Made, Wanted.Goal))
      Answer.Kernel = &internKernel({"", std::move(*Made), M, Wanted.Goal, Use},
                                    User, Calls);
    else
      Found.Reason =
          std::string("libm is as fast at this accuracy; allow more ulps") +
          (M.HasFma ? "" : ", or enable FMA with -march");
    return Answer;
  }

  static std::optional<Failure> check(DropIn &Made, const CallRequest &Wanted,
                                      const Machine &M) {
    if (Made.Code.inputs().size() != Wanted.arity() ||
        Made.Values.size() != (Wanted.Form == CallForm::Single ? 1 : 2) ||
        !(Made.Ulps <= Wanted.Ulps))
      return internalFault("the kernel is not the one that was asked for");
    for (NodeId Value : Made.Values)
      if (std::optional<Failure> Why = checkCode(
              {Made.Code, {.Value = Value, .InDomain = Made.InDomain}, M}))
        return Why;
    return std::nullopt;
  }

  ModuleCalls &Calls;
  /// The key holds all that decides a function's Machine and a kernel's name.
  std::map<std::tuple<std::string, bool, bool, unsigned>,
           std::deque<std::pair<Question, KernelAnswer>>>
      Answers;
};

/// The tags that one evaluation serves. The first dominates the others.
struct TagGroup {
  SmallVector<CallInst *, 2> Tags;
  LibmUse Use;
  const KernelAnswer *Answer = nullptr;
};

CallFinding &addFinding(ModuleCalls &Calls, const CallBase &Call,
                        unsigned Policy, CallFinding Found,
                        const CallKernel *Kernel) {
  const Function &F = *Call.getFunction();
  SourceLocation Home{F.getParent()->getSourceFileName()};
  if (const DISubprogram *Info = F.getSubprogram())
    Home = {pathOf(*Info), Info->getLine()};
  Found.Symbol = F.getName();
  Found.Where = locationOf(&Call, Home);
  Found.Site = siteOf(&Call);
  Found.Report = Calls.Policies[Policy].Chosen.Report;
  return Calls.Findings.emplace_back(std::move(Found), Kernel).first;
}

/// Reports the calls that got no tag, and takes the marks off them.
void reportKeptCalls(Function &F, ModuleCalls &Calls) {
  for (Instruction &I : instructions(F)) {
    auto *Call = dyn_cast<CallBase>(&I);
    std::optional<unsigned> Policy = Call ? policyOn(*Call) : std::nullopt;
    if (!Policy)
      continue;
    std::optional<MathCall> Math = findMathCallOrLanes(*Call);
    if (Math && Math->Kind == Op::Call && Call->hasFnAttr(KeepAttribute) &&
        *Policy < Calls.Policies.size() && !Calls.Policies[*Policy].LeftOut &&
        !isEmitted(F)) {
      CallFinding &Found = addFinding(Calls, *Call, *Policy, {}, nullptr);
      Found.Type =
          numberType(*Call)->isFloatTy() ? NumType::Float : NumType::Double;
      Found.Callee = nameInC(Math->Name, Found.Type);
      Found.AllowedUlps = Calls.Policies[*Policy]
                              .Chosen.Calls.ulps(Math->Function, Found.Type)
                              .value_or(0);
      Found.Reason = Call->getFnAttr(KeepAttribute).getValueAsString();
    }
    Call->removeFnAttr(PolicyAttribute);
    if (Calls.IsUniform)
      Call->removeFnAttr(KeepAttribute);
  }
}

class Resolver {
public:
  Resolver(Function &F, ModuleCalls &Calls, KernelFinder &Kernels,
           FunctionAnalysisManager &FAM)
      : F(F), Calls(Calls), Kernels(Kernels), FAM(FAM) {}
  void run();

private:
  std::vector<TagGroup> groupTags() const;
  void ask(TagGroup &Group);
  bool isForVectorizer(const BasicBlock &Block);
  void replace(const TagGroup &Group, bool OffersVariants);
  void restore(const TagGroup &Group);

  Function &F;
  ModuleCalls &Calls;
  KernelFinder &Kernels;
  FunctionAnalysisManager &FAM;
  Machine M;
  /// This is set if no call of the function can be replaced.
  std::optional<KernelAnswer> Refusal;
  KernelAnswer Cold;
  DenseMap<const Loop *, bool> Vectorizable;
};

/// Pairs a sine and a cosine of one angle, unless they are on separate paths.
std::vector<TagGroup> Resolver::groupTags() const {
  const DominatorTree &DT = FAM.getResult<DominatorTreeAnalysis>(F);
  std::vector<TagGroup> Groups;
  DenseMap<Value *, SmallVector<size_t, 1>> ByAngle;
  for (BasicBlock *Block : ReversePostOrderTraversal<Function *>(&F))
    for (Instruction &I : *Block) {
      std::optional<LibmUse> Use = findTag(&I, Calls);
      if (!Use)
        continue;
      auto *Tag = cast<CallInst>(&I);
      if (Use->Function == Fn::Sin || Use->Function == Fn::Cos) {
        SmallVector<size_t, 1> &Earlier = ByAngle[Tag->getArgOperand(0)];
        const auto *Found = find_if(Earlier, [&](size_t Index) {
          return Groups[Index].Use.Policy == Use->Policy &&
                 DT.dominates(Groups[Index].Tags[0], Tag);
        });
        if (Found != Earlier.end()) {
          LibmUse &Joint = Groups[*Found].Use;
          Groups[*Found].Tags.push_back(Tag);
          Joint.Ulps = std::min(Joint.Ulps, Use->Ulps);
          if (!Use->IsCold)
            Joint.Expected[0] = hull(Joint.Expected[0], Use->Expected[0]);
          if (Joint.Function != Use->Function) {
            Joint.Function = Fn::Sin;
            Joint.Form = CallForm::SinCos;
          }
          continue;
        }
        Earlier.push_back(Groups.size());
      }
      Groups.push_back({{Tag}, *Use});
    }
  return Groups;
}

void Resolver::ask(TagGroup &Group) {
  if (Refusal) {
    Group.Answer = &*Refusal;
    return;
  }
  if (all_of(Group.Tags, [&](const CallInst *Tag) {
        return staysCold(*Tag, FAM.getResult<LoopAnalysis>(F), Calls);
      })) {
    Cold.Found.Reason = "the profile shows that it seldom runs";
    Group.Answer = &Cold;
    return;
  }
  const LibmUse &Use = Group.Use;
  const Settings &How = Calls.Policies[Use.Policy].Chosen.Planner;
  CallRequest Wanted{.Function = Use.Function,
                     .Form = Use.Form,
                     .Type = Use.Type,
                     .Ulps = Use.Ulps,
                     .Goal = How.Goal,
                     .TableBits = How.TableBits,
                     .MaxDegree = How.MaxDegree};
  CallInst &First = *Group.Tags[0];
  for (auto [Facts, Operand] : zip(Wanted.Operands, First.args()))
    Facts = proveFacts(*Operand, First, M, Calls, FAM);
  Group.Answer = &Kernels.find(canonical(Wanted), Use, F, M);
}

bool Resolver::isForVectorizer(const BasicBlock &Block) {
  const LoopInfo &Loops = FAM.getResult<LoopAnalysis>(F);
  const Loop *L = Loops.getLoopFor(&Block);
  if (!L || isColdBlock(Block, Loops))
    return false;
  auto [Entry, IsNew] = Vectorizable.try_emplace(L);
  if (IsNew)
    Entry->second = mayVectorize(*L);
  return Entry->second;
}

void Resolver::replace(const TagGroup &Group, bool OffersVariants) {
  CallInst &First = *Group.Tags[0];
  IRBuilder<> B(&First);
  SmallVector<Value *, 2> Operands(First.args()), Results;
  KernelStub Stub{.Kernel = Group.Answer->Kernel,
                  .Shared = isColdBlock(*First.getParent(),
                                        FAM.getResult<LoopAnalysis>(F))};
  if (!OffersVariants)
    Results = splitMembers(B, callStub(B, Stub, Operands, Calls));
  for (size_t Member = Results.size();
       Member < Stub.Kernel->Proven.Values.size(); ++Member) {
    if (Group.Use.Form != CallForm::Single)
      Stub.Member = Member;
    CallInst *Call = callStub(B, Stub, Operands, Calls);
    offerVariants(*Call, Stub, Calls);
    Results.push_back(Call);
  }
  for (CallInst *Tag : Group.Tags) {
    ++NumTagsResolved;
    if (Group.Use.Form == CallForm::SinCos) {
      std::optional<LibmUse> Own = findTag(Tag, Calls);
      replaceCall(*Tag, Results[Own && Own->Function == Fn::Cos]);
    } else {
      // The vectorizer cannot widen a pair, even one that is taken apart again.
      for (User *Reader : make_early_inc_range(Tag->users()))
        if (auto *Part = dyn_cast<ExtractValueInst>(Reader)) {
          Part->replaceAllUsesWith(Results[Part->getIndices()[0]]);
          Part->eraseFromParent();
        }
      replaceCall(*Tag, Tag->use_empty() ? nullptr : joinMembers(B, Results));
    }
  }
}

void Resolver::restore(const TagGroup &Group) {
  for (CallInst *Tag : Group.Tags) {
    ++NumTagsRestored;
    IRBuilder<> B(Tag);
    if (isa<FPMathOperator>(Tag))
      B.setFastMathFlags(Tag->getFastMathFlags());
    replaceCall(*Tag, callLibmFor(B, findTag(Tag, Calls).value_or(Group.Use),
                                  SmallVector<Value *, 2>(Tag->args()), false));
  }
}

void Resolver::run() {
  removeUnreachableBlocks(F);
  FAM.invalidate(F, PreservedAnalyses::none());
  simplifyTags(F, Calls);
  placeTags(F, Calls, FAM);
  Outcome<Machine> Described =
      describeMachine(F, FAM.getResult<TargetIRAnalysis>(F));
  if (F.hasFnAttribute(Attribute::StrictFP))
    Described = Failure{"it was inlined where the rounding mode or the "
                        "exception flags may matter"};
  if (Described)
    M = *Described;
  else
    Refusal.emplace().Found.Reason = Described.failure().Message;
  M.FlushesSubnormals |= Calls.Flushes;

  // All facts are proven before any tag goes, since they rest on other tags.
  std::vector<TagGroup> Groups;
  for (TagGroup &Group : groupTags()) {
    ask(Group);
    if (Group.Answer->Kernel || Group.Use.Form != CallForm::SinCos) {
      Groups.push_back(std::move(Group));
      continue;
    }
    for (CallInst *Tag : Group.Tags) {
      Groups.push_back({{Tag}, findTag(Tag, Calls).value_or(Group.Use)});
      ask(Groups.back());
    }
  }
  for (const TagGroup &Group : Groups) {
    for (CallInst *Tag : Group.Tags) {
      LibmUse Own = findTag(Tag, Calls).value_or(Group.Use);
      CallFinding &Found = addFinding(
          Calls, *Tag, Own.Policy, Group.Answer->Found, Group.Answer->Kernel);
      Found.Callee = Own.Callee;
      Found.Type = Own.Type;
      Found.AllowedUlps = Own.Ulps;
    }
    if (Group.Answer->Kernel)
      replace(Group, isForVectorizer(*Group.Tags[0]->getParent()));
    else
      restore(Group);
  }
  packCalls(F, Calls, FAM);
  detachRecurrences(F, Calls, FAM);
}

} // namespace

PreservedAnalyses ResolveCallsPass::run(Module &M, ModuleAnalysisManager &MAM) {
  if (Calls->Policies.empty())
    return PreservedAnalyses::all();
  ScopedFloatEnvironment Environment;
  auto &FAM = MAM.getResult<FunctionAnalysisManagerModuleProxy>(M).getManager();
  KernelFinder Kernels(*Calls);
  auto IsTag = [&](Instruction &I) { return findTag(&I, *Calls).has_value(); };
  for (Function &F : M) {
    tagLateCalls(F, *Calls, FAM, /*IsLast=*/true);
    reportKeptCalls(F, *Calls);
    if (any_of(instructions(F), IsTag))
      Resolver(F, *Calls, Kernels, FAM).run();
  }
  return PreservedAnalyses::none();
}

} // namespace snug
