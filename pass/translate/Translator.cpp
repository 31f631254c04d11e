// The walk over the IR, and the rules for floating operations.
//
// The walk goes from a target back through its operands, depth first, with an
// explicit stack. One rule applies to each value. It gives a node that computes
// the same number, or a new input, or an obstacle, which passes to every user.
// What no rule covers is an obstacle, so the translation fails closed.
//
// Trusted: a rule that gives the wrong node makes the bound one for another
// formula.
#include "pass/translate/Translator.h"
#include "pass/names/SourceNames.h"
#include "pass/read/MathCalls.h"

#include "llvm/ADT/Statistic.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/Analysis/VectorUtils.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/Support/Debug.h"

using namespace llvm;

#define DEBUG_TYPE "snug"

STATISTIC(NumValues, "Number of values given a formula");
STATISTIC(NumObstacles, "Number of obstacles found");

namespace snug {
namespace {

constexpr StringLiteral CutRemedy =
    "; to start the analysis after it, keep its result in a local with "
    "SNUG_RANGE";

NumType typeOf(const Value *V) {
  Type *T = V->getType();
  return T->isIntegerTy(1) ? NumType::Bool
         : T->isFloatTy()  ? NumType::Float
                           : NumType::Double;
}

bool isSupported(Type *T) {
  return T->isFloatTy() || T->isDoubleTy() ||
         (T->isIntegerTy() && T->getIntegerBitWidth() <= 64);
}

std::optional<Op> arithmetic(unsigned Opcode) {
  switch (Opcode) {
  case Instruction::FNeg:
    return Op::Neg;
  case Instruction::FAdd:
    return Op::Add;
  case Instruction::FSub:
    return Op::Sub;
  case Instruction::FMul:
    return Op::Mul;
  case Instruction::FDiv:
    return Op::Div;
  case Instruction::FRem:
    return Op::Fmod;
  default:
    return std::nullopt;
  }
}

} // namespace

Value *insertedMember(Value *Whole, ArrayRef<unsigned> Path) {
  return Whole->getType()->isVectorTy() ? findScalarElement(Whole, Path[0])
                                        : FindInsertedValue(Whole, Path);
}

Translator::Translator(Function &F, WorkingCopies &Copies,
                       const Options &Chosen,
                       ArrayRef<std::string> ArgumentNames)
    : F(F), Copies(Copies), Chosen(Chosen), Marks(Copies.markers()),
      FAM(Copies.analyses()), DT(FAM.getResult<DominatorTreeAnalysis>(F)),
      LI(FAM.getResult<LoopAnalysis>(F)), ArgumentNames(ArgumentNames) {}

NodeId Translator::block(Value *At, const Twine &Message) {
  ++NumObstacles;
  LLVM_DEBUG(dbgs() << "snug: obstacle at " << *At << ": " << Message << '\n');
  Now.Blocker = Obstacles.size();
  Obstacles.push_back({Message.str(), At});
  return NoNode;
}

NodeId Translator::need(Value *V) {
  auto Found = Done.find(V);
  if (Found == Done.end()) {
    // V is open, so it depends on itself. Only the rule for a sum looks past
    // the header of a loop, so only a sum can close such a cycle.
    if (!Open.contains(V)) {
      Now.Missing.push_back(V);
      return NoNode;
    }
    block(V, "a sum in this loop decides what is added to it, so its error "
             "can grow without bound; give the variable a SNUG_RANGE, and the "
             "bound is then for one iteration");
    return NoNode;
  }
  Now.Operands.push_back(V);
  Now.Traits |= Found->second.Traits;
  if (Found->second.Node == NoNode && !Now.Blocker)
    Now.Blocker = Found->second.Blocker;
  return Found->second.Node;
}

bool Translator::needAll(iterator_range<Use *> Values,
                         std::array<NodeId, 3> &Nodes) {
  Nodes.fill(NoNode);
  bool IsReady = true;
  for (auto [Operand, Node] : zip(Values, Nodes))
    IsReady &= (Node = need(Operand)) != NoNode;
  return IsReady;
}

const Translator::Formula &Translator::translate(Value *Root) {
  SmallVector<Value *> Pending{Root};
  while (!Pending.empty()) {
    Value *V = Pending.back();
    if (Done.contains(V)) {
      Pending.pop_back();
      continue;
    }
    Open.insert(V);
    Now = {};
    NodeId Node = G.size() < GraphSizeLimit
                      ? (Stated.Point ? assumedRule(V) : rule(V))
                      : block(V, "the formulas of this function pass the limit "
                                 "of " +
                                     Twine(GraphSizeLimit) +
                                     " operations; split the function");
    Result.Origins.resize(G.size(), V);
    if (Node == NoNode && !Now.Blocker) {
      assert(!Now.Missing.empty() &&
             "a rule that gives no node must block or ask for an operand");
      Pending.append(Now.Missing.rbegin(), Now.Missing.rend());
      continue;
    }
    NumValues += Node != NoNode;
    Done[V] = {
        .Node = Node, .Blocker = Now.Blocker.value_or(0), .Traits = Now.Traits};
    // A load from a table whose entries are all equal has that constant as its
    // operand.
    if (isa<LoadInst>(V) && Node != NoNode && G[Node].Kind == Op::Const &&
        V->getType()->isFloatingPointTy())
      Now.Operands = {ConstantFP::get(V->getType(), G[Node].Value)};
    Result.Operands[V] = Now.Operands;
    Open.erase(V);
  }
  return Done[Root];
}

NodeId Translator::rule(Value *V) {
  Type *T = V->getType();
  if (T->isX86_FP80Ty() || T->isFP128Ty() || T->isPPC_FP128Ty())
    return block(V, "the formula computes in long double or a wider type, and "
                    "Snug handles float and double; use those, and constants "
                    "without the suffix L");
  if (!isSupported(T))
    return block(V, "the formula computes in a type other than float and "
                    "double" +
                        CutRemedy);
  // LLVM allows any value for undef or poison. The fallback also takes zero.
  if (isa<UndefValue>(V))
    return G.constant(typeOf(V), 0);
  if (auto *Number = dyn_cast<ConstantFP>(V))
    return G.constant(typeOf(V), Number->getValue().convertToDouble());
  if (auto *Integer = dyn_cast<ConstantInt>(V)) {
    // An integer of at most 53 bits, with its sign, is exact in a double.
    if (Integer->getValue().getSignificantBits() > 53)
      return block(V, "the formula has an integer too large for a double");
    return G.constant(typeOf(V),
                      T->isIntegerTy(1)
                          ? Integer->isOne()
                          : static_cast<double>(Integer->getSExtValue()));
  }
  auto *I = dyn_cast<Instruction>(V);
  if (!I || (T->isIntegerTy() && !dependsOnFloats(V)))
    return leaf(V);
  // No rounding error reaches such an integer, so it may be an input. A formula
  // would only narrow its range, and a load or a loop variable has none.
  if (T->isIntegerTy() && !isInexact(I) &&
      (isa<LoadInst>(I) ||
       (isa<PHINode>(I) && LI.isLoopHeader(I->getParent()))))
    return leaf(V);
  if (Marks.rangeOf(I))
    return ranged(cast<CallInst>(*I));
  if (Marks.targetOf(I)) {
    Now.Traits |= Rewritten;
    return need(I->getOperand(0));
  }
  if (const LoopSum *Sum = SumOf.lookup(I))
    return sum(*I, I, *Sum);
  if (auto *Phi = dyn_cast<PHINode>(I))
    return join(*Phi);
  if (auto *Call = dyn_cast<CallBase>(I))
    return call(*Call);
  if (isa<FreezeInst>(I))
    return need(I->getOperand(0));
  if (std::array<NodeId, 3> Args{}; isa<SelectInst>(I))
    return needAll(I->operands(), Args) ? choose(Args[0], Args[1], Args[2])
                                        : NoNode;
  return T->isIntegerTy() ? integer(*I) : floating(*I);
}

NodeId Translator::floating(Instruction &I) {
  std::array<NodeId, 3> Args{};
  if (std::optional<NodeId> Shifted = shiftedElement(I))
    return *Shifted;
  Now = {};
  if (std::optional<Op> Kind = arithmetic(I.getOpcode())) {
    // The back end calls fmod for this instruction.
    if (*Kind == Op::Fmod)
      if (auto Doubt = doubtAboutName(
              *F.getParent(), I.getType()->isFloatTy() ? "fmodf" : "fmod"))
        return block(&I, Doubt->Message);
    Now.Traits |= rounds(*Kind) ? Rounds : 0;
    return needAll(I.operands(), Args) ? G.op(*Kind, Args[0], Args[1]) : NoNode;
  }
  if (auto *Load = dyn_cast<LoadInst>(&I))
    return load(*Load);
  Value *From = I.getNumOperands() ? I.getOperand(0) : nullptr;
  if (isa<SIToFPInst, UIToFPInst>(I)) {
    bool IsSigned = isa<SIToFPInst>(I);
    if (!dependsOnFloats(From) && !From->getType()->isIntegerTy(1))
      return integerInput(I, From, IsSigned, typeOf(&I));
    if (!IsSigned && isa<FPToUIInst>(From)) {
      NodeId Real = need(cast<Instruction>(From)->getOperand(0));
      Now.Operands.push_back(From);
      if (Real == NoNode)
        return NoNode;
      // Truncation can give -0, and the absolute value turns it into the +0
      // that an integer converts to.
      NodeId Integer =
          requireFit(*cast<Instruction>(From), G.op(Op::Trunc, Real),
                     /*IsSigned=*/false);
      return G.convert(typeOf(&I), G.op(Op::Abs, Integer));
    }
    NodeId Integer = need(From);
    if (Integer == NoNode)
      return NoNode;
    if (G.type(Integer) == NumType::Bool)
      return choose(Integer, G.constant(typeOf(&I), IsSigned ? -1 : 1),
                    G.constant(typeOf(&I), 0));
    if (!IsSigned)
      Integer = unsignedValue(From, Integer);
    if (Integer != NoNode)
      return G.convert(typeOf(&I), Integer);
  }
  if (isa<FPExtInst, FPTruncInst>(I)) {
    // A 16-bit float with a declared range is stored data, and widening it is
    // exact.
    if (From->getType()->is16bitFPTy() && Marks.rangeOf(From)) {
      const RangeAnnotation &Annotation = Marks.rangeOf(From)->Range;
      Interval Range =
          Annotation.Range + Interval::around(Annotation.InputError);
      return input({.Name = nameOf(From),
                    .Type = typeOf(&I),
                    .Range = Range,
                    .Declared = Annotation.isBounded(),
                    .Error = Annotation.InputError},
                   {.V = &I, .Declared = Annotation});
    }
    Now.Traits |= isa<FPTruncInst>(I) ? Rounds : 0;
    return needAll(I.operands(), Args) ? G.convert(typeOf(&I), Args[0])
                                       : NoNode;
  }
  if (isa<ExtractValueInst, ExtractElementInst>(I))
    return member(I);
  return block(&I, Twine("the formula has an operation that Snug does not "
                         "handle ('") +
                       I.getOpcodeName() + "')" + CutRemedy);
}

NodeId Translator::member(Instruction &Extract) {
  Value *Whole = Extract.getOperand(0);
  SmallVector<unsigned, 2> Path;
  if (auto *Member = dyn_cast<ExtractValueInst>(&Extract))
    append_range(Path, Member->indices());
  else if (auto *Lane = dyn_cast<ConstantInt>(Extract.getOperand(1)))
    Path.push_back(Lane->getLimitedValue(UINT_MAX));
  if (Value *Member = Path.empty() ? nullptr : insertedMember(Whole, Path))
    return need(Member);
  if (isa<Argument>(Whole) && !Path.empty())
    return leaf(&Extract);
  auto *Call = dyn_cast<CallBase>(Whole);
  std::optional<MathCall> Math = findMathCall(Whole);
  if (!Call || Path.empty() || (!Math && Call->getIntrinsicID()))
    return block(&Extract,
                 "the formula computes in a vector type; write it for "
                 "one element, and let the compiler vectorize the loop");
  if (!Math)
    return call(*Call);
  if (Math->Shape == MathCall::Form::Complex)
    return complexCall(*Call, *Math, Path[0]);
  // The intrinsic for sincos returns a pair.
  Fn Part = Path[0] ? Fn::Cos : Fn::Sin;
  return mathCall(*Call, {functionName(Part), Op::Call, Part});
}

NodeId Translator::call(CallBase &Call) {
  if (std::optional<MathCall> Math = findMathCall(&Call))
    return Math->Shape == MathCall::Form::Complex ? complexCall(Call, *Math, 0)
                                                  : mathCall(Call, *Math);
  if (Call.getIntrinsicID() == Intrinsic::is_fpclass)
    return classTest(Call);
  if (Call.getIntrinsicID() == Intrinsic::arithmetic_fence)
    return need(Call.getArgOperand(0));
  const Function *Callee = Call.getCalledFunction();
  if (Callee && is_contained({"__mulsc3", "__muldc3", "__divsc3", "__divdc3"},
                             Callee->getName()))
    return block(&Call, "a complex product or quotient goes through the "
                        "compiler's library; compile with -fcx-limited-range");
  std::string Name =
      Callee ? "'" + FunctionName(Callee->getName()).Qualified + "'" : "a call";
  return block(&Call, "Snug cannot see into " + Name + ": " +
                          Copies.whyNotInlined(Call) + CutRemedy);
}

/// Expands llvm.powi by binary exponentiation, from the lowest bit up. Both
/// compiler-rt and the back end form the products in this order, so the
/// roundings are the same.
NodeId Translator::integerPower(NodeId Base, int64_t Exponent) {
  NodeId One = G.constant(G.type(Base), 1);
  NodeId Power = NoNode;
  for (uint64_t Bits = std::abs(Exponent); Bits; Bits >>= 1) {
    if (Bits & 1)
      Power = Power == NoNode ? Base : G.op(Op::Mul, Power, Base);
    if (Bits > 1)
      Base = G.op(Op::Mul, Base, Base);
  }
  if (Power == NoNode)
    return One;
  return Exponent < 0 ? G.op(Op::Div, One, Power) : Power;
}

NodeId Translator::mathCall(CallBase &Call, const MathCall &Math) {
  const TargetLibraryInfo &TLI = FAM.getResult<TargetLibraryAnalysis>(F);
  if (std::optional<Failure> Doubt = doubtAbout(Call, Math, TLI))
    return block(&Call, Doubt->Message);
  Now.Traits |= mayBeSwapped(&Call, TLI) ? Rewritten : 0;
  Now.Traits |= rounds(Math.Kind) ? Rounds : 0;
  std::array<NodeId, 3> Args{};
  if (Math.Shape == MathCall::Form::Plain) {
    if (!needAll(Call.args(), Args))
      return NoNode;
    NodeId Node = Math.Kind == Op::Call
                      ? G.call(Math.Function, Args[0], Args[1])
                      : G.op(Math.Kind, Args[0], Args[1], Args[2]);
    if (!Call.getType()->isIntegerTy())
      return Node;
    // Adding zero turns -0 into the +0 that an integer converts to.
    return requireFit(Call,
                      G.op(Op::Add, G.convert(NumType::Double, Node),
                           G.constant(NumType::Double, 0)),
                      /*IsSigned=*/true);
  }
  auto *Exponent = dyn_cast<ConstantInt>(Call.getArgOperand(1));
  // Up to this limit, 2^n and 2^-n are normal numbers of the type.
  int Limit = Call.getType()->isFloatTy() ? 126 : 1022;
  if (!Exponent || Exponent->getValue().abs().ugt(Limit))
    return block(&Call, "Snug handles integer powers and ldexp only with a "
                        "small constant exponent; use pow or exp2");
  NodeId Base = need(Call.getArgOperand(0));
  if (Base == NoNode)
    return NoNode;
  auto Count = static_cast<int>(Exponent->getSExtValue());
  if (Math.Shape == MathCall::Form::IntegerPower)
    return integerPower(Base, Count);
  return G.op(Op::Mul, Base, G.constant(G.type(Base), std::ldexp(1.0, Count)));
}

Translation translate(Function &Copy, WorkingCopies &Copies,
                      const Options &Chosen,
                      ArrayRef<std::string> ArgumentNames,
                      function_ref<void(Translation &)> Narrow) {
  return Translator(Copy, Copies, Chosen, ArgumentNames).run(Narrow);
}

} // namespace snug
