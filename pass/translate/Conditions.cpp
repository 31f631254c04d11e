// The rules for comparisons and branches, and for the integers and flags that
// come from floating values. Those stay inside the formula, because the exact
// program may give them other values than the computed one.
#include "pass/prepare/Slice.h"
#include "pass/translate/Translator.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/Operator.h"
#include "llvm/Support/KnownBits.h"

using namespace llvm;

namespace snug {
namespace {

/// How far a comparison is carried into the choices that give a flag.
constexpr unsigned FlagDepth = 8;

/// No way leads to the phi.
constexpr unsigned Nowhere = 0;

} // namespace

NodeId Translator::negate(NodeId A) {
  if (G[A].Kind == Op::Const)
    return G.constant(NumType::Bool, G[A].Value == 0);
  return G[A].Kind == Op::Not ? G[A].Args[0] : G.op(Op::Not, A);
}

NodeId Translator::combine(Op AndOr, NodeId A, NodeId B) {
  if (G[A].Kind == Op::Const)
    std::swap(A, B);
  if (G[B].Kind == Op::Const)
    return (G[B].Value != 0) == (AndOr == Op::And) ? A : B;
  return A == B ? A : G.op(AndOr, A, B);
}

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
  // What is true of NaN is the negation of something false of it.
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

/// isnan, isinf and isfinite.
NodeId Translator::classTest(CallBase &Call) {
  auto Classes = static_cast<FPClassTest>(
      cast<ConstantInt>(Call.getArgOperand(1))->getZExtValue());
  NodeId X = need(Call.getArgOperand(0));
  if (X == NoNode)
    return NoNode;
  NodeId Size = G.op(Op::Abs, X);
  NodeId Endless = G.constant(G.type(X), Infinity);
  std::pair<FPClassTest, NodeId> Known[] = {
      {fcNan, negate(G.op(Op::Equal, X, X))},
      {fcInf, G.op(Op::Equal, Size, Endless)},
      {fcFinite, G.op(Op::Less, Size, Endless)}};
  for (auto [Wanted, Test] : Known)
    if (Classes == Wanted || Classes == ~Wanted)
      return Classes == Wanted ? Test : negate(Test);
  return block(&Call, "of the tests of a number's class, Snug handles isnan, "
                      "isinf and isfinite; write a comparison");
}

/// Turns a test of a flag that was set under conditions back into those
/// conditions, so that they narrow ranges. How is EQ, SLT or SLE.
NodeId Translator::compareWhole(CmpInst::Predicate How, NodeId A, NodeId B,
                                unsigned Depth) {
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
      return compareWhole(How, SplitsLeft ? Value : A, SplitsLeft ? B : Value,
                          Depth - 1);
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
  // signbit(x)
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
          : compareWhole(Negates ? Compare.getInversePredicate() : How, Args[0],
                         Args[1], FlagDepth);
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
                 : negate(compareWhole(CmpInst::ICMP_EQ, Bit, Number(0),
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
      NodeId Whole = G.op(Opcode == Instruction::Add   ? Op::Add
                          : Opcode == Instruction::Sub ? Op::Sub
                                                       : Op::Mul,
                          A, B);
      // An integer that is only tested needs no range, and C rules out the
      // wrap.
      return Now.Traits & LacksRange ? Whole : fitting(I, Whole, true);
    }
    case Instruction::FPToSI:
      // Adding zero turns the -0 that truncation can give into an integer's 0.
      return ToFlag
                 ? NoNode
                 : fitting(I,
                           G.op(Op::Add,
                                G.convert(NumType::Double, G.op(Op::Trunc, A)),
                                Number(0)),
                           true);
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
  if (!isInexact(&I))
    return leaf(&I);
  return block(&I,
               Twine("an integer that comes from floating values goes through "
                     "an operation that Snug does not handle ('") +
                   I.getOpcodeName() +
                   "'); to take the result as an input, keep it in a local "
                   "with SNUG_RANGE");
}

Value *Translator::caseTest(SwitchInst &Switch, ConstantInt *Case) {
  Value *&Test = Cases[{&Switch, Case}];
  if (!Test) {
    Test = new ICmpInst(Switch.getIterator(), CmpInst::ICMP_EQ,
                        Switch.getCondition(), Case);
    if (followsFloats(Switch.getCondition()))
      FromFloats.insert(Test);
    if (isInexact(Switch.getCondition()))
      Inexact.insert(Test);
  }
  return Test;
}

/// A phi becomes the tree of the branches that choose its value. A branch of
/// which one way never reaches the phi is no part of that choice.
NodeId Translator::join(PHINode &Phi) {
  BasicBlock *Here = Phi.getParent();
  if (LI.isLoopHeader(Here)) {
    block(&Phi, "carries a value from one iteration to the next, so its "
                "error can grow; give it a SNUG_RANGE, and the bound is then "
                "for one iteration. Snug follows only sums, and loops with a "
                "constant count of at most " +
                    utostr(UnrollLimit));
    Obstacles.back().IsFeedback = true;
    return NoNode;
  }
  if (Value *Only = Phi.hasConstantValue())
    if (Value *Member = Marks.skipTargets(Only);
        SumOf.contains(Member) && !SumOf[Member]->Loops.back()->contains(Here))
      return sum(Phi, Member, *SumOf[Member]);

  BasicBlock *Top = DT[Here]->getIDom()->getBlock();
  SmallVector<BasicBlock *, 8> Blocks = blocksBetween(Top, Here);
  sort(Blocks, [&](BasicBlock *A, BasicBlock *B) {
    return Order.lookup(A) > Order.lookup(B);
  });
  SmallVector<Decision> Tree(1);
  DenseMap<Value *, unsigned> Leaves;
  DenseMap<BasicBlock *, unsigned> From;
  for (BasicBlock *Block : Blocks) {
    Instruction *End = Block->getTerminator();
    // Values from a loop that has ended are those of its last iteration, so
    // the exact program must end it in the same one.
    for (Loop *L = LI.getLoopFor(Block); L && !L->contains(Here);
         L = L->getParentLoop())
      if (L->isLoopExiting(Block) && Phi.getBasicBlockIndex(Block) >= 0 &&
          exitMayFlip(*L))
        return block(End, "floating values decide when this loop ends, so "
                          "rounding can change the number of iterations; give "
                          "the value that leaves it a SNUG_RANGE");
    SmallVector<unsigned, 2> Ways;
    for (BasicBlock *To : successors(Block)) {
      bool GoesBack = Order.lookup(To) <= Order.lookup(Block);
      if (GoesBack && !DT.dominates(To, Block))
        return block(End, "a goto leads into the middle of a loop; write the "
                          "loop with one entry");
      Ways.push_back(GoesBack ? Nowhere : From.lookup(To));
      if (To != Here)
        continue;
      Value *Leaf = Phi.getIncomingValueForBlock(Block);
      auto [Entry, IsNew] = Leaves.try_emplace(Leaf, Tree.size());
      if (IsNew)
        Tree.push_back({Leaf});
      Ways.back() = Entry->second;
    }
    // Each way that differs from the default one adds a test in front.
    unsigned Default = isa<BranchInst>(End) ? Ways.back() : Ways.front();
    unsigned Choice = Default;
    for (unsigned I = 0; I < Ways.size(); ++I) {
      if (Ways[I] == Nowhere || Ways[I] == Default)
        continue;
      if (Choice == Nowhere) {
        Choice = Default = Ways[I];
        continue;
      }
      if (!conditionOf(*Block))
        return block(End, "the value depends on whether a call throws; give it "
                          "a SNUG_RANGE after the handler");
      if (Loop *L = LI.getLoopFor(Block);
          L && !L->contains(Here) && exitMayFlip(*L))
        return block(End, "floating values decide how this loop ends; give the "
                          "value that depends on it a SNUG_RANGE");
      auto *Switch = dyn_cast<SwitchInst>(End);
      Value *Condition =
          Switch ? caseTest(*Switch,
                            (Switch->case_begin() + (I - 1))->getCaseValue())
                 : conditionOf(*Block);
      Tree.push_back({nullptr, Condition, Ways[I], Choice});
      Choice = Tree.size() - 1;
    }
    From[Block] = Choice;
  }

  SmallVector<NodeId> Nodes(Tree.size(), NoNode);
  bool IsReady = true;
  for (unsigned I = 1; I < Tree.size(); ++I)
    IsReady &= (Nodes[I] = need(Tree[I].Leaf ? Tree[I].Leaf
                                             : Tree[I].Condition)) != NoNode;
  if (!IsReady)
    return NoNode;
  for (unsigned I = 1; I < Tree.size(); ++I)
    if (!Tree[I].Leaf)
      Nodes[I] = choose(Nodes[I], Nodes[Tree[I].Then], Nodes[Tree[I].Else]);
  // No decision uses a later one, and the first only stands for Nowhere.
  unsigned Root = From.lookup(Top);
  std::vector<Decision> &Kept = Result.Decisions[&Phi];
  for (const Decision &D : ArrayRef(Tree).slice(1, Root))
    Kept.push_back(
        D.Leaf ? D : Decision{nullptr, D.Condition, D.Then - 1, D.Else - 1});
  return Nodes[Root];
}

} // namespace snug
