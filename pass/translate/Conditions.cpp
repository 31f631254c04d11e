// The rules for comparisons, and for the integers and flags that come from
// floating values. Those stay inside the formula, because the exact program may
// give them other values than the computed one does.
//
// Trusted: each node must have the value of its instruction, for NaN operands
// too, since the conditions decide which formula a bound is about.
#include "pass/translate/Translator.h"

#include "llvm/IR/Operator.h"
#include "llvm/Support/KnownBits.h"

using namespace llvm;

namespace snug {
namespace {

/// The greatest depth of selects into which compareIntegers() moves a
/// comparison.
constexpr unsigned FlagDepth = 8;

} // namespace

NodeId Translator::negate(NodeId A) {
  if (G[A].Kind == Op::Const)
    return G.constant(NumType::Bool, G[A].Value == 0);
  return G[A].Kind == Op::Not ? G[A].Args[0] : G.op(Op::Not, A);
}

NodeId Translator::combine(Op AndOr, NodeId A, NodeId B) {
  assert((AndOr == Op::And || AndOr == Op::Or) && "not a connective");
  if (G[A].Kind == Op::Const)
    std::swap(A, B);
  if (G[B].Kind == Op::Const)
    return (G[B].Value != 0) == (AndOr == Op::And) ? A : B;
  return A == B ? A : G.op(AndOr, A, B);
}

/// Returns Condition ? A : B. A choice between Bools becomes And and Or.
NodeId Translator::choose(NodeId Condition, NodeId A, NodeId B) {
  if (G[Condition].Kind == Op::Not) {
    Condition = G[Condition].Args[0];
    std::swap(A, B);
  }
  if (A == B || G[Condition].Kind == Op::Const)
    return G[Condition].Value != 0 ? A : B;
  if (G.type(A) != NumType::Bool)
    return G.op(Op::Select, Condition, A, B);
  if (G[A].Kind == Op::Const && G[A].Value != 0)
    return combine(Op::Or, Condition, B);
  if (G[B].Kind == Op::Const && G[B].Value != 0)
    return combine(Op::Or, negate(Condition), A);
  return combine(Op::Or, combine(Op::And, Condition, A),
                 combine(Op::And, negate(Condition), B));
}

NodeId Translator::floatComparison(FCmpInst &Compare) {
  std::array<NodeId, 3> Args{};
  if (!needAll(Compare.operands(), Args))
    return NoNode;
  NodeId A = Args[0];
  NodeId B = Args[1];
  // An unordered predicate, which is true for a NaN, is the negation of an
  // ordered one. The graph's comparisons are ordered.
  CmpInst::Predicate How = Compare.getPredicate();
  bool Negates = How >= CmpInst::FCMP_UNO;
  if (Negates)
    How = Compare.getInversePredicate();
  if (How == CmpInst::FCMP_OGT || How == CmpInst::FCMP_OGE) {
    How = CmpInst::getSwappedPredicate(How);
    std::swap(A, B);
  }
  NodeId Test = NoNode;
  if (How == CmpInst::FCMP_FALSE)
    Test = G.constant(NumType::Bool, 0);
  else if (How == CmpInst::FCMP_ONE)
    Test = G.op(Op::Or, G.op(Op::Less, A, B), G.op(Op::Less, B, A));
  else if (How == CmpInst::FCMP_ORD)
    Test = combine(Op::And, G.op(Op::Equal, A, A), G.op(Op::Equal, B, B));
  else
    Test = G.op(How == CmpInst::FCMP_OEQ   ? Op::Equal
                : How == CmpInst::FCMP_OLT ? Op::Less
                                           : Op::LessEq,
                A, B);
  return Negates ? negate(Test) : Test;
}

/// Translates the forms of llvm.is.fpclass that stand for isnan, isinf and
/// isfinite, and their negations.
NodeId Translator::classTest(CallBase &Call) {
  auto Classes = static_cast<FPClassTest>(
      cast<ConstantInt>(Call.getArgOperand(1))->getZExtValue());
  NodeId X = need(Call.getArgOperand(0));
  if (X == NoNode)
    return NoNode;
  NodeId Size = G.op(Op::Abs, X);
  NodeId Inf = G.constant(G.type(X), Infinity);
  std::pair<FPClassTest, NodeId> Known[] = {
      {fcNan, negate(G.op(Op::Equal, X, X))},
      {fcInf, G.op(Op::Equal, Size, Inf)},
      {fcFinite, G.op(Op::Less, Size, Inf)}};
  for (auto [Wanted, Test] : Known)
    if (Classes == Wanted || Classes == ~Wanted)
      return Classes == Wanted ? Test : negate(Test);
  return block(&Call, "of the tests of a number's class, Snug handles isnan, "
                      "isinf and isfinite; write a comparison");
}

/// Compares two integers by How, which is EQ, SLT or SLE. A comparison of (c ?
/// a : b) with a constant moves into the arms. That turns a test of a flag back
/// into the conditions under which it was set, so that they narrow ranges.
NodeId Translator::compareIntegers(CmpInst::Predicate How, NodeId A, NodeId B,
                                   unsigned Depth) {
  assert((How == CmpInst::ICMP_EQ || How == CmpInst::ICMP_SLT ||
          How == CmpInst::ICMP_SLE) &&
         "the caller negates the other predicates");
  Node Left = G[A];
  Node Right = G[B];
  if (Left.Kind == Op::Const && Right.Kind == Op::Const)
    return G.constant(
        NumType::Bool,
        (Left.Value == Right.Value && How != CmpInst::ICMP_SLT) ||
            (Left.Value < Right.Value && How != CmpInst::ICMP_EQ));
  bool SplitsLeft = Left.Kind == Op::Select && Right.Kind == Op::Const;
  if (Depth &&
      (SplitsLeft || (Right.Kind == Op::Select && Left.Kind == Op::Const))) {
    const Node &Choice = SplitsLeft ? Left : Right;
    auto Arm = [&](NodeId Value) {
      return compareIntegers(How, SplitsLeft ? Value : A,
                             SplitsLeft ? B : Value, Depth - 1);
    };
    NodeId Then = Arm(Choice.Args[1]);
    return choose(Choice.Args[0], Then, Arm(Choice.Args[2]));
  }
  return G.op(How == CmpInst::ICMP_EQ    ? Op::Equal
              : How == CmpInst::ICMP_SLT ? Op::Less
                                         : Op::LessEq,
              A, B);
}

NodeId Translator::integerComparison(ICmpInst &Compare) {
  CmpInst::Predicate How = Compare.getPredicate();
  // The test bits(x) < 0 is signbit(x), which is copysign(1, x) < 0.
  auto *Bits = dyn_cast<BitCastInst>(Compare.getOperand(0));
  auto *Zero = dyn_cast<ConstantInt>(Compare.getOperand(1));
  if (Bits && Zero && Zero->isZero() && How == CmpInst::ICMP_SLT) {
    NodeId X = need(Bits->getOperand(0));
    if (X == NoNode)
      return NoNode;
    NodeId Sign = G.op(Op::CopySign, G.constant(G.type(X), 1), X);
    return G.op(Op::Less, Sign, G.constant(G.type(X), 0));
  }
  std::array<NodeId, 3> Args{};
  if (!needAll(Compare.operands(), Args))
    return NoNode;
  if (Compare.isUnsigned() ||
      (G.type(Args[0]) == NumType::Bool && !Compare.isEquality()))
    return NoNode;
  bool Negates = is_contained(
      {CmpInst::ICMP_NE, CmpInst::ICMP_SGT, CmpInst::ICMP_SGE}, How);
  NodeId Test =
      G.type(Args[0]) == NumType::Bool
          ? choose(Args[0], Args[1], negate(Args[1]))
          : compareIntegers(Negates ? Compare.getInversePredicate() : How,
                            Args[0], Args[1], FlagDepth);
  return Negates ? negate(Test) : Test;
}

NodeId Translator::integer(Instruction &I) {
  auto Rule = [&]() -> NodeId {
    if (auto *Compare = dyn_cast<FCmpInst>(&I))
      return floatComparison(*Compare);
    if (auto *Compare = dyn_cast<ICmpInst>(&I))
      return integerComparison(*Compare);
    std::array<NodeId, 3> Args{};
    if (!isa<BinaryOperator, CastInst>(I) || !needAll(I.operands(), Args))
      return NoNode;
    NodeId A = Args[0];
    NodeId B = Args[1];
    bool FromFlag = G.type(A) == NumType::Bool;
    bool ToFlag = I.getType()->isIntegerTy(1);
    auto Number = [&](double Value) {
      return G.constant(NumType::Double, Value);
    };
    auto IsBit = [&](Value *V) {
      return bitsWithoutRanges(V).countMaxActiveBits() <= 1;
    };
    auto IsSet = [&](NodeId Bit) {
      return G.type(Bit) == NumType::Bool
                 ? Bit
                 : negate(compareIntegers(CmpInst::ICMP_EQ, Bit, Number(0),
                                          FlagDepth));
    };
    switch (unsigned Opcode = I.getOpcode()) {
    case Instruction::And:
    case Instruction::Or:
    case Instruction::Xor: {
      if (!all_of(I.operand_values(), IsBit))
        return NoNode;
      A = IsSet(A);
      B = IsSet(B);
      NodeId Flag =
          Opcode == Instruction::Xor
              ? choose(B, negate(A), A)
              : combine(Opcode == Instruction::And ? Op::And : Op::Or, A, B);
      return ToFlag ? Flag : choose(Flag, Number(1), Number(0));
    }
    case Instruction::Add:
    case Instruction::Sub:
    case Instruction::Mul: {
      // A result of at most 32 bits that does not wrap is exact in a double.
      if (ToFlag || !I.hasNoSignedWrap() ||
          I.getType()->getIntegerBitWidth() > 32)
        return NoNode;
      NodeId Unwrapped = G.op(Opcode == Instruction::Add   ? Op::Add
                              : Opcode == Instruction::Sub ? Op::Sub
                                                           : Op::Mul,
                              A, B);
      // A product of zero and a negative number is -0, which no integer is.
      if (Opcode == Instruction::Mul)
        Unwrapped = G.op(Op::Add, Unwrapped, Number(0));
      // An integer that has no range cannot be shown to fit. It can only be
      // tested, and C rules out the signed overflow that would change the test.
      return Now.Traits & LacksRange
                 ? Unwrapped
                 : requireFit(I, Unwrapped, /*IsSigned=*/true);
    }
    case Instruction::FPToSI:
      // Truncation can give -0, and adding zero turns it into the +0 that an
      // integer converts to.
      return ToFlag ? NoNode
                    : requireFit(
                          I,
                          G.op(Op::Add,
                               G.convert(NumType::Double, G.op(Op::Trunc, A)),
                               Number(0)),
                          /*IsSigned=*/true);
    case Instruction::SExt:
      return FromFlag ? choose(A, Number(-1), Number(0)) : A;
    case Instruction::ZExt:
      if (FromFlag)
        return choose(A, Number(1), Number(0));
      return unsignedValue(I.getOperand(0), A);
    case Instruction::Trunc:
      if (!IsBit(I.getOperand(0)))
        return NoNode;
      return ToFlag ? IsSet(A) : A;
    default:
      return NoNode;
    }
  };
  NodeId Node = Rule();
  if (Node != NoNode || Now.Blocker || !Now.Missing.empty())
    return Node;
  // No rule applies. An integer that no rounding error reaches is the same in
  // the exact program, so it may be an input.
  if (!isInexact(&I))
    return leaf(&I);
  return block(&I,
               Twine("an integer that comes from floating values goes through "
                     "an operation that Snug does not handle ('") +
                   I.getOpcodeName() +
                   "'); to take the result as an input, keep it in a local "
                   "with SNUG_RANGE");
}

} // namespace snug
