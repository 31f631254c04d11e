// Reads from a function's attributes what its processor can do.
//
// Trusted: the error model rests on whether subnormal numbers may be flushed to
// zero, and on each operation rounding once to its type.
#include "pass/emit/Emit.h"
#include "pass/emit/FileFlushes.h"

#include "llvm/ADT/DenseSet.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/ADT/StringMap.h"
#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/Operator.h"
#include "llvm/TargetParser/Triple.h"
#include "llvm/TargetParser/X86TargetParser.h"

using namespace llvm;

namespace snug {
namespace {

/// Returns the features of F's processor. Clang lists every feature, but other
/// front ends name only the processor.
StringMap<bool> x86Features(const Function &F, bool Is64Bit) {
  StringMap<bool> Features;
  auto Set = [&](StringRef Name, bool Enabled) {
    Features[Name] = Enabled;
    X86::updateImpliedFeatures(Name, Enabled, Features);
  };
  if (Is64Bit)
    Set("sse2", true);
  StringRef Cpu = F.getFnAttribute("target-cpu").getValueAsString();
  if (X86::parseArchX86(Cpu) != X86::CK_None) {
    SmallVector<StringRef> OfCpu;
    X86::getFeaturesForCPU(Cpu, OfCpu);
    for (StringRef Name : OfCpu)
      Set(Name, true);
  }
  for (StringRef Item :
       split(F.getFnAttribute("target-features").getValueAsString(), ','))
    if (!Item.empty())
      Set(Item.drop_front(), Item.front() == '+');
  return Features;
}

bool isTunedForZen(const Function &F) {
  return F
      .getFnAttribute(F.hasFnAttribute("tune-cpu") ? "tune-cpu" : "target-cpu")
      .getValueAsString()
      .starts_with("znver");
}

/// This and fileMayFlush say whether F may run with subnormal numbers flushed
/// to zero. Answering yes is always sound.
///
/// A program linked with -ffast-math or -funsafe-math-optimizations turns
/// flushing on as it starts, and the IR does not say so. A later flag can turn
/// any part of those options off, and a pragma all parts in one function. So
/// each part that the two options share counts as evidence, in any function of
/// the file. Reassociation does not count: it has a pragma of its own, and as a
/// flag it needs -fno-signed-zeros.
///
/// Some flags, such as -mdaz-ftz, leave no trace at all. The snug command asks
/// the driver about those, and adds the attribute "snug-flushes".
bool mayFlushSubnormals(const Function &F) {
  if (F.getDenormalMode(APFloat::IEEEdouble()) != DenormalMode::getIEEE() ||
      F.getDenormalMode(APFloat::IEEEsingle()) != DenormalMode::getIEEE())
    return true;
  return any_of(instructions(F), [](const Instruction &I) {
    // A front end may give fmin and fmax the flag for zeros by itself.
    return isa<FPMathOperator>(I) &&
           (I.hasAllowReciprocal() || I.hasApproxFunc() ||
            (I.hasNoSignedZeros() && isa<BinaryOperator>(I)));
  });
}

} // namespace

bool fileMayFlush(const Module &File) {
  // Most functions of a file have the same attributes.
  SmallDenseSet<AttributeList, 16> Seen;
  for (const Function &Other : File) {
    if (!Seen.insert(Other.getAttributes()).second)
      continue;
    for (StringRef Key : {"snug-flushes", "unsafe-fp-math",
                          "approx-func-fp-math", "no-signed-zeros-fp-math"})
      if (Other.getFnAttribute(Key).getValueAsString() == "true")
        return true;
  }
  return false;
}

Outcome<Machine> describeMachine(const Function &F,
                                 const TargetTransformInfo &TTI) {
  return describeMachine(F, TTI, fileMayFlush(*F.getParent()));
}

Outcome<Machine> describeMachine(const Function &F,
                                 const TargetTransformInfo &TTI,
                                 bool FileMayFlush) {
  Triple Target(F.getParent()->getTargetTriple());
  auto Preferred = static_cast<unsigned>(
      TTI.getRegisterBitWidth(TargetTransformInfo::RGK_FixedWidthVector)
          .getFixedValue());
  Machine M;
  M.VectorBits = std::max(Preferred, 128U);
  // The vector unit of 32-bit Arm always flushes.
  M.FlushesSubnormals = FileMayFlush || mayFlushSubnormals(F) ||
                        Target.isARM() || Target.isThumb();

  if (Target.isX86()) {
    StringMap<bool> Has = x86Features(F, Target.getArch() == Triple::x86_64);
    if (!Has.lookup("sse2"))
      return Failure{"x87 arithmetic keeps excess precision, so operations do "
                     "not round to their type; compile with -msse2"};
    M.HasFma = Has.lookup("fma") || Has.lookup("fma4");
    M.HasRounding = Has.lookup("sse4.1");
    M.SharedPipes = !isTunedForZen(F);
    if (M.VectorBits == 512 ? Has.lookup("avx512f")
                            : M.VectorBits == 256 && Has.lookup("avx512vl"))
      M.PermuteBytes = 2 * M.VectorBits / 8;
    else if (M.VectorBits == 256 && Has.lookup("avx2"))
      M.PermuteBytes = 32;
  } else if (Target.isAArch64()) {
    M.HasFma = M.HasRounding = true;
    bool HasNeon = Preferred >= 128 && !F.getFnAttribute("target-features")
                                            .getValueAsString()
                                            .contains("-neon");
    if (HasNeon && Target.isLittleEndian())
      M.PermuteBytes = 64;
  } else if (Target.getArch() == Triple::m68k) {
    return Failure{"the 68881 keeps excess precision, so operations do not "
                   "round to their type"};
  }
  return M;
}

} // namespace snug
