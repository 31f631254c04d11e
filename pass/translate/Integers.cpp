// The ranges of the integers that enter a formula.
#include "analysis/Format.h"
#include "pass/translate/Translator.h"

#include "llvm/Analysis/LazyValueInfo.h"
#include "llvm/Analysis/ScalarEvolution.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/MDBuilder.h"
#include "llvm/IR/Operator.h"

using namespace llvm;

namespace snug {
namespace {

/// How many operations deep the range of an integer is worked out.
constexpr unsigned RangeDepth = 5;

/// Encloses the integer, which may be too long for a double.
Interval enclose(const APInt &Whole, bool IsSigned) {
  double Near = IsSigned ? static_cast<double>(Whole.getSExtValue())
                         : static_cast<double>(Whole.getZExtValue());
  if (std::abs(Near) < 0x1p53)
    return Near;
  return {nextDown(Near), nextUp(Near)};
}

/// The bit patterns of the integers in Range. The IR does not say whether a
/// variable is signed, and only a range that fits neither reading needs that.
ConstantRange patternsOf(Interval Range, const Value &Integer) {
  unsigned Width = Integer.getType()->getIntegerBitWidth();
  double Half = std::ldexp(1.0, static_cast<int>(Width) - 1);
  Interval Signed(-Half, std::floor(nextDown(Half)));
  Interval Unsigned(0, std::floor(nextDown(2 * Half)));
  Range = {std::ceil(Range.Lo), std::floor(Range.Hi)};
  std::optional<bool> IsSigned = usedAsSigned(Integer);
  if (Signed.contains(Range) || Unsigned.contains(Range))
    IsSigned = Signed.contains(Range);
  if (!IsSigned || Width > 64)
    return ConstantRange::getFull(Width);
  Interval Fits = intersect(Range, *IsSigned ? Signed : Unsigned);
  if (Fits.isEmpty())
    return ConstantRange::getFull(Width);
  auto Pattern = [&](double X) {
    return *IsSigned ? APInt(Width, static_cast<int64_t>(X), true)
                     : APInt(Width, static_cast<uint64_t>(X));
  };
  APInt Last = Range.Hi == Fits.Hi ? Pattern(Fits.Hi)
               : *IsSigned         ? APInt::getSignedMaxValue(Width)
                                   : APInt::getMaxValue(Width);
  return ConstantRange::getNonEmpty(Pattern(Fits.Lo), Last + 1);
}

/// Encloses the values of an integer when At runs.
struct RangeFinder {
  ScalarEvolution &SE;
  LazyValueInfo &LVI;
  Instruction *At;
  bool IsSigned;

  ConstantRange find(Value *Integer, unsigned Depth) const {
    const SCEV *Evolution = SE.getSCEV(Integer);
    ConstantRange Found = IsSigned ? SE.getSignedRange(Evolution)
                                   : SE.getUnsignedRange(Evolution);
    auto Narrow = [&](const ConstantRange &Other) {
      ConstantRange Both = Found.intersectWith(
          Other, IsSigned ? ConstantRange::Signed : ConstantRange::Unsigned);
      Found = Both.isEmptySet() ? Found : Both;
    };
    if (At)
      Narrow(LVI.getConstantRange(Integer, At, /*UndefAllowed=*/false));
    // One of the two analyses knows loop counters and the other conditions, and
    // neither knows a product of counters.
    if (Depth && isa<SExtInst, ZExtInst, TruncInst>(Integer)) {
      auto *Cast = cast<CastInst>(Integer);
      Narrow(find(Cast->getOperand(0), Depth - 1)
                 .castOp(Cast->getOpcode(), Found.getBitWidth()));
    } else if (auto *Binary = dyn_cast<BinaryOperator>(Integer);
               Binary && Depth) {
      ConstantRange Left = find(Binary->getOperand(0), Depth - 1);
      if (Binary->getOpcode() == Instruction::Mul &&
          all_equal(Binary->operand_values()))
        Narrow(Left.abs().multiply(Left.abs()));
      else
        Narrow(Left.binaryOp(Binary->getOpcode(),
                             find(Binary->getOperand(1), Depth - 1)));
    }
    return Found;
  }
};

} // namespace

std::optional<bool> usedAsSigned(const Value &Integer) {
  bool Signed = false;
  bool Unsigned = false;
  for (const User *U : Integer.users()) {
    const auto *Compare = dyn_cast<ICmpInst>(U);
    const auto *Sum = dyn_cast<OverflowingBinaryOperator>(U);
    Signed |= isa<SIToFPInst, SExtInst>(U) ||
              (Compare && Compare->isSigned()) ||
              (Sum && Sum->hasNoSignedWrap());
    Unsigned |=
        isa<UIToFPInst, ZExtInst>(U) || (Compare && Compare->isUnsigned());
  }
  return Signed == Unsigned ? std::nullopt : std::optional(Signed);
}

/// Tells LLVM's analyses of integers what the user has declared. Nothing is
/// optimized until the markers are gone, so a value outside its range still
/// does what the source says.
void Translator::declareIntegerRanges() {
  for (Instruction &I : instructions(F))
    if (const Mark *With = Marks.rangeOf(&I);
        With && I.getType()->isIntegerTy()) {
      ConstantRange Patterns = patternsOf(With->Range.Range, I);
      Value *Inner = Markers::operandOf(&I);
      Patterns = Patterns.intersectWith(computeConstantRange(Inner, true));
      if (!Patterns.isFullSet() && !Patterns.isEmptySet())
        I.setMetadata(
            LLVMContext::MD_range,
            MDBuilder(F.getContext())
                .createRange(Patterns.getLower(), Patterns.getUpper()));
    }
  PreservedAnalyses Kept;
  Kept.preserveSet<CFGAnalyses>();
  FAM.invalidate(F, Kept);
}

/// Source is the integer or its conversion, and the range is what holds there.
NodeId Translator::integerInput(Value &Source, Value *Integer, bool IsSigned,
                                NumType Type) {
  if (Integer->getType()->getIntegerBitWidth() > 64)
    return block(&Source, "the formula has an integer of more than 64 bits");
  ConstantRange Patterns =
      RangeFinder{FAM.getResult<ScalarEvolutionAnalysis>(F),
                  FAM.getResult<LazyValueAnalysis>(F),
                  dyn_cast<Instruction>(&Source), IsSigned}
          .find(Integer, RangeDepth);
  Interval Range = IsSigned ? hull(enclose(Patterns.getSignedMin(), true),
                                   enclose(Patterns.getSignedMax(), true))
                            : hull(enclose(Patterns.getUnsignedMin(), false),
                                   enclose(Patterns.getUnsignedMax(), false));
  Format Of = Format::of(Type);
  bool IsExact = Range.mag() <= std::ldexp(1.0, Of.Precision);
  Value *Named = isa<SExtInst, ZExtInst>(Integer)
                     ? cast<User>(Integer)->getOperand(0)
                     : Integer;
  NodeId Node = input(
      {.Name = nameOf(Integer),
       .Type = Type,
       .Range = Of.outward(Range),
       .Declared = Range.mag() < UndeclaredMagnitude || Marks.rangeOf(Named),
       .Integer = true,
       .RelativeError = IsExact ? 0 : Of.unit()},
      {&Source});
  Now.Traits |= IsExact ? 0 : Rounds;
  return Node;
}

} // namespace snug
