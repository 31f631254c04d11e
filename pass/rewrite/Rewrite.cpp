#include "pass/rewrite/Rewrite.h"
#include "analysis/Format.h"
#include "pass/prepare/MathCalls.h"

#include "llvm/IR/Dominators.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/Transforms/Utils/SSAUpdater.h"

using namespace llvm;

namespace snug {
namespace {

/// The sums that the sites use, each with its parts in the graph.
SmallVector<std::pair<const LoopSum *, Sum>>
sumsOf(const Translation &T, ArrayRef<const Site *> Sites) {
  SmallVector<std::pair<const LoopSum *, Sum>> Sums;
  SmallPtrSet<const LoopSum *, 4> Seen;
  for (const Site *S : Sites)
    for (uint32_t Index : S->Inputs)
      if (const LoopSum *Loop = T.Sources[Index].Sum;
          Loop && Seen.insert(Loop).second)
        Sums.emplace_back(Loop, *T.Formulas.inputs()[Index].Accumulates);
  return Sums;
}

/// A value in the input's range, for the paths on which it has none.
Constant *standIn(const Input &In, Type *T) {
  if (T->isIntegerTy(1))
    return ConstantInt::getFalse(T);
  Interval Inside = Format::of(In.Type).inward(In.Range);
  return ConstantFP::get(T, std::min(std::max(1.0, Inside.Lo), Inside.Hi));
}

class Rewriter {
public:
  Rewriter(Function &Copy, const Translation &T, const Plan &Chosen,
           const Machine &M, OutOfRange Mode, Tune Goal)
      : T(T), Model{T.Formulas, Chosen.Code, {}, M, Mode, Goal}, DT(Copy) {
    for (const Output &Out : Chosen.Outputs)
      Outputs[Out.Original] = Out;
  }

  void rewriteSite(const Site &S) {
    if (Value *New = output(S.Goal.Value, S.Marker))
      S.Marker->setArgOperand(0, New);
  }

  void rewriteSums(ArrayRef<std::pair<const LoopSum *, Sum>> Sums) {
    SmallVector<std::pair<Value *, Value *>> Replaced;
    for (const auto &[Loop, Parts] : Sums) {
      auto *Entry = cast<PHINode>(Loop->InitialUse->getUser());
      if (Value *Initial = output(
              Parts.Initial,
              Entry->getIncomingBlock(*Loop->InitialUse)->getTerminator()))
        Loop->InitialUse->set(Initial);
      Instruction *Point = pointAfter(Loop->Next);
      Value *Term = output(Parts.Term, Point);
      if (!Term)
        continue;
      IRBuilder<> B(Point);
      auto *Next = cast<Instruction>(B.CreateFAdd(Loop->Accumulator, Term));
      // The bound on a sum holds for its terms in any order, so the loop may
      // keep a partial sum in each lane if the source allowed that.
      Next->setHasAllowReassoc(all_of(Loop->Inner, [](Instruction *Member) {
        return !isa<BinaryOperator, IntrinsicInst>(Member) ||
               Member->hasAllowReassoc();
      }));
      Replaced.emplace_back(Loop->Next, Next);
    }
    // Only now, since one sum may be an input of another.
    for (auto [Old, New] : Replaced)
      Old->replaceAllUsesWith(New);
  }

private:
  /// Null if the code that is there gives the value without an operation.
  Value *output(NodeId Original, Instruction *Before) {
    if (T.Formulas[Original].Kind == Op::Const)
      return nullptr;
    auto InputValue = [&](uint32_t Index) { return input(Index, Before); };
    if (T.Formulas[Original].Kind == Op::Input)
      return InputValue(T.Formulas[Original].Index);
    OutputSource Source = Model;
    Source.Out = Outputs.at(Original);
    return emitOutput(Source, Before, InputValue);
  }

  Value *input(uint32_t Index, Instruction *Before) {
    const Input &In = T.Formulas.inputs()[Index];
    Value *V = T.Sources[Index].V;
    bool Dominates = DT.dominates(V, Before);
    if (V->getType()->isIntegerTy() && In.Type != NumType::Bool) {
      IRBuilder<> B(Dominates ? Before : pointAfter(V));
      V = B.CreateSIToFP(V, B.getDoubleTy());
    }
    if (Dominates)
      return V;
    // The input exists in one arm of a branch. A value from an earlier
    // iteration would serve the other arm too, but tie the iterations together.
    BasicBlock *Arm = cast<Instruction>(V)->getParent();
    SSAUpdater Paths;
    Paths.Initialize(V->getType(), "");
    Paths.AddAvailableValue(
        DT.findNearestCommonDominator(Arm, Before->getParent()),
        standIn(In, V->getType()));
    Paths.AddAvailableValue(Arm, V);
    return Paths.GetValueAtEndOfBlock(Before->getParent());
  }

  const Translation &T;
  OutputSource Model;
  DominatorTree DT;
  std::map<NodeId, Output> Outputs;
};

} // namespace

SetVector<Instruction *> instructionsOf(const Translation &T,
                                        ArrayRef<const Site *> Sites) {
  SetVector<Instruction *> Found;
  auto Add = [&](Value *V) {
    if (auto *I = dyn_cast<Instruction>(V))
      Found.insert(I);
  };
  for (const Site *S : Sites) {
    Add(S->Marker);
    for_each(S->Conditions, Add);
  }
  for (const auto &[Loop, Parts] : sumsOf(T, Sites)) {
    for_each(Loop->Inner, Add);
    for_each(Loop->Outer, Add);
  }
  for (size_t Next = 0; Next < Found.size();)
    for_each(T.Operands.lookup(Found[Next++]), Add);
  return Found;
}

SetVector<Instruction *> neededElsewhere(Function &Copy, const Translation &T,
                                         ArrayRef<const Site *> Sites) {
  SmallPtrSet<const Value *, 16> Replaced;
  for (const Site *S : Sites)
    Replaced.insert(S->Marker);
  for (const auto &[Loop, Parts] : sumsOf(T, Sites))
    Replaced.insert(
        {Loop->Accumulator, Loop->Next, Loop->InitialUse->getUser()});
  SetVector<Instruction *> Needed;
  for (Instruction &I : instructions(Copy))
    if (isa<ReturnInst>(I) || (I.mayHaveSideEffects() && !findMathCall(&I)))
      Needed.insert(&I);
  for (size_t Next = 0; Next < Needed.size(); ++Next)
    for (Value *Operand : Needed[Next]->operand_values())
      if (isa<Instruction>(Operand) && !Replaced.contains(Operand))
        Needed.insert(cast<Instruction>(Operand));
  return Needed;
}

Plan planAsWritten(const Translation &T, ArrayRef<const Site *> Sites) {
  Plan Same;
  Same.Code = T.Formulas;
  for (const Site *S : Sites)
    Same.Outputs.push_back({S->Goal.Value, S->Goal.Value});
  for (const auto &[Loop, Parts] : sumsOf(T, Sites))
    for (NodeId Part : {Parts.Initial, Parts.Term})
      Same.Outputs.push_back({Part, Part});
  return Same;
}

void rewrite(Function &Copy, const Translation &T, ArrayRef<const Site *> Sites,
             const Plan &Chosen, const Machine &M, OutOfRange Mode, Tune Goal,
             WorkingCopies &Copies) {
  SetVector<Instruction *> Old = instructionsOf(T, Sites);
  Rewriter Writer(Copy, T, Chosen, M, Mode, Goal);
  for (const Site *S : Sites)
    Writer.rewriteSite(*S);
  Writer.rewriteSums(sumsOf(T, Sites));

  // A call that may set errno is never dead, so these pass for pure for a
  // while.
  SmallVector<std::pair<WeakVH, AttributeList>> Calls;
  for (Instruction *I : Old) {
    // What stays of the old code may decide which inputs exist, and the proof
    // takes it to round as written.
    if (isa<FPMathOperator>(I))
      I->copyFastMathFlags(FastMathFlags());
    if (!findMathCall(I))
      continue;
    auto *Call = cast<CallInst>(I);
    Calls.emplace_back(Call, Call->getAttributes());
    Call->setDoesNotAccessMemory();
    Call->setDoesNotThrow();
    Call->addFnAttr(Attribute::WillReturn);
  }
  Copies.sweep(Copy);
  for (auto &[Call, Attributes] : Calls)
    if (Call)
      cast<CallInst>(Call)->setAttributes(Attributes);
}

} // namespace snug
