// Interval arithmetic over the instructions that compute an operand, narrowed
// by the comparisons that are known to hold.
//
// Each range is rounded outward to its type, so it holds both the exact and the
// rounded result, and fusing a product into a sum cannot leave it. A comparison
// tells only of the rounded product, so a sum does not use it. Any other
// freedom of fast-math could leave a range, so such an operation has none. No
// fact is drawn from the flags nnan and ninf.
//
// Trusted: a kernel may lack a guard on the strength of these facts.
#include "pass/calls/Facts.h"
#include "analysis/functions/IntervalExtensions.h"
#include "analysis/numeric/FloatFormat.h"
#include "pass/calls/Tags.h"
#include "pass/read/MathCalls.h"

#include "llvm/Analysis/ScalarEvolution.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/PatternMatch.h"

using namespace llvm;

namespace snug {
namespace {

/// The most values and dominating blocks that are looked at for one operand,
/// and the most conditions that are kept.
constexpr unsigned VisitLimit = 96, DominatingTestLimit = 24,
                   ConditionLimit = 16;
/// This many ulps cover the error of each function in any libm of note.
constexpr double LibmUlpsAtMost = 64;

/// A comparison, and the outcome that it is known to have had.
using KnownTests = SmallVector<std::pair<FCmpInst *, bool>, 4>;

void addTest(KnownTests &Known, Value *Test, bool Truth) {
  using namespace PatternMatch;
  SmallVector<std::pair<Value *, bool>> Pending{{Test, Truth}};
  for (unsigned Step = 0; Step < ConditionLimit && !Pending.empty() &&
                          Known.size() < ConditionLimit;
       ++Step) {
    auto [Part, Is] = Pending.pop_back_val();
    Value *A = nullptr, *B = nullptr;
    if (auto *Compare = dyn_cast<FCmpInst>(Part))
      Known.emplace_back(Compare, Is);
    else if (match(Part, m_Not(m_Value(A))))
      Pending.emplace_back(A, !Is);
    else if (Is ? match(Part, m_LogicalAnd(m_Value(A), m_Value(B)))
                : match(Part, m_LogicalOr(m_Value(A), m_Value(B))))
      Pending.append({{A, Is}, {B, Is}});
  }
}

/// Returns the tests that a sum may use for a term. If the term is a product,
/// the sum may read its exact value, which can fail a test that it passed.
KnownTests testsForTerm(Value *Term, KnownTests Known) {
  using namespace PatternMatch;
  SmallVector<Value *, 4> Forms{Term};
  while (isa<FPExtInst, UnaryOperator>(Forms.back()))
    Forms.push_back(cast<Instruction>(Forms.back())->getOperand(0));
  if (match(Forms.back(), m_FMul(m_Value(), m_Value())))
    erase_if(Known, [&](const auto &Test) {
      return any_of(Test.first->operands(), [&](Value *Side) {
        match(Side, m_FAbs(m_Value(Side)));
        return is_contained(Forms, Side);
      });
    });
  return Known;
}

OperandFacts either(const OperandFacts &A, const OperandFacts &B) {
  return {hull(A.Range, B.Range), A.MayBeNaN || B.MayBeNaN};
}

FloatFormat formatOf(const Value *V) {
  return FloatFormat::of(V->getType()->getScalarType()->isFloatTy()
                             ? NumType::Float
                             : NumType::Double);
}

class FactFinder {
public:
  FactFinder(Function &F, const Machine &M, const ModuleCalls &Calls,
             FunctionAnalysisManager &FAM)
      : F(F), Flushes(M.FlushesSubnormals), Calls(Calls), FAM(FAM) {}

  KnownTests testsAt(BasicBlock *Block) const;
  /// The facts of a vector hold for each lane.
  OperandFacts of(Value *V, const KnownTests &Known);

private:
  OperandFacts computed(Instruction &I, const KnownTests &Known);
  OperandFacts arithmetic(Instruction &I, Op Kind, const KnownTests &Known);
  OperandFacts ofPhi(PHINode &Phi);
  OperandFacts ofInteger(Value *N, bool IsSigned) const;
  OperandFacts ofTag(CallInst &Tag, const LibmUse &Use,
                     const KnownTests &Known);
  void narrow(OperandFacts &Facts, Value *V, FCmpInst &Test, bool Truth);
  bool hasAttribute(StringRef Key) const {
    return F.getFnAttribute(Key).getValueAsString() == "true";
  }
  bool mayBeRewritten(const Instruction &I) const {
    return hasAttribute("unsafe-fp-math") ||
           (isa<FPMathOperator>(I) &&
            (I.hasAllowReassoc() || I.hasAllowReciprocal() ||
             I.hasApproxFunc()));
  }
  /// Whether the instruction may treat a NaN otherwise than its definition
  /// says.
  bool ignoresNaN(const Instruction &I) const {
    return hasAttribute("no-nans-fp-math") ||
           (isa<FPMathOperator>(I) && I.hasNoNaNs());
  }
  Interval asCompared(Interval Range, const Value *V) const;

  Function &F;
  bool Flushes;
  const ModuleCalls &Calls;
  FunctionAnalysisManager &FAM;
  unsigned Visits = 0;
};

KnownTests FactFinder::testsAt(BasicBlock *Block) const {
  const DominatorTree &DT = FAM.getResult<DominatorTreeAnalysis>(F);
  KnownTests Known;
  const DomTreeNode *Node = DT.getNode(Block);
  for (unsigned Step = 0; Step < DominatingTestLimit && Node && Node->getIDom();
       ++Step) {
    Node = Node->getIDom();
    auto *Branch = dyn_cast<BranchInst>(Node->getBlock()->getTerminator());
    if (!Branch || !Branch->isConditional())
      continue;
    for (unsigned Way : {0, 1})
      if (DT.dominates(
              BasicBlockEdge(Node->getBlock(), Branch->getSuccessor(Way)),
              Block))
        addTest(Known, Branch->getCondition(), Way == 0);
  }
  return Known;
}

/// Under flushing, a comparison cannot tell the subnormal numbers from zero.
Interval FactFinder::asCompared(Interval Range, const Value *V) const {
  double Least = formatOf(V).minNormal();
  if (Flushes && std::abs(Range.Lo) < Least)
    Range.Lo = -Least;
  if (Flushes && std::abs(Range.Hi) < Least)
    Range.Hi = Least;
  return Range;
}

void FactFinder::narrow(OperandFacts &Facts, Value *V, FCmpInst &Test,
                        bool Truth) {
  using namespace PatternMatch;
  for (unsigned Side : {0, 1}) {
    bool IsMagnitude = match(Test.getOperand(Side), m_FAbs(m_Specific(V)));
    if (Test.getOperand(Side) != V && !IsMagnitude)
      continue;
    CmpInst::Predicate Holds =
        Truth ? Test.getPredicate() : Test.getInversePredicate();
    if (Side == 1)
      Holds = CmpInst::getSwappedPredicate(Holds);
    // A predicate is a set of the outcomes equal, greater, less and unordered.
    auto Allows = [&](CmpInst::Predicate Outcome) {
      return (Holds & Outcome) != 0;
    };
    bool MayBeUnordered = Allows(CmpInst::FCMP_UNO) || ignoresNaN(Test);
    OperandFacts Other = of(Test.getOperand(1 - Side), {});
    Facts.MayBeNaN &= MayBeUnordered;
    if (MayBeUnordered && Other.MayBeNaN)
      continue;
    Interval Limit = asCompared(Other.Range, V), Allowed;
    bool IsStrict = !Allows(CmpInst::FCMP_OEQ) && !Flushes;
    if (!Allows(CmpInst::FCMP_OGT))
      Allowed.Hi = IsStrict ? formatOf(V).previous(Limit.Hi) : Limit.Hi;
    if (!Allows(CmpInst::FCMP_OLT))
      Allowed.Lo = IsStrict ? formatOf(V).next(Limit.Lo) : Limit.Lo;
    Interval Narrowed = intersect(
        Facts.Range, IsMagnitude ? Interval::around(Allowed.Hi) : Allowed);
    // No number gets here if it is empty, and then any range is right.
    if (!Narrowed.isEmpty())
      Facts.Range = Narrowed;
  }
}

OperandFacts FactFinder::of(Value *V, const KnownTests &Known) {
  Type *Number = V->getType()->getScalarType();
  const APFloat *Constant = nullptr;
  if (!Number->isFloatTy() && !Number->isDoubleTy())
    return {};
  OperandFacts Facts;
  if (PatternMatch::match(V, PatternMatch::m_APFloat(Constant))) {
    if (!Constant->isNaN())
      Facts = {Constant->convertToDouble(), false};
  } else if (++Visits <= VisitLimit) {
    if (auto *I = dyn_cast<Instruction>(V))
      Facts = computed(*I, Known);
    if (!(Facts.Range.Lo <= Facts.Range.Hi))
      Facts = {};
    Facts.Range = formatOf(V).outward(Facts.Range);
    for (auto [Test, Truth] : Known)
      narrow(Facts, V, *Test, Truth);
  }
  // A subnormal number may become zero, or be read as zero.
  if (Flushes && Facts.Range.mig() < formatOf(V).minNormal())
    Facts.Range = hull(Facts.Range, 0.0);
  return Facts;
}

OperandFacts FactFinder::computed(Instruction &I, const KnownTests &Known) {
  switch (I.getOpcode()) {
  case Instruction::SIToFP:
  case Instruction::UIToFP:
    return ofInteger(I.getOperand(0), isa<SIToFPInst>(I));
  case Instruction::FPExt:
  case Instruction::FPTrunc:
  case Instruction::ExtractElement:
    return of(I.getOperand(0), Known);
  case Instruction::PHI:
    return ofPhi(cast<PHINode>(I));
  case Instruction::Select: {
    KnownTests Then = Known, Else = Known;
    addTest(Then, I.getOperand(0), true);
    addTest(Else, I.getOperand(0), false);
    OperandFacts First = of(I.getOperand(1), Then);
    OperandFacts Facts = either(First, of(I.getOperand(2), Else));
    Facts.MayBeNaN |= ignoresNaN(I);
    return Facts;
  }
  case Instruction::FNeg:
    return arithmetic(I, Op::Neg, Known);
  case Instruction::FAdd:
    return arithmetic(I, Op::Add, Known);
  case Instruction::FSub:
    return arithmetic(I, Op::Sub, Known);
  case Instruction::FMul:
    return arithmetic(I, Op::Mul, Known);
  case Instruction::FDiv:
    return arithmetic(I, Op::Div, Known);
  default:
    break;
  }
  if (std::optional<LibmUse> Use = findTag(&I, Calls))
    return ofTag(cast<CallInst>(I), *Use, Known);
  // Only an intrinsic is sure to be the function that it is named after.
  auto *Call = dyn_cast<IntrinsicInst>(&I);
  std::optional<MathCall> Math =
      Call ? findMathCallOrLanes(*Call) : std::nullopt;
  if (!Math || Math->Shape != MathCall::Form::Plain)
    return {};
  return arithmetic(I, Math->Kind, Known);
}

OperandFacts FactFinder::arithmetic(Instruction &I, Op Kind,
                                    const KnownTests &Known) {
  auto Operand = [&](unsigned Index) {
    Value *V = I.getOperand(Index);
    return of(V, Kind == Op::Add || Kind == Op::Sub ? testsForTerm(V, Known)
                                                    : Known);
  };
  if (Kind == Op::Neg || Kind == Op::Abs) {
    OperandFacts X = Operand(0);
    return {Kind == Op::Neg ? -X.Range : abs(X.Range), X.MayBeNaN};
  }
  if (Kind == Op::Min || Kind == Op::Max) {
    OperandFacts X = Operand(0), Y = Operand(1);
    auto Pick = [&](double A, double B) {
      return Kind == Op::Min ? std::min(A, B) : std::max(A, B);
    };
    Interval Range{Pick(X.Range.Lo, Y.Range.Lo), Pick(X.Range.Hi, Y.Range.Hi)};
    // Where one operand is a NaN, the result is the other. A signalling NaN may
    // give a NaN all the same.
    if (X.MayBeNaN)
      Range = hull(Range, Y.Range);
    if (Y.MayBeNaN)
      Range = hull(Range, X.Range);
    return {asCompared(Range, &I), X.MayBeNaN || Y.MayBeNaN};
  }
  if (Kind >= Op::Floor && Kind <= Op::Rint) {
    OperandFacts X = Operand(0);
    return {{std::floor(X.Range.Lo), std::ceil(X.Range.Hi)}, X.MayBeNaN};
  }
  if (mayBeRewritten(I))
    return {};

  // An operation on numbers gives a NaN only if one is infinite, or if it
  // divides by zero or takes the root of a negative number.
  bool MayBeNaN = false;
  auto Range = [&](unsigned Index) {
    OperandFacts X = Operand(Index);
    MayBeNaN |= X.MayBeNaN || !X.Range.isFinite();
    return X.Range;
  };
  auto Product = [&](Interval X) {
    return I.getOperand(0) == I.getOperand(1) ? square(X) : X * Range(1);
  };
  Interval X = Range(0), Result;
  if (X.Lo == Infinity || X.Hi == -Infinity)
    return {};
  if (Kind == Op::Add || Kind == Op::Sub) {
    Result = Kind == Op::Add ? X + Range(1) : X - Range(1);
  } else if (Kind == Op::Mul) {
    Result = Product(X);
  } else if (Kind == Op::Fma || Kind == Op::MulAdd) {
    Result = formatOf(&I).outward(Product(X));
    MayBeNaN |= !Result.isFinite();
    if (Flushes && Result.mig() < formatOf(&I).minNormal())
      Result = hull(Result, 0.0);
    Result = Result + Range(2);
  } else if (Kind == Op::Div) {
    Interval Y = Range(1);
    if (Y.contains(0.0))
      return {};
    Result = X / Y;
  } else if (Kind == Op::Sqrt && X.Hi >= 0) {
    MayBeNaN |= X.Lo < 0;
    Result = sqrt(X);
  } else {
    return {};
  }
  return {Result, MayBeNaN};
}

/// An incoming value may be that of an earlier iteration, so only the tests on
/// its own edge count. A cycle of phis ends at the limit on visits.
OperandFacts FactFinder::ofPhi(PHINode &Phi) {
  OperandFacts Facts{Interval::empty(), false};
  for (auto [V, From] : zip(Phi.incoming_values(), Phi.blocks())) {
    KnownTests Known = testsAt(From);
    auto *Branch = dyn_cast<BranchInst>(From->getTerminator());
    if (Branch && Branch->isConditional() &&
        Branch->getSuccessor(0) != Branch->getSuccessor(1))
      addTest(Known, Branch->getCondition(),
              Branch->getSuccessor(0) == Phi.getParent());
    Facts = either(Facts, of(V, Known));
    if (Facts == OperandFacts())
      break;
  }
  // A phi may become a select, with its flags.
  Facts.MayBeNaN |= ignoresNaN(Phi);
  return Facts;
}

OperandFacts FactFinder::ofInteger(Value *N, bool IsSigned) const {
  if (!N->getType()->isIntegerTy() || N->getType()->getIntegerBitWidth() > 64)
    return {{}, false};
  ScalarEvolution &SE = FAM.getResult<ScalarEvolutionAnalysis>(F);
  const SCEV *Formula = SE.getSCEV(N);
  // The conversion to double is exact below 2^53, and else off by under an ulp.
  auto Enclose = [](auto Integer) {
    auto X = static_cast<double>(Integer);
    return std::abs(X) < 0x1p53 ? Interval(X)
                                : Interval(nextDown(X), nextUp(X));
  };
  if (IsSigned)
    return {hull(Enclose(SE.getSignedRangeMin(Formula).getSExtValue()),
                 Enclose(SE.getSignedRangeMax(Formula).getSExtValue())),
            false};
  return {hull(Enclose(SE.getUnsignedRangeMin(Formula).getZExtValue()),
               Enclose(SE.getUnsignedRangeMax(Formula).getZExtValue())),
          false};
}

/// The result is within the tag's error, or libm's, of the true value.
OperandFacts FactFinder::ofTag(CallInst &Tag, const LibmUse &Use,
                               const KnownTests &Known) {
  if (Tag.arg_size() != 1 || mayBeRewritten(Tag))
    return {};
  OperandFacts X = of(Tag.getArgOperand(0), Known);
  std::optional<Interval> Exact = enclose(Use.Function, X.Range);
  bool IsWave = Use.Function == Fn::Sin || Use.Function == Fn::Cos;
  Interval Range = Exact.value_or(IsWave ? Interval::around(1) : Interval());
  FloatFormat Format = formatOf(&Tag);
  if (!Range.isFinite())
    return {};
  double Error = mulUp(std::max(Use.Ulps, LibmUlpsAtMost),
                       std::max(Format.ulp(Range.mag()), Format.minNormal()));
  return {Range + Interval::around(Error), X.MayBeNaN || !Exact};
}

} // namespace

OperandFacts proveFacts(Value &Operand, Instruction &Tag, const Machine &M,
                        const ModuleCalls &Calls,
                        FunctionAnalysisManager &FAM) {
  FactFinder Finder(*Tag.getFunction(), M, Calls, FAM);
  return Finder.of(&Operand, Finder.testsAt(Tag.getParent()));
}

} // namespace snug
