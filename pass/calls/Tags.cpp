// Turns libm calls of every form into tags, and tags back into libm calls.
//
//   sincos(x, s, c)  *s = sin(x), *c = cos(x), which are paired again later
//   cabs(x + iy)     hypot(x, y)
//   carg(x + iy)     atan2(y, x)
//   f(vector)        f(lane) for each lane, which are packed again later
//   sqrt(x)          the intrinsic, which is exact and needs no kernel
//
// Trusted: a tag must mean what its call did, and a call that may not be libm's
// must get none.
#include "pass/calls/Tags.h"
#include "pass/calls/HotDomain.h"
#include "pass/emit/Emit.h"
#include "pass/emit/Library.h"
#include "pass/emit/Outlined.h"
#include "pass/profile/CallSites.h"
#include "pass/read/MathCalls.h"
#include "synthesis/DropIn.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/Local.h"

using namespace llvm;

namespace snug {
namespace {

constexpr StringLiteral TagPrefix = "snug.tag.";
/// This marks a call through a pointer. It is nobuiltin meanwhile, so that LLVM
/// does not rewrite it between finding its callee and the next look at it.
constexpr StringLiteral IndirectAttribute = "snug-indirect";

using CallShape = MathCall::Form;

SmallVector<Value *, 2> complexParts(IRBuilderBase &B, Value *Pair) {
  SmallVector<Value *, 2> Parts;
  for (unsigned I : {0, 1})
    Parts.push_back(Pair->getType()->isVectorTy()
                        ? B.CreateExtractElement(Pair, I)
                        : B.CreateExtractValue(Pair, I));
  return Parts;
}

Value *complexOf(IRBuilderBase &B, Type *Ty, ArrayRef<Value *> Parts) {
  Value *Pair = PoisonValue::get(Ty);
  for (unsigned I : {0, 1})
    Pair = Ty->isVectorTy() ? B.CreateInsertElement(Pair, Parts[I], I)
                            : B.CreateInsertValue(Pair, Parts[I], I);
  return Pair;
}

/// The real functions whose options a call obeys, and that it may end up as.
SmallVector<Fn, 3> functionsOf(const MathCall &Math) {
  if (Math.Shape == CallShape::SinCos)
    return {Fn::Sin, Fn::Cos};
  if (Math.Shape == CallShape::Complex && Math.Function == Fn::Exp)
    return {Fn::Exp, Fn::Sin, Fn::Cos};
  return {Math.Function};
}

class Tagger {
public:
  Tagger(CallBase &Call, const MathCall &Math, NumType Type, unsigned Policy,
         ModuleCalls &Calls)
      : Call(&Call), Math(Math), Type(Type), Policy(Policy), Calls(Calls),
        Accuracy(Calls.Policies[Policy].Chosen.Calls), B(Call.getContext()) {}

  std::optional<Failure> obstacle(const TargetLibraryInfo &TLI) const;
  void replace();

private:
  Value *tag(Fn F, ArrayRef<Value *> Operands);
  Value *real(Fn F);
  Value *complex();

  CallBase *Call;
  MathCall Math;
  NumType Type;
  unsigned Policy;
  ModuleCalls &Calls;
  const CallAccuracy &Accuracy;
  IRBuilder<> B;
};

std::optional<Failure> Tagger::obstacle(const TargetLibraryInfo &TLI) const {
  if (Calls.Policies[Policy].Chosen.Planner.AnalyzeOnly)
    return Failure{"mode=analyze leaves the code as written"};
  if (!Accuracy.isOn())
    return Failure{"the options of its function turn 'ulps' and 'bits' off"};
  if (std::optional<Failure> Doubt = doubtAbout(*Call, Math, TLI))
    return Doubt;
  if (Call->isStrictFP() ||
      Call->getFunction()->hasFnAttribute(Attribute::StrictFP))
    return Failure{"the rounding mode or the exception flags may matter here; "
                   "compile without -frounding-math and FENV_ACCESS"};
  if (Call->isMustTailCall())
    return Failure{"it is a musttail call"};
  if (Call->getCallingConv() != CallingConv::C)
    return Failure{"it does not have the calling convention of C"};
  if (Math.Kind == Op::Sqrt)
    return std::nullopt;
  if (!hasDropIn(Math.Function))
    return Failure{"it has no kernel for all operands; give the result an "
                   "error target"};
  for (Fn F : functionsOf(Math)) {
    std::string Name = nameInC(functionName(F), Type);
    if (!Accuracy.ulps(F, Type))
      return Failure{"the options give '" + Name + "' no accuracy"};
    if (std::optional<Failure> Doubt = doubtAboutName(*Call->getModule(), Name))
      return Doubt;
  }
  return std::nullopt;
}

Value *Tagger::tag(Fn F, ArrayRef<Value *> Operands) {
  LibmUse Use{.Function = F,
              .Type = Type,
              .Ulps = Accuracy.ulps(F, Type).value_or(0),
              .Policy = Policy,
              .Callee = nameInC(Math.Name, Type)};
  if (Math.Shape == CallShape::SinCos)
    Use.Intrinsic = F == Fn::Sin ? Intrinsic::sin : Intrinsic::cos;
  else
    Use.Intrinsic = Call->getIntrinsicID();
  if (Math.Shape == CallShape::Complex && F == Fn::Exp) {
    Use.Form = CallForm::ComplexExp;
    Use.ComplexType = Call->getFunctionType();
    for (Fn Part : functionsOf(Math))
      Use.Ulps = std::min(Use.Ulps, Accuracy.ulps(Part, Type).value_or(0));
  }
  takeHint(Use, *Call);
  CallInst *Tag = createTag(B, Use, Operands, Calls);
  copyHint(*Call, *Tag);
  return Tag;
}

Value *Tagger::real(Fn F) {
  SmallVector<Value *, 2> Operands(
      make_range(Call->arg_begin(), Call->arg_begin() + functionArity(F)));
  auto *Vector = dyn_cast<FixedVectorType>(Operands[0]->getType());
  if (!Vector)
    return tag(F, Operands);
  Value *Result = PoisonValue::get(Vector);
  for (unsigned Lane = 0; Lane < Vector->getNumElements(); ++Lane) {
    SmallVector<Value *, 2> InLane;
    for (Value *Operand : Operands)
      InLane.push_back(B.CreateExtractElement(Operand, Lane));
    Result = B.CreateInsertElement(Result, tag(F, InLane), Lane);
  }
  return Result;
}

Value *Tagger::complex() {
  SmallVector<Value *, 2> Parts(Call->args());
  if (Parts.size() == 1)
    Parts = complexParts(B, Parts[0]);
  if (Math.Function == Fn::Atan2)
    std::swap(Parts[0], Parts[1]);
  Value *Result = tag(Math.Function, Parts);
  return Math.Function == Fn::Exp
             ? complexOf(B, Call->getType(), splitMembers(B, Result))
             : Result;
}

void Tagger::replace() {
  if (auto *Invoke = dyn_cast<InvokeInst>(Call))
    Call = changeToCall(Invoke);
  B.SetInsertPoint(Call);
  if (isa<FPMathOperator>(Call))
    B.setFastMathFlags(Call->getFastMathFlags());
  Value *Result = nullptr;
  if (Math.Kind == Op::Sqrt) {
    Result = B.CreateUnaryIntrinsic(Intrinsic::sqrt, Call->getArgOperand(0));
  } else if (Math.Shape == CallShape::SinCos) {
    std::array Both{real(Fn::Sin), real(Fn::Cos)};
    if (Call->getType()->isVoidTy())
      for (unsigned I : {0, 1})
        B.CreateStore(Both[I], Call->getArgOperand(1 + I));
    else
      Result = joinMembers(B, Both);
  } else {
    Result = Math.Shape == CallShape::Complex ? complex() : real(Math.Function);
  }
  replaceCall(*Call, Result);
}

/// Tags a call if it is one that the options cover, or says on it why not.
/// Returns whether it changed anything.
bool tagCall(CallBase &Call, unsigned Policy, ModuleCalls &Calls,
             FunctionAnalysisManager &FAM) {
  std::optional<MathCall> Math = findMathCallOrLanes(Call);
  if (!Math || Call.hasFnAttr(KeepAttribute) ||
      (Math->Kind != Op::Call &&
       (Math->Kind != Op::Sqrt || Call.getIntrinsicID())))
    return false;
  Type *Number = numberType(Call);
  if (!Number->isFloatTy() && !Number->isDoubleTy())
    return false;
  // No run of the pass under these options would touch the call.
  if (!Calls.Policies[Policy].Chosen.Calls.isOn() &&
      !Calls.Policies[0].Chosen.Calls.isOn())
    return false;
  Tagger Work(Call, *Math,
              Number->isFloatTy() ? NumType::Float : NumType::Double, Policy,
              Calls);
  if (std::optional<Failure> Why = Work.obstacle(
          FAM.getResult<TargetLibraryAnalysis>(*Call.getFunction()))) {
    setPolicy(Call, Policy);
    Call.addFnAttr(
        Attribute::get(Call.getContext(), KeepAttribute, Why->Message));
  } else {
    Work.replace();
  }
  return true;
}

SmallVector<CallBase *> callsIn(Function &F) {
  SmallVector<CallBase *> Found;
  if (!isEmitted(F))
    for (Instruction &I : instructions(F))
      if (auto *Call = dyn_cast<CallBase>(&I))
        Found.push_back(Call);
  return Found;
}

} // namespace

bool tagCalls(const CallOptions &PerCall, FunctionAnalysisManager &FAM) {
  ModuleCalls &Calls = PerCall.calls();
  if (Calls.Policies.empty())
    return false;
  SmallVector<CallBase *> Found;
  for (Function &F : PerCall.module())
    for (CallBase *Call : callsIn(F))
      if (mayReachLibm(*Call) || findMathCallOrLanes(*Call))
        Found.push_back(Call);
  for (CallBase *Call : Found)
    if (Call->hasFnAttr(KeepAttribute) && Call->getCalledFunction()) {
      Calls.IsUniform = false;
      Calls.ReliedOn.insert(Call->getCalledFunction()->getName());
      setPolicy(*Call, PerCall.policyOf(*Call));
    }
  if (!Found.empty()) {
    Function &F = *Found[0]->getFunction();
    Outcome<Machine> M = describeMachine(F, FAM.getResult<TargetIRAnalysis>(F));
    Calls.Flushes = M && M->FlushesSubnormals;
  }
  for (CallBase *Call : Found) {
    unsigned Policy = PerCall.policyOf(*Call);
    if (Call->isIndirectCall()) {
      if (!Call->isNoBuiltin()) {
        setPolicy(*Call, Policy);
        Call->addFnAttr(Attribute::get(Call->getContext(), IndirectAttribute));
        Call->addFnAttr(Attribute::NoBuiltin);
      }
      continue;
    }
    // Fast-math has its own rewritings, such as exp(x) exp(y) to exp(x + y).
    // Where there are no options to lose, LLVM gets to make them first.
    if (!Calls.IsUniform || !isa<FPMathOperator>(Call) ||
        !Call->hasApproxFunc())
      tagCall(*Call, Policy, Calls, FAM);
  }
  return true;
}

bool tagLateCalls(Function &F, ModuleCalls &Calls, FunctionAnalysisManager &FAM,
                  bool IsLast) {
  bool Changed = false;
  for (CallBase *Call : callsIn(F)) {
    if (!Call->hasFnAttr(IndirectAttribute)) {
      Changed |= IsLast && Calls.IsUniform && tagCall(*Call, 0, Calls, FAM);
      continue;
    }
    const Function *Callee = Call->getCalledFunction();
    if (!Callee && !IsLast)
      continue;
    Changed = true;
    Call->removeFnAttr(IndirectAttribute);
    Call->removeFnAttr(Attribute::NoBuiltin);
    // By now LLVM may have merged a call that a proof relies on into this one.
    if (Callee && !Calls.ReliedOn.contains(Callee->getName()))
      tagCall(*Call, policyOn(*Call).value_or(0), Calls, FAM);
  }
  return Changed;
}

std::optional<LibmUse> findTag(const Value *V, const ModuleCalls &Calls) {
  const auto *Call = dyn_cast<CallInst>(V);
  const Function *Callee = Call ? Call->getCalledFunction() : nullptr;
  if (!Callee || Callee->isIntrinsic() || !Callee->isDeclaration())
    return std::nullopt;
  StringRef Name = Callee->getName();
  size_t Index = 0;
  if (!Name.consume_front(TagPrefix) || Name.consumeInteger(10, Index) ||
      Index >= Calls.Uses.size())
    return std::nullopt;
  return Calls.Uses[Index];
}

Function *declarePure(Module &M, StringRef Name, FunctionType *Type) {
  if (Function *Known = M.getFunction(Name))
    return Known;
  Function *F = Function::Create(Type, GlobalValue::ExternalLinkage, Name, M);
  // It is not speculatable. LLVM would take the call for a cheap one and move
  // it out of its condition, as in x > 0 ? log(x) : 0, where the guard fails.
  markPure(*F);
  F->setDoesNotThrow();
  F->addFnAttr(Attribute::NoCallback);
  return F;
}

CallInst *createTag(IRBuilderBase &B, const LibmUse &Use,
                    ArrayRef<Value *> Operands, ModuleCalls &Calls) {
  size_t Index = find(Calls.Uses, Use) - Calls.Uses.begin();
  if (Index == Calls.Uses.size())
    Calls.Uses.push_back(Use);
  Type *Number = Operands[0]->getType();
  Function *Tag = declarePure(
      *B.GetInsertBlock()->getModule(),
      (TagPrefix + Twine(Index) + "." + Use.Callee).str(),
      FunctionType::get(
          Use.Form == CallForm::Single ? Number
                                       : StructType::get(Number, Number),
          SmallVector<Type *, 2>(Operands.size(), Number), false));
  // The inliner counts it as one instruction, as it does an intrinsic.
  Tag->addFnAttr("call-inline-cost", "5");
  return B.CreateCall(Tag, Operands);
}

Value *callLibmFor(IRBuilder<> &B, const LibmUse &Use,
                   ArrayRef<Value *> Operands, bool IsFallback) {
  bool IsStrict =
      B.GetInsertBlock()->getParent()->hasFnAttribute(Attribute::StrictFP);
  auto Finish = [&](Value *V) {
    auto *Call = cast<CallInst>(V);
    if (!IsFallback)
      Call->removeFnAttr(Attribute::NoBuiltin);
    if (IsStrict)
      Call->addFnAttr(Attribute::StrictFP);
    return Call;
  };
  auto Real = [&](Fn F, Intrinsic::ID Id) -> Value * {
    if (Id && !IsFallback && !IsStrict)
      return B.CreateIntrinsic(Operands[0]->getType(), Id, Operands);
    return Finish(callLibm(B,
                           {.Kind = Op::Call, .Type = Use.Type, .Function = F},
                           Operands, nullptr));
  };
  if (Use.Form == CallForm::Single)
    return Real(Use.Function, Use.Intrinsic);
  if (Use.Form == CallForm::SinCos)
    return joinMembers(
        B, {Real(Fn::Sin, Intrinsic::sin), Real(Fn::Cos, Intrinsic::cos)});

  SmallVector<Value *, 2> Args(Operands);
  if (Use.ComplexType->getNumParams() == 1)
    Args = {complexOf(B, Use.ComplexType->getParamType(0), Operands)};
  CallInst *Call =
      B.CreateCall(libraryFunction(*B.GetInsertBlock()->getModule(), Use.Callee,
                                   Use.ComplexType),
                   Args);
  Call->setDoesNotAccessMemory();
  Call->setDoesNotThrow();
  return joinMembers(B, complexParts(B, Finish(Call)));
}

std::string nameInC(StringRef Stem, NumType Type) {
  return Stem.str() + (Type == NumType::Float ? "f" : "");
}

void replaceCall(CallBase &Old, Value *New) {
  if (New)
    Old.replaceAllUsesWith(New);
  Old.eraseFromParent();
}

} // namespace snug
