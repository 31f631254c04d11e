// Puts the outputs of a plan into a working copy.
//
// The new code is added beside the old. Each target's marker then takes its
// output as its operand, and each sum takes its new terms. Every other use
// keeps the old instructions, so it keeps its value to the bit, and the
// instructions that are left without a use are deleted.
//
// Trusted: each site must get the output that was proven for its formula, on
// the right inputs and behind its guard. The checks of Invariants.h do not test
// that.
#include "pass/rewrite/Rewrite.h"
#include "pass/emit/Demand.h"
#include "pass/emit/GammaSign.h"
#include "pass/emit/Library.h"
#include "pass/read/MathCalls.h"
#include "pass/rewrite/Fallback.h"
#include "pass/rewrite/InputFinder.h"
#include "pass/rewrite/Invariants.h"

#include "llvm/ADT/Statistic.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/Support/Debug.h"

using namespace llvm;

#define DEBUG_TYPE "snug"

STATISTIC(NumSitesRewritten, "Number of target sites given a new value");
STATISTIC(NumSumsRewritten, "Number of sums given new terms");
STATISTIC(NumSumsCopied, "Number of sums copied for uses without a target");

namespace snug {
namespace {

/// Gives a sum's original users, other than the sites, a copy of it that keeps
/// the old terms. Written is the set of the original instructions.
void copySumForOthers(const LoopSum &Loop, ArrayRef<const TargetSite *> Sites,
                      InstructionSet &Written) {
  ++NumSumsCopied;
  SmallSetVector<Instruction *, 8> Members(Loop.Inner.begin(),
                                           Loop.Inner.end());
  Members.insert(Loop.Outer.begin(), Loop.Outer.end());
  // The phis that take the sum out of its loops are inputs of the new code.
  for (size_t Next = 0; Next < Members.size(); ++Next)
    for (User *U : Members[Next]->users())
      if (auto *Phi = dyn_cast<PHINode>(U);
          Phi && Written.contains(Phi) && Phi->hasConstantValue())
        Members.insert(Phi);
  SmallVector<Instruction *> Copies;
  for (Instruction *Member : Members) {
    Copies.push_back(Member->clone());
    Copies.back()->insertInto(Member->getParent(), Member->getIterator());
    Written.insert(Copies.back());
  }
  for (auto [Member, Copy] : zip(Members, Copies))
    Member->replaceUsesWithIf(Copy, [&](Use &U) {
      auto *User = cast<Instruction>(U.getUser());
      return Written.contains(User) && !Members.contains(User) &&
             none_of(Sites,
                     [&](const TargetSite *S) { return S->Marker == User; });
    });
}

/// Checks that each call in the new code will reach libm. The planner may keep
/// a call that the source does not have, such as hypot for cabs, or expf for
/// exp.
std::optional<Failure> checkCalls(const OutputSource &Source,
                                  const Function &User) {
  const Graph &G = Source.Code;
  for (NodeId Id :
       G.operandClosure(std::array{Source.Out.Value, guardOf(Source)})) {
    std::string Name = libmName(G[Id]);
    // The emitter renames a static function that is in the way of its own call.
    if (!Name.empty() &&
        (isProgramsOwn(*User.getParent(), Name) ||
         (G[Id].Kind == Op::Call && User.hasFnAttribute("no-builtin-" + Name))))
      return Failure{"the new code would call '" + Name +
                     "', which this file defines or -fno-builtin says may not "
                     "be libm's; rename it, or compile without that flag"};
  }
  return std::nullopt;
}

class Rewriter {
public:
  Rewriter(Function &Copy, const Translation &T, const Plan &Chosen,
           const Machine &M, OutOfRange Mode, Tune Goal, const Markers &Marks)
      : T(T), Code(Chosen.Code),
        Prototype{.Code = Code, .Out = {}, .M = M, .Mode = Mode, .Goal = Goal},
        Cloner(T, Marks), Inputs(Copy, T, Marks) {
    for (const Output &Out : Chosen.Outputs)
      Outputs[{Out.Original, Out.Assumed}] = Out;
  }

  /// Why some output has not been emitted.
  const std::optional<Failure> &failure() const { return Failed; }

  void rewriteSite(const TargetSite &S) {
    assert(!S.Blocked && "only a proven site is rewritten");
    if (Value *New = output(S.Goal.Value, S.Goal.Assumed, S.Marker, S.Marker)) {
      ++NumSitesRewritten;
      LLVM_DEBUG(dbgs() << "snug: a target site now reads " << *New << '\n');
      S.Marker->setArgOperand(0, New);
    }
  }

  /// Emits the new terms, which switchSums() then puts to use.
  void emitSums(ArrayRef<std::pair<const LoopSum *, Sum>> Sums) {
    for (const auto &[Loop, Parts] : Sums) {
      auto *Entry = cast<PHINode>(Loop->InitialUse->getUser());
      if (Value *Initial = output(
              Parts.Initial, {}, Loop->Initial,
              Entry->getIncomingBlock(*Loop->InitialUse)->getTerminator()))
        Initials.emplace_back(Loop->InitialUse, Initial);
      Instruction *Point = pointAfter(Loop->Next);
      // Inputs that are phis of the same block have been frozen there.
      while (isa<FreezeInst>(Point))
        Point = Point->getNextNode();
      Value *Term = output(Parts.Term, Parts.Assumed, Loop->Term, Point);
      if (!Term)
        continue;
      ++NumSumsRewritten;
      if (Loop->Kind != Fold::Add) {
        Replaced.emplace_back(Loop->Next, extremeWith(*Loop, Term, Point));
        continue;
      }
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
  }

  /// Makes the sums use their new terms and initial values. This comes last,
  /// since one sum may be an input of another.
  void switchSums() {
    for (auto [Entry, Initial] : Initials)
      Entry->set(Initial);
    for (auto [Old, New] : Replaced)
      Old->replaceAllUsesWith(New);
  }

private:
  /// Emits the output for Original, which is the formula of Written. The result
  /// is null if the formula is a constant, which needs no new code, or after a
  /// failure.
  Value *output(NodeId Original, const Assumption &Assumed, Value *Written,
                Instruction *Before) {
    const Node &N = T.Formulas[Original];
    if (Failed || N.Kind == Op::Const)
      return nullptr;
    Demand Needs(T.Formulas, Original);
    auto InputValue = [&](uint32_t Index) {
      return Inputs.at(Index, Before,
                       Needs.isAlwaysNeeded(T.Formulas.inputNode(Index)));
    };
    if (N.Kind == Op::Input) {
      Value *V = InputValue(N.Index);
      return V->getType()->isIntegerTy()
                 ? IRBuilder<>(Before).CreateSIToFP(V, Written->getType())
                 : V;
    }
    auto Planned = Outputs.find({Original, Assumed.Holds});
    if (Planned == Outputs.end()) {
      Failed = internalFault("the new code lacks a value that a target needs");
      return nullptr;
    }
    OutputSource Source = Prototype;
    Source.Out = Planned->second;
    if (Source.Mode == OutOfRange::Fallback)
      guardLongIntegers(Source.Out);
    Outcome<Fallback> Otherwise =
        guardOf(Source) == NoNode ? Fallback() : Cloner.clone(Written);
    Failed = Otherwise ? checkCode(Source) : Otherwise.failure();
    if (!Failed)
      Failed = checkCalls(Source, *Before->getFunction());
    return Failed ? nullptr
                  : emitOutput(Source, *Otherwise, Before, InputValue);
  }

  /// Adds |fl(n)| <= 2^53 - 1 to the guard for each long integer n whose
  /// conversion is exact only by its range. Rounding is monotone, so the test
  /// implies |n| < 2^53, and then fl(n) = n. Without it, two integers out of
  /// range could seem equal.
  void guardLongIntegers(Output &Out) {
    constexpr double Exact = 0x1p53 - 1;
    for (NodeId Id : Code.operandClosure(Out.Value)) {
      if (Code[Id].Kind != Op::Input)
        continue;
      uint32_t Index = Code[Id].Index;
      const Type *Own = T.Sources[Index].V->getType();
      if (!Own->isIntegerTy() || Own->getIntegerBitWidth() <= 53 ||
          Code.inputs()[Index].Range.mag() > Exact)
        continue;
      NodeId Size = Code.op(Op::Abs, Id);
      NodeId Fits =
          Code.op(Op::LessEq, Size, Code.constant(NumType::Double, Exact));
      Out.InDomain =
          Out.InDomain == NoNode ? Fits : Code.op(Op::And, Out.InDomain, Fits);
    }
  }

  const Translation &T;
  Graph Code;
  OutputSource Prototype;
  FallbackCloner Cloner;
  InputFinder Inputs;
  /// The key is a value and its assumption.
  std::map<std::pair<NodeId, NodeId>, Output> Outputs;
  SmallVector<std::pair<Use *, Value *>> Initials;
  SmallVector<std::pair<Value *, Value *>> Replaced;
  std::optional<Failure> Failed;
};

} // namespace

SmallVector<std::pair<const LoopSum *, Sum>>
sumsOf(const Translation &T, ArrayRef<const TargetSite *> Sites) {
  SmallVector<std::pair<const LoopSum *, Sum>> Sums;
  SmallPtrSet<const LoopSum *, 4> Seen;
  // An element gets its new value at the site that stores it.
  for (const TargetSite *S : Sites)
    for (uint32_t Index : S->Inputs)
      if (const LoopSum *Loop = T.Sources[Index].Sum;
          Loop && Loop->Kind != Fold::Element && Seen.insert(Loop).second)
        Sums.emplace_back(Loop, *T.Formulas.inputs()[Index].Accumulates);
  return Sums;
}

SetVector<Instruction *> instructionsOf(const Translation &T,
                                        ArrayRef<const TargetSite *> Sites) {
  SetVector<Instruction *> Found;
  auto Add = [&](Value *V) {
    if (auto *I = dyn_cast<Instruction>(V))
      Found.insert(I);
  };
  for (const TargetSite *S : Sites) {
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

Plan planAsWritten(const Translation &T, ArrayRef<const TargetSite *> Sites) {
  Plan Same;
  Same.Code = T.Formulas;
  auto Add = [&](NodeId Id, const Assumption &Assumed) {
    Same.Outputs.push_back(
        {.Original = Id, .Value = Id, .Assumed = Assumed.Holds});
  };
  for (const TargetSite *S : Sites)
    Add(S->Goal.Value, S->Goal.Assumed);
  for (const auto &[Loop, Parts] : sumsOf(T, Sites)) {
    Add(Parts.Initial, {});
    Add(Parts.Term, Parts.Assumed);
  }
  return Same;
}

std::optional<Failure> rewrite(Function &Copy, const Translation &T,
                               ArrayRef<const TargetSite *> Sites,
                               const Plan &Chosen, const Machine &M,
                               OutOfRange Mode, Tune Goal,
                               WorkingCopies &Copies) {
  SetVector<Instruction *> Old = instructionsOf(T, Sites);
  InstructionSet Written;
  for (Instruction &I : instructions(Copy))
    Written.insert(&I);
  SetVector<Instruction *> Uncovered =
      findUncovered(Copy, Sites, Copies.markers());
  Rewriter Writer(Copy, T, Chosen, M, Mode, Goal, Copies.markers());
  for (const TargetSite *S : Sites)
    Writer.rewriteSite(*S);
  Writer.emitSums(sumsOf(T, Sites));
  if (Writer.failure())
    return Writer.failure();
  for (const auto &[Loop, Parts] : sumsOf(T, Sites))
    if (Uncovered.contains(Loop->Next))
      copySumForOthers(*Loop, Sites, Written);
  Writer.switchSums();
  if (std::optional<Failure> Why =
          checkUncovered(Copy, Sites, Copies.markers(), Written))
    return Why;

  // A call that may set errno is never dead, so the old math calls are marked
  // as pure while dead code is deleted. Those that stay get their attributes
  // back.
  SmallVector<std::pair<WeakVH, AttributeList>> Calls;
  for (Instruction *I : Old) {
    // What stays of the old code may decide which inputs exist, and the proof
    // takes it to round as written.
    if (isa<FPMathOperator>(I))
      I->copyFastMathFlags(FastMathFlags());
    std::optional<MathCall> Math = findMathCall(I);
    if (!Math)
      continue;
    auto *Call = cast<CallInst>(I);
    if (Math->Kind == Op::Call && Math->Function == Fn::Lgamma) {
      IRBuilder<> B(Call);
      storeGammaSign(B, Call->getArgOperand(0));
    }
    Calls.emplace_back(Call, Call->getAttributes());
    Call->setDoesNotAccessMemory();
    Call->setDoesNotThrow();
    Call->addFnAttr(Attribute::WillReturn);
  }
  Copies.sweep(Copy);
  for (auto &[Call, Attributes] : Calls)
    if (Call)
      cast<CallInst>(Call)->setAttributes(Attributes);
  return std::nullopt;
}

} // namespace snug
