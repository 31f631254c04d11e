// Turns the declared range of an integer into a range of bit patterns.
//
// The IR does not say whether a variable is signed, and neither do its uses,
// since a cast leaves no trace. So both readings of a range count, unless the
// calling convention tells.
//
// Trusted: a bound holds only for integers within these ranges.
#include "pass/prepare/IntegerRanges.h"

#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/ConstantRange.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/MDBuilder.h"

using namespace llvm;

namespace snug {
namespace {

/// Returns the bit patterns of the integers in Range, read as signed or as
/// unsigned.
ConstantRange patternsOf(Interval Range, const Value &Integer, bool IsSigned) {
  unsigned Width = Integer.getType()->getIntegerBitWidth();
  Interval Fits = intersect(Range, limitsOf(Integer, IsSigned));
  if (Fits.isEmpty())
    return ConstantRange::getEmpty(Width);
  auto Pattern = [&](double X) {
    return IsSigned ? APInt(Width, static_cast<int64_t>(X), true)
                    : APInt(Width, static_cast<uint64_t>(X));
  };
  APInt Last = Range.Hi == Fits.Hi ? Pattern(Fits.Hi)
               : IsSigned          ? APInt::getSignedMaxValue(Width)
                                   : APInt::getMaxValue(Width);
  return ConstantRange::getNonEmpty(Pattern(Fits.Lo), Last + 1);
}

ConstantRange patternsOf(Interval Range, const Value &Integer) {
  unsigned Width = Integer.getType()->getIntegerBitWidth();
  if (Width > 64)
    return ConstantRange::getFull(Width);
  Range = {std::ceil(Range.Lo), std::floor(Range.Hi)};
  ConstantRange Signed = patternsOf(Range, Integer, true);
  // Some conventions extend every integer of 32 bits with its sign.
  if (const auto *Parameter = dyn_cast<Argument>(&Integer);
      Parameter && Parameter->hasSExtAttr() && Width < 32)
    return Signed;
  return Signed.unionWith(patternsOf(Range, Integer, false));
}

void invalidateValueAnalyses(Function &F, FunctionAnalysisManager &FAM) {
  PreservedAnalyses Kept;
  Kept.preserveSet<CFGAnalyses>();
  FAM.invalidate(F, Kept);
}

} // namespace

Interval limitsOf(const Value &Integer, bool IsSigned) {
  auto Width = static_cast<int>(Integer.getType()->getIntegerBitWidth());
  double End = std::ldexp(1.0, Width - IsSigned);
  return {IsSigned ? -End : 0, std::floor(nextDown(End))};
}

void declareIntegerRanges(Function &F, const Markers &Marks,
                          FunctionAnalysisManager &FAM) {
  for (Instruction &I : instructions(F))
    if (const Mark *With = Marks.rangeOf(&I);
        With && I.getType()->isIntegerTy()) {
      Value *Inner = Markers::operandOf(&I);
      ConstantRange Patterns = patternsOf(With->Range.Range, *Inner);
      Patterns = Patterns.intersectWith(computeConstantRange(Inner, true));
      if (!Patterns.isFullSet() && !Patterns.isEmptySet())
        I.setMetadata(
            LLVMContext::MD_range,
            MDBuilder(F.getContext())
                .createRange(Patterns.getLower(), Patterns.getUpper()));
    }
  invalidateValueAnalyses(F, FAM);
}

void forgetIntegerRanges(Function &F, const Markers &Marks,
                         FunctionAnalysisManager &FAM) {
  for (Instruction &I : instructions(F))
    if (Marks.rangeOf(&I))
      I.setMetadata(LLVMContext::MD_range, nullptr);
  invalidateValueAnalyses(F, FAM);
}

} // namespace snug
