// The ranges of the integers that enter a formula.
#include "analysis/bounds/Bounds.h"
#include "analysis/graph/Print.h"
#include "analysis/numeric/FloatFormat.h"
#include "pass/translate/Translator.h"
#include "synthesis/program/WorkingProgram.h"

#include "llvm/Analysis/LazyValueInfo.h"
#include "llvm/Analysis/ScalarEvolution.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/Analysis/WithCache.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/MDBuilder.h"
#include "llvm/IR/Operator.h"
#include "llvm/Support/KnownBits.h"

using namespace llvm;

namespace snug {
namespace {

/// How many operations deep the range of an integer is worked out.
constexpr unsigned RangeDepth = 5;
/// The nodes to evaluate in showing that one integer does not overflow.
constexpr size_t OverflowWork = 40000;

/// Encloses the integer, which may be too long for a double.
Interval enclose(const APInt &Whole, bool IsSigned) {
  double Near = IsSigned ? static_cast<double>(Whole.getSExtValue())
                         : static_cast<double>(Whole.getZExtValue());
  if (std::abs(Near) < 0x1p53)
    return Near;
  return {nextDown(Near), nextUp(Near)};
}

/// The integers of a width, as far as a double holds them.
Interval limitsOf(const Value &Integer, bool IsSigned) {
  auto Width = static_cast<int>(Integer.getType()->getIntegerBitWidth());
  double End = std::ldexp(1.0, Width - IsSigned);
  return {IsSigned ? -End : 0, std::floor(nextDown(End))};
}

/// The bit patterns of the integers in Range, in one reading.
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

/// The bit patterns of a variable with that range. The IR does not say whether
/// the variable is signed, and neither do its uses, since a cast leaves no
/// trace. So both readings count, unless the calling convention tells.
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
      Value *Inner = Markers::operandOf(&I);
      ConstantRange Patterns = patternsOf(With->Range.Range, *Inner);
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

/// A formula must hold out of range too, since its guard need not test every
/// input. The declared ranges are metadata, which this query leaves out.
KnownBits Translator::bitsWithoutRanges(const Value *Integer) const {
  SimplifyQuery Query(F.getDataLayout(), nullptr, nullptr, nullptr, nullptr,
                      /*UseInstrInfo=*/false);
  return WithCache<const Value *>(Integer).getKnownBits(Query);
}

/// The unsigned reading of an integer, from the node of its signed one. NoNode
/// unless the two agree at least inside the declared ranges.
NodeId Translator::unsignedValue(Value *Integer, NodeId Signed) {
  if (bitsWithoutRanges(Integer).isNonNegative())
    return Signed;
  if (!isKnownNonNegative(Integer, F.getDataLayout()))
    return NoNode;
  auto Width = static_cast<int>(Integer->getType()->getIntegerBitWidth());
  NodeId Wrapped = G.op(Op::Add, Signed,
                        G.constant(NumType::Double, std::ldexp(1.0, Width)));
  return choose(G.op(Op::Less, Signed, G.constant(NumType::Double, 0)), Wrapped,
                Signed);
}

/// Returns Whole, which is the value of I only where it fits the type of I.
NodeId Translator::fitting(Instruction &I, NodeId Whole, bool IsSigned) {
  Limits[Whole].push_back({&I, limitsOf(I, IsSigned)});
  return Whole;
}

/// Blocks the site unless each of its integers fits its type wherever it is
/// used. The code as written has no value otherwise, let alone a bound.
void Translator::checkOverflows(TargetSite &S) {
  if (Limits.empty())
    return;
  auto IsLimited = [&](NodeId Id) { return Limits.contains(Id); };
  if (none_of(G.operandClosure(S.Goal.Value), IsLimited) &&
      none_of(S.Inputs, [&](uint32_t I) { return Result.Sources[I].Sum; }))
    return;
  synthesis::WorkingProgram Written = synthesis::workingProgramOf(G, {S.Goal});
  std::vector<NodeId> Checked = Written.G.operandClosure(Written.roots());
  erase_if(Checked, [&](NodeId Id) { return !IsLimited(Written.origin(Id)); });
  if (Checked.empty())
    return;
  ArithmeticModel Rules{.RoundedInputs = Chosen.Planner.RoundedInputs,
                        .LibmUlps = Chosen.Planner.LibmUlps};
  resolveSums(Written.G, Rules, OverflowWork);
  auto Conditions = synthesis::conditionsOf(Written);
  for (NodeId Id : Checked)
    for (const Limit &Each : Limits[Written.origin(Id)]) {
      ErrorAnalysis E(Written.G, Id, Conditions[Id], Rules);
      auto Leaves = [&](const ErrorAnalysis &At) {
        return Each.Range.contains(At.result().Computed) ? 0 : Infinity;
      };
      if (maximize(E, Leaves, {.Goal = 0, .Hopeless = 0, .Work = OverflowWork})
              .Upper <= 0)
        continue;
      S.Blocked = {"an integer that comes from floating values may overflow "
                   "its type, which holds [" +
                       printNumber(Each.Range.Lo) + ", " +
                       printNumber(Each.Range.Hi) +
                       "]; declare narrower ranges, or use a wider type or "
                       "trunc",
                   Each.At};
      return;
    }
}

} // namespace snug
