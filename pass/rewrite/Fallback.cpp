// The fallback takes nothing from the formulas but where they end and which
// branches choose the value of each phi. Every operation is a clone of the
// user's, on the user's types, so it holds whatever the inputs are.
//
// Trusted: inputs that fail a guard must get the result of the code as written,
// and nothing checks that. No bound for inputs in range rests on this file.
#include "pass/rewrite/Fallback.h"
#include "pass/emit/Demand.h"
#include "pass/read/MathCalls.h"

#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InlineAsm.h"

using namespace llvm;

namespace snug {
namespace {

/// The data flow of some instructions, in the form that Demand reads. Choices
/// and logic on flags are the graph's own operations. An Op::Call stands for
/// any other value, which is Values[Index].
struct Steps {
  Graph G;
  std::vector<Value *> Values;
  /// The index of the formulas' input that a node stands for.
  DenseMap<NodeId, uint32_t> Inputs;
  NodeId Root = NoNode;
  Predicates When;

  NodeId add(Value *V, ArrayRef<NodeId> Operands) {
    assert(Operands.size() <= Node().Args.size() &&
           "operandsOf() refuses an instruction with more operands");
    Node N{.Kind = Op::Call, .Index = static_cast<uint32_t>(Values.size())};
    copy(Operands, N.Args.begin());
    Values.push_back(V);
    return G.add(N);
  }
};

/// Whether V is a complex number that is built from its two parts.
bool isPair(const Value *V) {
  return isa<Instruction>(V) && !isa<CallInst>(V) &&
         (V->getType()->isAggregateType() || V->getType()->isVectorTy());
}

/// Whether the translator has looked through I to the one value that it gives.
bool isAlias(const Instruction &I, const Markers &Marks) {
  return Marks.markOf(&I) || isa<LoadInst>(I) ||
         (isa<ExtractValueInst, ExtractElementInst>(I) &&
          !findMathCall(I.getOperand(0)));
}

/// Returns the values that the step for I reads, or nothing if I cannot be
/// cloned.
std::optional<SmallVector<Value *>>
operandsOf(Instruction &I, const Translation &T, const Markers &Marks) {
  SmallVector<Value *> Operands;
  if (isPair(&I)) {
    Operands = {insertedMember(&I, 0U), insertedMember(&I, 1U)};
  } else if (isAlias(I, Marks)) {
    // A target's marker may have its new value by now.
    append_range(Operands, T.Operands.lookup(&I));
    if (Operands.size() != 1 || Operands[0]->getType() != I.getType())
      return std::nullopt;
  } else if (auto Tree = T.Decisions.find(&I); Tree != T.Decisions.end()) {
    for (const Decision &D : Tree->second)
      Operands.push_back(D.Leaf ? D.Leaf : D.Condition);
  } else {
    auto *Call = dyn_cast<CallInst>(&I);
    append_range(Operands, Call ? Call->args() : I.operands());
    if (isa<PHINode>(I) || Operands.size() > 3 ||
        (I.mayReadOrWriteMemory() && !findMathCall(&I)))
      return std::nullopt;
  }
  return is_contained(Operands, nullptr) ? std::nullopt
                                         : std::optional(Operands);
}

NodeId addStep(Steps &S, Instruction &I, ArrayRef<NodeId> Operands,
               const Translation &T, const Markers &Marks) {
  if (isPair(&I))
    return S.add(&I, Operands);
  if (isAlias(I, Marks))
    return Operands[0];
  if (isa<SelectInst>(I))
    return S.G.op(Op::Select, Operands[0], Operands[1], Operands[2]);
  // The preparation of the working copy makes these from && and ||, and keeps
  // the order of their operands.
  if (I.getType()->isIntegerTy(1) && I.isBitwiseLogicOp()) {
    if (I.getOpcode() != Instruction::Xor)
      return S.G.op(I.getOpcode() == Instruction::And ? Op::And : Op::Or,
                    Operands[0], Operands[1]);
    if (I.getOperand(1) == ConstantInt::getTrue(I.getType()))
      return S.G.op(Op::Not, Operands[0]);
  }
  auto Tree = T.Decisions.find(&I);
  if (Tree == T.Decisions.end())
    return S.add(&I, Operands);
  SmallVector<NodeId> Nodes;
  for (auto [D, Operand] : zip(Tree->second, Operands))
    Nodes.push_back(
        D.Leaf ? Operand
               : S.G.op(Op::Select, Operand, Nodes[D.Then], Nodes[D.Else]));
  return Nodes.back();
}

/// Whether running the step can set errno or raise a flag other than inexact.
bool mayHaveEffect(const Steps &S, NodeId Id) {
  const Node &N = S.G[Id];
  if (N.Kind != Op::Call || N.operands().empty())
    return false;
  const Value *V = S.Values[N.Index];
  return isa<CallInst, FPTruncInst, FPToSIInst, FPToUIInst>(V) ||
         (isa<BinaryOperator>(V) && V->getType()->isFloatingPointTy());
}

class StepEmitter {
public:
  StepEmitter(const Steps &S, IRBuilderBase &B) : S(S), B(B) {}

  Value *run(function_ref<Value *(uint32_t)> InputValue) {
    for (NodeId Id : schedule(S.G, S.Root, S.When)) {
      // A leaf is no instruction, and so belongs to no arm.
      if (!S.G[Id].operands().empty())
        enter(S.When.contains(Id) ? S.When.lookup(Id) : NoNode);
      Value *V =
          S.Inputs.contains(Id) ? InputValue(S.Inputs.lookup(Id)) : emit(Id);
      Values[Id] = V;
      if (Predicate != NoNode && isa<Instruction>(V))
        InArm.push_back(Id);
    }
    enter(NoNode);
    return Values[S.Root];
  }

private:
  /// Makes what follows run only where Next is true, or always for NoNode.
  void enter(NodeId Next) {
    if (Next == Predicate)
      return;
    if (Predicate != NoNode) {
      BasicBlock *Arm = B.GetInsertBlock();
      B.CreateBr(Join);
      B.SetInsertPoint(Join);
      for (NodeId Id : std::exchange(InArm, {})) {
        PHINode *Phi = B.CreatePHI(Values[Id]->getType(), 2);
        Phi->addIncoming(Values[Id], Arm);
        Phi->addIncoming(Constant::getNullValue(Phi->getType()),
                         Arm->getSinglePredecessor());
        Values[Id] = Phi;
      }
    }
    Predicate = Next;
    if (Next == NoNode)
      return;
    Function *F = B.GetInsertBlock()->getParent();
    auto *Arm = BasicBlock::Create(B.getContext(), "arm", F);
    Join = BasicBlock::Create(B.getContext(), "join", F);
    B.CreateCondBr(B.CreateFreeze(Values[Next]), Arm, Join);
    B.SetInsertPoint(Arm);
    // LLVM takes arithmetic to have no side effect, and would speculate a short
    // arm. The empty assembly prevents that.
    B.CreateCall(InlineAsm::get(FunctionType::get(B.getVoidTy(), false), "", "",
                                /*hasSideEffects=*/true))
        ->setDoesNotThrow();
  }

  Value *emit(NodeId Id) {
    const Node &N = S.G[Id];
    SmallVector<Value *, 3> Args;
    for (NodeId Arg : N.operands())
      Args.push_back(Values[Arg]);
    switch (N.Kind) {
    case Op::Const:
      return B.getInt1(N.Value != 0);
    case Op::Not:
      return B.CreateNot(Args[0]);
    case Op::And:
      return B.CreateLogicalAnd(Args[0], Args[1]);
    case Op::Or:
      return B.CreateLogicalOr(Args[0], Args[1]);
    case Op::Select:
      return B.CreateSelect(Args[0], Args[1], Args[2]);
    default:
      return clone(S.Values[N.Index], Args);
    }
  }

  Value *clone(Value *V, ArrayRef<Value *> Args) {
    // The formula, too, takes a value that was never set as zero.
    if (isa<Constant>(V))
      return isa<UndefValue>(V) ? Constant::getNullValue(V->getType()) : V;
    if (isPair(V)) {
      Value *Pair = PoisonValue::get(V->getType());
      for (unsigned I : {0, 1})
        Pair = V->getType()->isVectorTy()
                   ? B.CreateInsertElement(Pair, Args[I], I)
                   : B.CreateInsertValue(Pair, Args[I], I);
      return Pair;
    }
    Instruction *Clone = cast<Instruction>(V)->clone();
    for (auto [Operand, Arg] : zip(Clone->operands(), Args))
      Operand = Arg;
    Clone->setDebugLoc({});
    Clone->dropUnknownNonDebugMetadata();
    Clone->dropPoisonGeneratingFlags();
    // Inputs out of range may be NaN or infinite, whatever the flags assert.
    if (isa<FPMathOperator>(Clone)) {
      FastMathFlags Flags;
      Flags.setAllowContract(Clone->hasAllowContract());
      Clone->copyFastMathFlags(Flags);
    }
    return B.Insert(Clone);
  }

  const Steps &S;
  IRBuilderBase &B;
  DenseMap<NodeId, Value *> Values;
  /// The predicate of the arm that is being emitted, and the block after it.
  NodeId Predicate = NoNode;
  BasicBlock *Join = nullptr;
  SmallVector<NodeId> InArm;
};

} // namespace

FallbackCloner::FallbackCloner(const Translation &T, const Markers &Marks)
    : T(T), Marks(Marks) {
  for (auto [Index, Source] : enumerate(T.Sources))
    InputIndices[Source.V] = Index;
}

Outcome<Fallback> FallbackCloner::clone(Value *Root) const {
  Steps S;
  Fallback Made;
  DenseMap<Value *, NodeId> Nodes;
  for (SmallVector<Value *> Pending{Root}; !Pending.empty();) {
    Value *V = Pending.back();
    if (Nodes.contains(V)) {
      Pending.pop_back();
      continue;
    }
    if (isa<Constant>(V) || InputIndices.contains(V)) {
      NodeId Leaf = Nodes[V] = S.add(V, {});
      if (!isa<Constant>(V))
        Made.Inputs.push_back(S.Inputs[Leaf] = InputIndices.lookup(V));
      continue;
    }
    auto *I = dyn_cast<Instruction>(V);
    auto Operands = I ? operandsOf(*I, T, Marks) : std::nullopt;
    if (!Operands)
      return Failure{"Snug cannot copy the code as written, to run for inputs "
                     "out of range; set out-of-range=assume"};
    SmallVector<NodeId> Ready;
    for (Value *Operand : *Operands)
      if (Nodes.contains(Operand))
        Ready.push_back(Nodes[Operand]);
      else
        Pending.push_back(Operand);
    if (Ready.size() == Operands->size())
      Nodes[V] = addStep(S, *I, Ready, T, Marks);
  }
  S.Root = Nodes[Root];
  S.When = Demand(S.G, S.Root).addPredicates(S.G, [&](NodeId Id) {
    return mayHaveEffect(S, Id);
  });
  Made.Emit = [S = std::move(S)](IRBuilderBase &B,
                                 function_ref<Value *(uint32_t)> InputValue) {
    return StepEmitter(S, B).run(InputValue);
  };
  return Made;
}

} // namespace snug
