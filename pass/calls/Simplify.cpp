// Folds tags on constants, and applies the identities that lose nothing.
//
// Trusted: each result must be within half an ulp, or a hair more, of the true
// value, or be another tag with the same true value.
#include "pass/calls/Simplify.h"
#include "analysis/functions/ConstantCalls.h"
#include "analysis/functions/Interpreter.h"
#include "analysis/support/FloatEnvironment.h"
#include "pass/calls/Passes.h"
#include "pass/calls/Tags.h"
#include "pass/emit/Outlined.h"
#include "pass/profile/CallSites.h"
#include "pass/read/MathCalls.h"
#include "synthesis/DropIn.h"

#include "llvm/Analysis/InstructionSimplify.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/PatternMatch.h"

using namespace llvm;

namespace snug {
namespace {

/// Evaluates a call in the host's long double, as LLVM does in its double. The
/// result is rounded once, and a NaN is left to libm, which chooses its sign.
Value *foldConstants(CallInst &Tag, const LibmUse &Use) {
  SmallVector<long double, 2> X;
  for (Value *Operand : Tag.args()) {
    const auto *Number = dyn_cast<ConstantFP>(Operand);
    if (!Number || Number->isNaN())
      return nullptr;
    X.push_back(Number->getValueAPF().convertToDouble());
  }
  if (Use.Form != CallForm::Single)
    return nullptr;
  ScopedFloatEnvironment Environment;
  long double Y = operateWide({.Kind = Op::Call, .Function = Use.Function},
                              X.front(), X.back(), 0);
  if (std::isnan(Y))
    return nullptr;
  return ConstantFP::get(Tag.getType(), Use.Type == NumType::Float
                                            ? static_cast<float>(Y)
                                            : static_cast<double>(Y));
}

/// Returns Use with another real function in the place of its own.
LibmUse asFunction(LibmUse Use, Fn F, Intrinsic::ID Id) {
  Use.Function = F;
  Use.Form = CallForm::Single;
  Use.Intrinsic = Id;
  Use.ComplexType = nullptr;
  Use.Expected = {};
  return Use;
}

Value *simplifyPow(IRBuilder<> &B, Value *X, Value *Y, const LibmUse &Use,
                   ModuleCalls &Calls) {
  using namespace PatternMatch;
  auto Number = [&](double C) { return ConstantFP::get(X->getType(), C); };
  if (match(X, m_FPOne()) || match(Y, m_AnyZeroFP()))
    return Number(1);
  if (match(Y, m_FPOne()))
    return X;
  if (match(Y, m_SpecificFP(2)))
    return B.CreateFMul(X, X);
  if (match(Y, m_SpecificFP(-1)))
    return B.CreateFDiv(Number(1), X);
  if (match(Y, m_SpecificFP(0.5))) {
    // The power differs from the root at -0 and at -infinity.
    Value *Root = B.CreateUnaryIntrinsic(
        Intrinsic::fabs, B.CreateUnaryIntrinsic(Intrinsic::sqrt, X));
    return B.getFastMathFlags().noInfs()
               ? Root
               : B.CreateSelect(B.CreateFCmpOEQ(X, Number(-Infinity)),
                                Number(Infinity), Root);
  }
  if (match(X, m_SpecificFP(2)) &&
      !doubtAboutName(*B.GetInsertBlock()->getModule(),
                      nameInC("exp2", Use.Type)))
    return createTag(B, asFunction(Use, Fn::Exp2, Intrinsic::exp2), Y, Calls);
  return nullptr;
}

Value *simplifyTag(CallInst &Tag, const LibmUse &Use, ModuleCalls &Calls) {
  using namespace PatternMatch;
  if (Value *Folded = foldConstants(Tag, Use))
    return Folded;
  IRBuilder<> B(&Tag);
  if (isa<FPMathOperator>(Tag))
    B.setFastMathFlags(Tag.getFastMathFlags());
  if (hintOn(&Tag))
    B.CollectMetadataToCopy(&Tag, {Tag.getContext().getMDKindID(SiteKind)});
  Value *X = Tag.getArgOperand(0), *Inner = nullptr;
  if (Use.Function == Fn::Pow)
    return simplifyPow(B, X, Tag.getArgOperand(1), Use, Calls);
  if (Use.Form == CallForm::ComplexExp && match(X, m_AnyZeroFP())) {
    Value *Angle = Tag.getArgOperand(1);
    return joinMembers(
        B,
        {createTag(B, asFunction(Use, Fn::Cos, Intrinsic::cos), Angle, Calls),
         createTag(B, asFunction(Use, Fn::Sin, Intrinsic::sin), Angle, Calls)});
  }
  // These two let the sine and the cosine of opposite angles be paired.
  if (Use.Function == Fn::Cos && match(X, m_FNeg(m_Value(Inner))))
    return createTag(B, Use, Inner, Calls);
  if (Use.Function == Fn::Sin && match(X, m_FNeg(m_Value(Inner))))
    return B.CreateFNeg(createTag(B, Use, Inner, Calls));
  return nullptr;
}

/// Returns the value of a call in long double on a constant, or null. LLVM
/// folds no such call, and libstdc++ makes two for each random number.
Constant *foldLongDouble(const CallInst &Call, const MathCall &Math) {
  const auto *Operand = dyn_cast<ConstantFP>(Call.getArgOperand(0));
  if (!Operand)
    return nullptr;
  constexpr RoundingMode Nearest = RoundingMode::NearestTiesToEven;
  bool Inexact = false;
  APFloat X = Operand->getValueAPF();
  X.convert(APFloat::IEEEdouble(), Nearest, &Inexact);
  std::optional<std::array<double, 3>> Parts =
      Inexact || !X.isNormal()
          ? std::nullopt
          : valueInThreeParts(Math.Function, X.convertToDouble());
  if (!Parts)
    return nullptr;
  // The least part is added first, so only the last sum has a rounding of any
  // size.
  APFloat Sum = APFloat::getZero(Operand->getValueAPF().getSemantics());
  for (double Part : reverse(*Parts)) {
    APFloat Wide(Part);
    Wide.convert(Sum.getSemantics(), Nearest, &Inexact);
    Sum.add(Wide, Nearest);
  }
  return ConstantFP::get(Call.getType(), Sum);
}

bool foldLongDoubleCalls(Function &F, const ModuleCalls &Calls,
                         FunctionAnalysisManager &FAM) {
  if (!Calls.IsUniform || !Calls.Policies[0].replaces() ||
      F.hasFnAttribute(Attribute::StrictFP))
    return false;
  bool Changed = false;
  for (Instruction &I : make_early_inc_range(instructions(F))) {
    auto *Call = dyn_cast<CallInst>(&I);
    if (!Call || !(I.getType()->isX86_FP80Ty() || I.getType()->isFP128Ty()) ||
        Call->arg_size() != 1 || Call->isMustTailCall())
      continue;
    std::optional<MathCall> Math = findMathCall(Call);
    if (!Math || Math->Kind != Op::Call ||
        Math->Shape != MathCall::Form::Plain || !hasDropIn(Math->Function) ||
        !Calls.Policies[0].Chosen.Calls.ulps(Math->Function, NumType::Double) ||
        doubtAbout(*Call, *Math, FAM.getResult<TargetLibraryAnalysis>(F)))
      continue;
    if (Constant *Folded = foldLongDouble(*Call, *Math)) {
      replaceCall(*Call, Folded);
      Changed = true;
    }
  }
  return Changed;
}

} // namespace

bool simplifyTags(Function &F, ModuleCalls &Calls) {
  // Ordinary operations are not allowed in a strictfp function.
  if (F.hasFnAttribute(Attribute::StrictFP))
    return false;
  SmallVector<WeakVH> Tags;
  for (Instruction &I : instructions(F))
    if (findTag(&I, Calls))
      Tags.emplace_back(&I);
  bool Changed = false;
  for (Value *Tag : Tags) {
    std::optional<LibmUse> Use = Tag ? findTag(Tag, Calls) : std::nullopt;
    Value *Simpler =
        Use ? simplifyTag(*cast<CallInst>(Tag), *Use, Calls) : nullptr;
    // In unreachable code, an instruction may be its own operand.
    if (Simpler && Simpler != Tag) {
      replaceAndRecursivelySimplify(cast<CallInst>(Tag), Simpler);
      Changed = true;
    }
  }
  return Changed;
}

PreservedAnalyses SimplifyCallsPass::run(Function &F,
                                         FunctionAnalysisManager &FAM) {
  if (Calls->Policies.empty())
    return PreservedAnalyses::all();
  bool Changed = tagLateCalls(F, *Calls, FAM, /*IsLast=*/false);
  Changed |= foldLongDoubleCalls(F, *Calls, FAM);
  return simplifyTags(F, *Calls) || Changed ? PreservedAnalyses::none()
                                            : PreservedAnalyses::all();
}

} // namespace snug
