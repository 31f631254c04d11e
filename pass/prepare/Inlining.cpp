// Decides which functions can be copied, which calls can be inlined, and which
// must be.
//
// Trusted: an inlined helper must behave as its call did.
#include "pass/emit/Emit.h"
#include "pass/names/SourceNames.h"
#include "pass/prepare/WorkingCopies.h"
#include "pass/read/MathCalls.h"
#include "pass/read/OpenMP.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/ADT/Statistic.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/Analysis/InlineCost.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/IR/InlineAsm.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/Cloning.h"

using namespace llvm;

#define DEBUG_TYPE "snug"

STATISTIC(NumInlined, "Number of calls inlined into working copies");

namespace snug {
namespace {

/// It stops counting above MemberLimit.
uint64_t countFloating(Type *T) {
  uint64_t Count = T->isFloatingPointTy();
  for (Type *Part : T->subtypes())
    Count += countFloating(Part);
  uint64_t Over = MemberLimit + 1;
  if (T->isArrayTy())
    Count *= std::min(T->getArrayNumElements(), Over);
  return std::min(Count, Over);
}

uint64_t frameBytes(const Function &F) {
  uint64_t Bytes = 0;
  for (const Instruction &I : F.getEntryBlock())
    if (const auto *Slot = dyn_cast<AllocaInst>(&I))
      if (std::optional<TypeSize> Size =
              Slot->getAllocationSize(F.getParent()->getDataLayout()))
        Bytes += Size->getKnownMinValue();
  return Bytes;
}

bool readsOwnFrame(const Instruction &I) {
  const auto *Call = dyn_cast<CallBase>(&I);
  return Call && is_contained({Intrinsic::returnaddress,
                               Intrinsic::addressofreturnaddress,
                               Intrinsic::frameaddress, Intrinsic::sponentry,
                               Intrinsic::eh_dwarf_cfa},
                              Call->getIntrinsicID());
}

} // namespace

std::optional<Failure> obstacleInBody(Function &Callee) {
  if (std::optional<Failure> Why = obstacleToCopying(Callee))
    return Why;
  if (Callee.hasFnAttribute(Attribute::Naked))
    return Failure{"it is a naked function"};
  if (any_of(instructions(Callee), mustNotBeCopied))
    return Failure{"it has an asm statement that must not be copied"};
  if (any_of(instructions(Callee), readsOwnFrame))
    return Failure{"it asks for its own frame or return address"};
  if (InlineResult Viable = isInlineViable(Callee); !Viable.isSuccess())
    return Failure{std::string("it cannot be inlined (") +
                   Viable.getFailureReason() + ")"};
  return std::nullopt;
}

bool mustNotBeCopied(const Instruction &I) {
  const auto *Call = dyn_cast<CallBase>(&I);
  if (!Call || !Call->isInlineAsm())
    return Call && Call->cannotDuplicate();
  // A label, an assignment or a directive may define a symbol.
  StringRef Text = cast<InlineAsm>(Call->getCalledOperand())->getAsmString();
  SmallVector<StringRef> Statements;
  SplitString(Text, Statements, "\n;");
  return Text.find_first_of(":=") != StringRef::npos ||
         any_of(Statements,
                [](StringRef Line) { return Line.ltrim().starts_with("."); });
}

std::optional<Failure> obstacleToCopying(const Function &F) {
  if (F.isPresplitCoroutine())
    return Failure{"it is a coroutine; move the formula to a plain function"};
  if (F.hasMetadata(ErrorKind) && countFloating(resultType(F)) > MemberLimit)
    return Failure{"its result passes the limit of " + utostr(MemberLimit) +
                   " floating members; put the target on a local"};
  for (const BasicBlock &Block : F) {
    if (Block.hasAddressTaken() || isa<CallBrInst>(Block.getTerminator()) ||
        (Block.isEHPad() && !Block.isLandingPad()))
      return Failure{"it has a computed goto, asm goto or funclet; move the "
                     "formula to a function of its own"};
    if (Block.getTerminatingMustTailCall())
      return Failure{"it has a musttail call, which Snug cannot replace"};
  }
  return std::nullopt;
}

bool WorkingCopies::isRecursive(Function &F) {
  auto [Entry, IsNew] = Recursive.try_emplace(&F, false);
  if (!IsNew)
    return Entry->second;
  SmallSetVector<Function *, 16> Reached;
  Reached.insert(&F);
  for (size_t Next = 0; Next < Reached.size(); ++Next)
    for (Instruction &I : instructions(Reached[Next]))
      if (auto *Call = dyn_cast<CallBase>(&I);
          Call && Call->getCalledFunction()) {
        if (Call->getCalledFunction() == &F)
          return Entry->second = true;
        Reached.insert(Call->getCalledFunction());
      }
  return false;
}

std::optional<Failure> WorkingCopies::obstacleToInlining(const CallBase &Call) {
  Function *Callee = Call.getCalledFunction();
  auto &Caller = const_cast<Function &>(*Call.getFunction());
  if (!Callee)
    return Failure{"it is not known which function runs"};
  if (Callee->isDeclaration() || findMathCall(&Call))
    return Failure{"it is neither a libm function that Snug knows nor defined "
                   "in this file"};
  if (isEmitted(*Callee))
    return Failure{"Snug has rewritten it in an earlier run"};
  if (isParallelRegion(*Callee) && !isParallelRegion(Caller))
    return Failure{"it is a parallel region"};
  if (Callee->isInterposable())
    return Failure{"the linker may replace its definition"};
  if (isRecursive(*Callee))
    return Failure{"it is recursive"};
  if (std::optional<Failure> Why = obstacleInBody(*Callee))
    return Why;
  if (!AttributeFuncs::areInlineCompatible(Caller, *Callee) ||
      !FAM.getResult<TargetIRAnalysis>(Caller).areInlineCompatible(&Caller,
                                                                   Callee))
    return Failure{"its target, sanitizer or floating-point attributes differ "
                   "from the caller's"};
  if (!FAM.getResult<TargetLibraryAnalysis>(Caller).areInlineCompatible(
          FAM.getResult<TargetLibraryAnalysis>(*Callee),
          /*AllowCallerSuperset=*/true))
    return Failure{"it has the attribute no_builtin, which the caller lacks"};
  // In mode=analyze the call stays, and runs the helper as Snug rewrites it.
  const Options &Theirs = PerFunction.of(*Callee);
  if ((Barred.contains(&Theirs) ||
       (IsAnalysis && !Theirs.Planner.AnalyzeOnly)) &&
      hasErrorAnnotations(*Callee))
    return Failure{"it has a target of its own, and its option mode, inputs, "
                   "libm-ulps or out-of-range differs from the caller's"};
  return std::nullopt;
}

std::string WorkingCopies::whyNotInlined(const CallBase &Call) {
  if (std::optional<Failure> Why = obstacleToInlining(Call))
    return Why->Message;
  return "inlining it would pass the limit of " + utostr(GrowthLimit) +
         " instructions, of " + utostr(NestingLimit) + " nested calls or of " +
         utostr(FrameLimit / 1024) + " KiB of stack";
}

Function &WorkingCopies::helperFor(Function &Callee) {
  const Options &Theirs = PerFunction.of(Callee);
  // The targets of a helper that is to stay as written must change nothing.
  const Options *Owner = PerFunction.isLeftOut(Callee) ||
                                 (Theirs.Planner.AnalyzeOnly && !IsAnalysis)
                             ? nullptr
                             : &Theirs;
  Function *&Helper = Helpers[{&Callee, Owner}];
  if (!Helper) {
    FunctionAnnotations Own = readAnnotations(Callee);
    if (Own.Result)
      Own.Result->From.Name = FunctionName(Callee.getName()).Plain + "()";
    Helper = clone(Callee, Own, Owner, /*AsHelper=*/true);
    promote(*Helper);
    Sources.tagHelper();
  }
  return *Helper;
}

bool WorkingCopies::inlineCalls(ArrayRef<Instruction *> Wanted) {
  SmallVector<CallBase *> Calls;
  for (Instruction *I : Wanted)
    if (auto *Call = dyn_cast<CallBase>(I); Call && !obstacleToInlining(*Call))
      Calls.push_back(Call);
  bool Changed = false;
  for (CallBase *Call : Calls) {
    Function *Callee = Call->getCalledFunction();
    Function &Helper = helperFor(*Callee);
    if (Growth + Helper.getInstructionCount() > GrowthLimit ||
        AddedFrame + frameBytes(Helper) > FrameLimit)
      continue;
    Growth += Helper.getInstructionCount();
    // Small slots are mostly promoted, so only large ones count.
    if (frameBytes(Helper) > SlotLimit)
      AddedFrame += frameBytes(Helper);
    Inlined.insert(Callee);
    ++NumInlined;
    Call->setCalledFunction(&Helper);
    InlineFunctionInfo Info;
    if (InlineFunction(*Call, Info, /*MergeAttributes=*/true).isSuccess())
      Changed = true;
    else
      Call->setCalledFunction(Callee);
  }
  return Changed;
}

SmallVector<Instruction *> WorkingCopies::accessorCalls(Function &F) const {
  SmallVector<Instruction *> Calls;
  if (!Accessors.empty())
    for (Instruction &I : instructions(F))
      if (auto *Call = dyn_cast<CallBase>(&I);
          Call && !Call->use_empty() &&
          Accessors.contains(Call->getCalledFunction()))
        Calls.push_back(Call);
  return Calls;
}

/// It may list too many, which costs only needless inlining.
SmallSetVector<const Mark *, 2> WorkingCopies::returnedTargets(Function &F) {
  SmallSetVector<Instruction *, 16> Sources;
  for (BasicBlock &Block : helperFor(F))
    if (isa<ReturnInst>(Block.getTerminator()))
      Sources.insert(Block.getTerminator());
  SmallSetVector<const Mark *, 2> Found;
  for (size_t Next = 0; Next < Sources.size(); ++Next) {
    Instruction *I = Sources[Next];
    if (const Mark *With = Marks.markOf(I); With && With->has(Mark::Lasting))
      Found.insert(With);
    if (auto *Call = dyn_cast<CallBase>(I))
      for (const Mark *With : Accessors.lookup(Call->getCalledFunction()))
        Found.insert(With);
    for (Value *Operand : I->operand_values())
      if (isa<Instruction>(Operand) && holdsPointer(Operand->getType()))
        Sources.insert(cast<Instruction>(Operand));
    // Whatever gets the address of a local may leave a pointer there.
    if (isa<AllocaInst, GetElementPtrInst>(I))
      for (User *U : I->users())
        Sources.insert(cast<Instruction>(U));
  }
  return Found;
}

void WorkingCopies::findAccessors() {
  SmallSetVector<Function *, 8> Pending;
  auto Consider = [&](Function &F) {
    if (holdsPointer(F.getReturnType()) && !PerFunction.isLeftOut(F) &&
        !obstacleToCopying(F))
      Pending.insert(&F);
  };
  for (Function &F : M)
    if (holdsPointer(F.getReturnType()) && hasErrorAnnotations(F))
      Consider(F);
  while (!Pending.empty()) {
    Function *F = Pending.pop_back_val();
    IsAnalysis = PerFunction.of(*F).Planner.AnalyzeOnly;
    SmallSetVector<const Mark *, 2> Found = returnedTargets(*F);
    if (Found.size() == Accessors.lookup(F).size())
      continue;
    Accessors[F] = Found.takeVector();
    for (User *U : F->users())
      if (auto *Call = dyn_cast<CallBase>(U))
        Consider(*Call->getFunction());
  }
}

} // namespace snug
