// Lists libm's names, and the reasons to doubt that a call reaches libm.
//
// Trusted: a proof takes each call that is recognized here to be libm's
// function.
#include "pass/read/MathCalls.h"

#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace snug {
namespace {

using Form = MathCall::Form;

struct Entry {
  /// The result and the parameters: floating, integer, pointer or void.
  StringRef Signature;
  MathCall Math;
  /// Where it is not "llvm." and the name.
  StringRef Intrinsic{};
};

constexpr Entry Operations[] = {
    {"ff", {"sqrt", Op::Sqrt}},
    {"ff", {"fabs", Op::Abs}},
    {"ff", {"floor", Op::Floor}},
    {"ff", {"ceil", Op::Ceil}},
    {"ff", {"trunc", Op::Trunc}},
    {"ff", {"round", Op::Round}},
    {"ff", {"rint", Op::Rint}},
    {"ff", {"nearbyint", Op::Rint}},
    {"ff", {"roundeven", Op::Rint}},
    {"if", {"lround", Op::Round}},
    {"if", {"llround", Op::Round}},
    {"if", {"lrint", Op::Rint}},
    {"if", {"llrint", Op::Rint}},
    {"fff", {"fmin", Op::Min}, "minnum"},
    {"fff", {"fmax", Op::Max}, "maxnum"},
    {"fff", {"fminimum_num", Op::Min}, "minimumnum"},
    {"fff", {"fmaximum_num", Op::Max}, "maximumnum"},
    {"fff", {"copysign", Op::CopySign}},
    {"fff", {"fmod", Op::Fmod}},
    {"ffff", {"fma", Op::Fma}},
    {"ffff", {"", Op::MulAdd}, "fmuladd"},
    {"ffi", {"", Op::Mul, Fn::Pow, Form::IntegerPower}, "powi"},
    {"ffi", {"ldexp", Op::Mul, Fn::Exp2, Form::Ldexp}},
    {"ffi", {"scalbn", Op::Mul, Fn::Exp2, Form::Ldexp}},
    {"vfpp", {"sincos", Op::Call, Fn::Sin, Form::SinCos}},
};

bool hasSignature(const CallBase &Call, StringRef Signature) {
  auto Matches = [&](Type *T, char Letter) {
    return Letter == 'f'   ? T == Call.getArgOperand(0)->getType()
           : Letter == 'i' ? T->isIntegerTy()
           : Letter == 'p' ? T->isPointerTy()
                           : T->isVoidTy();
  };
  ArrayRef<Type *> Types = Call.getFunctionType()->subtypes();
  return std::equal(Types.begin(), Types.end(), Signature.begin(),
                    Signature.end(), Matches);
}

constexpr MathCall ComplexCalls[] = {
    {"cabs", Op::Call, Fn::Hypot, Form::Complex},
    {"carg", Op::Call, Fn::Atan2, Form::Complex},
    {"cexp", Op::Call, Fn::Exp, Form::Complex}};

/// The type of both members of a complex number in one value; else null.
Type *partOf(Type *T) {
  auto *Vector = dyn_cast<FixedVectorType>(T);
  bool IsPair = Vector           ? Vector->getNumElements() == 2
                : T->isArrayTy() ? T->getArrayNumElements() == 2
                                 : T->getNumContainedTypes() == 2 &&
                                       all_equal(T->subtypes());
  return IsPair ? T->getContainedType(0) : nullptr;
}

/// Whether it takes a complex number, whole or in parts.
bool isComplexCall(const CallBase &Call, const MathCall &Math) {
  Type *T = numberType(Call);
  bool IsWhole = T != Call.getArgOperand(0)->getType();
  return (Math.Function == Fn::Exp ? partOf(Call.getType()) : Call.getType()) ==
             T &&
         (IsWhole
              ? Call.arg_size() == 1
              : Call.arg_size() == 2 && Call.getArgOperand(1)->getType() == T);
}

StringRef suffixFor(Type *T) {
  return T->isDoubleTy() ? "" : T->isFloatTy() ? "f" : "l";
}

} // namespace

Type *numberType(const CallBase &Call) {
  Type *T = Call.getArgOperand(0)->getType();
  if (isa<FixedVectorType>(T) && Call.getIntrinsicID())
    return T->getScalarType();
  return partOf(T) ? partOf(T) : T;
}

bool mayBeMathFunction(const Function &F) {
  StringRef Name = F.getName();
  if (Name.consume_front("llvm."))
    Name = Name.split('.').first;
  auto IsKnown = [](StringRef Stem) {
    return findFunction(Stem) ||
           any_of(ComplexCalls,
                  [&](auto &Math) { return Math.Name == Stem; }) ||
           Stem == "sincos" || Stem == "sqrt";
  };
  return IsKnown(Name) || (Name.consume_back("f") && IsKnown(Name));
}

std::optional<MathCall> findMathCall(const Value *V) {
  const auto *Call = dyn_cast<CallInst>(V);
  if (!Call || (Call->getIntrinsicID() && !Call->arg_empty() &&
                Call->getArgOperand(0)->getType()->isVectorTy()))
    return std::nullopt;
  return findMathCallOrLanes(*Call);
}

std::optional<MathCall> findMathCallOrLanes(const CallBase &Call) {
  const Function *Callee = Call.getCalledFunction();
  if (!Callee || Callee->hasLocalLinkage() || Call.arg_empty())
    return std::nullopt;
  Type *T = numberType(Call);
  StringRef Name = Callee->getName();
  bool IsIntrinsic = Name.consume_front("llvm.");
  if (IsIntrinsic)
    Name = Name.split('.').first;
  if (!T->isFloatingPointTy() ||
      (!IsIntrinsic && !Name.consume_back(suffixFor(T))) || Name.empty())
    return std::nullopt;

  for (const MathCall &Math : ComplexCalls)
    if (Name == Math.Name && !IsIntrinsic && isComplexCall(Call, Math))
      return Math;
  if (T != Call.getArgOperand(0)->getType() &&
      !(IsIntrinsic && Call.getArgOperand(0)->getType()->isVectorTy()))
    return std::nullopt;
  if (std::optional<Fn> Known = findFunction(Name)) {
    if (!hasSignature(Call, functionArity(*Known) == 1 ? "ff" : "fff"))
      return std::nullopt;
    return MathCall{functionName(*Known), Op::Call, *Known};
  }
  for (const Entry &E : Operations) {
    bool IsRenamed = IsIntrinsic && !E.Intrinsic.empty();
    // The intrinsic for sincos returns a pair.
    if (Name == (IsRenamed ? E.Intrinsic : E.Math.Name) &&
        (IsIntrinsic || hasSignature(Call, E.Signature)))
      return E.Math;
  }
  return std::nullopt;
}

std::optional<Failure> doubtAboutName(const Module &Unit, StringRef Name) {
  const GlobalValue *Own = Unit.getNamedValue(Name);
  if (!Own || (isa<Function>(Own) && Own->isDeclarationForLinker()))
    return std::nullopt;
  return Failure{"this file defines its own '" + Name.str() +
                 "', so Snug cannot take it for libm's; rename it"};
}

std::optional<Failure> doubtAbout(const CallBase &Call, const MathCall &Math,
                                  const TargetLibraryInfo &TLI) {
  if (Math.Name.empty())
    return std::nullopt;
  std::string Name = (Math.Name + suffixFor(numberType(Call))).str();
  // An intrinsic, too, may end as a call by that name.
  if (std::optional<Failure> Doubt = doubtAboutName(*Call.getModule(), Name))
    return Doubt;
  // A sincos is split into intrinsics, and one of them may stay alone.
  if (Math.Shape == Form::SinCos)
    for (StringRef Part : {"sin", "cos"})
      if (std::optional<Failure> Doubt = doubtAboutName(
              *Call.getModule(), (Part + suffixFor(numberType(Call))).str()))
        return Doubt;
  // New code calls lgamma_r in the place of lgamma.
  if (Math.Kind == Op::Call && Math.Function == Fn::Lgamma)
    if (std::optional<Failure> Doubt =
            doubtAboutName(*Call.getModule(), Name + "_r"))
      return Doubt;
  if (Call.getCalledFunction()->isIntrinsic())
    return std::nullopt;
  const Function &Caller = *Call.getFunction();
  if (Call.isNoBuiltin() || Caller.hasFnAttribute("no-builtins") ||
      Caller.hasFnAttribute("no-builtin-" + Name))
    return Failure{"-fno-builtin or -ffreestanding says that '" + Name +
                   "' may not be libm's; compile this file without it"};
  // LLVM 19 lists exp10 as missing on Linux, for a fault in glibc before 2.18.
  LibFunc Listed{};
  if (TLI.getLibFunc(Name, Listed) && !TLI.has(Listed) && Math.Name != "exp10")
    return Failure{"'" + Name + "' is not part of libm on this target"};
  return std::nullopt;
}

bool mayBeSwapped(const Value *V, const TargetLibraryInfo &TLI) {
  std::optional<MathCall> Math = findMathCall(V);
  if (!Math || Math->Kind != Op::Call)
    return false;
  const auto &Call = cast<CallBase>(*V);
  if ((Math->Function == Fn::Sin || Math->Function == Fn::Cos) &&
      doubtAboutName(*Call.getModule(),
                     ("sincos" + suffixFor(numberType(Call))).str()))
    return true;
  return Math->Function == Fn::Pow || Math->Shape == Form::Complex ||
         TLI.isFunctionVectorizable(Call.getCalledFunction()->getName());
}

} // namespace snug
