// Finds the ranges of the integers that enter a formula.
//
// The declared ranges become !range metadata. ScalarEvolution and LazyValueInfo
// then each enclose an integer, as does interval arithmetic on its operands,
// and the range is the intersection of the three.
//
// Trusted: a bound holds only for integers within these ranges.
#include "analysis/numeric/FloatFormat.h"
#include "pass/translate/Translator.h"

#include "llvm/Analysis/LazyValueInfo.h"
#include "llvm/Analysis/ScalarEvolution.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/Analysis/WithCache.h"
#include "llvm/IR/Operator.h"
#include "llvm/Support/KnownBits.h"

using namespace llvm;

namespace snug {
namespace {

/// The number of operations through which the range of an integer is worked
/// out.
constexpr unsigned RangeDepth = 5;

/// Encloses an integer n that may be too long for a double. If |fl(n)| < 2^53,
/// then fl(n) = n. Otherwise n lies between the two neighbours of fl(n).
Interval enclose(const APInt &Number, bool IsSigned) {
  assert(Number.getBitWidth() <= 64 && "wider integers are obstacles");
  double Near = IsSigned ? static_cast<double>(Number.getSExtValue())
                         : static_cast<double>(Number.getZExtValue());
  if (std::abs(Near) < 0x1p53)
    return Near;
  return {nextDown(Near), nextUp(Near)};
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
    // ScalarEvolution knows loop counters and LazyValueInfo knows branch
    // conditions, but neither bounds a product of counters. So the ranges of
    // the operands are combined here too.
    if (Depth && isa<SExtInst, ZExtInst, TruncInst>(Integer)) {
      auto *Cast = cast<CastInst>(Integer);
      Narrow(find(Cast->getOperand(0), Depth - 1)
                 .castOp(Cast->getOpcode(), Found.getBitWidth()));
    } else if (auto *Binary = dyn_cast<BinaryOperator>(Integer);
               Binary && Depth) {
      ConstantRange Left = find(Binary->getOperand(0), Depth - 1);
      if (Binary->getOpcode() == Instruction::Mul &&
          all_equal(Binary->operand_values()))
        // x * x = |x| * |x|, also modulo 2^width, and that range is narrower.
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

/// Makes an input of Source, which is Integer or its conversion to Type. The
/// range is the one that holds at Source. With precision p, the conversion is
/// exact if |n| <= 2^p, and otherwise |fl(n) - n| <= u |n|, where u is the unit
/// roundoff.
NodeId Translator::integerInput(Value &Source, Value *Integer, bool IsSigned,
                                NumType Type) {
  if (Integer->getType()->getIntegerBitWidth() > 64)
    return block(&Source, "the formula has an integer of more than 64 bits");
  auto PatternsAt = [&](Instruction *At) {
    return RangeFinder{FAM.getResult<ScalarEvolutionAnalysis>(F),
                       FAM.getResult<LazyValueAnalysis>(F), At, IsSigned}
        .find(Integer, RangeDepth);
  };
  ConstantRange Patterns = PatternsAt(dyn_cast<Instruction>(&Source));
  Interval Range = IsSigned ? hull(enclose(Patterns.getSignedMin(), true),
                                   enclose(Patterns.getSignedMax(), true))
                            : hull(enclose(Patterns.getUnsignedMin(), false),
                                   enclose(Patterns.getUnsignedMax(), false));
  FloatFormat Of = FloatFormat::of(Type);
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
      {.V = &Source, .IsNarrowed = Patterns != PatternsAt(nullptr)});
  Now.Traits |= IsExact ? 0 : Rounds;
  return Node;
}

/// Returns the bits that are known without the declared ranges, which are
/// metadata that this query leaves out. A formula must hold out of range too,
/// since its guard need not test every input.
KnownBits Translator::bitsWithoutRanges(const Value *Integer) const {
  SimplifyQuery Query(F.getParent()->getDataLayout(), nullptr, nullptr, nullptr,
                      nullptr,
                      /*UseInstrInfo=*/false);
  return WithCache<const Value *>(Integer).getKnownBits(Query);
}

/// Returns the unsigned value of an integer, which is s + 2^width if its signed
/// value s is negative, and else s. The result is NoNode unless s >= 0 at least
/// inside the declared ranges.
NodeId Translator::unsignedValue(Value *Integer, NodeId Signed) {
  if (bitsWithoutRanges(Integer).isNonNegative())
    return Signed;
  if (!isKnownNonNegative(Integer, F.getParent()->getDataLayout()))
    return NoNode;
  auto Width = static_cast<int>(Integer->getType()->getIntegerBitWidth());
  NodeId Wrapped = G.op(Op::Add, Signed,
                        G.constant(NumType::Double, std::ldexp(1.0, Width)));
  return choose(G.op(Op::Less, Signed, G.constant(NumType::Double, 0)), Wrapped,
                Signed);
}

/// Returns Number, and records that it equals I only while it fits the type of
/// I. checkOverflows() must prove that it does.
NodeId Translator::requireFit(Instruction &I, NodeId Number, bool IsSigned) {
  Limits[Number].push_back({&I, limitsOf(I, IsSigned)});
  return Number;
}

} // namespace snug
