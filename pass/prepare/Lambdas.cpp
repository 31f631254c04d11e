// The way from a function to its lambda may lead through instances of
// templates, such as std::transform. Those are inlined too.
//
// Trusted: an inlined lambda must behave as its call did.
#include "pass/prepare/Lambdas.h"
#include "pass/names/SourceNames.h"
#include "pass/prepare/WorkingCopies.h"

#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/Cloning.h"

using namespace llvm;

namespace snug {
namespace {

/// The most calls that are inlined for one lambda.
constexpr unsigned LambdaCallLimit = 32;

bool hasLocalWith(const Function &F, StringRef Kind) {
  return any_of(F.getEntryBlock(), [&](const Instruction &I) {
    return isa<AllocaInst>(I) && I.hasMetadata(Kind);
  });
}

/// Whether F is a lambda, or an instance for one, that inlining takes no
/// annotation from.
bool isPlainLambdaCode(const Function &F) {
  if (!F.isDiscardableIfUnused() ||
      any_of(
          ArrayRef<StringRef>{InputsKind, OutputsKind, ErrorKind, OptionsKind},
          [&](StringRef Kind) { return F.hasMetadata(Kind); }))
    return false;
  std::string Name = FunctionName(F.getName()).Full;
  return StringRef(Name).contains("'lambda") || StringRef(Name).contains("$_");
}

class LambdaRoute {
public:
  /// Returns whether every call of F comes from Outer, directly or through
  /// other such functions. The limit ends a recursion.
  bool trace(Function &F) {
    Between.insert(&F);
    return !obstacleInBody(F) && all_of(F.uses(), [&](Use &U) {
      auto *Call = dyn_cast<CallBase>(U.getUser());
      if (!Call || !Call->isCallee(&U) || ++Calls > LambdaCallLimit ||
          Call->getCalledFunction() != &F)
        return false;
      Function &Caller = *Call->getFunction();
      if (!haveSameBuild(Caller, F))
        return false;
      if (isPlainLambdaCode(Caller))
        return trace(Caller);
      Outer = Outer ? Outer : &Caller;
      return Outer == &Caller;
    });
  }

  bool leadsToRanges() const {
    return Outer && !obstacleToCopying(*Outer) &&
           (Outer->hasMetadata(InputsKind) || hasLocalWith(*Outer, RangeKind));
  }

  void inlineAll(FunctionAnalysisManager &FAM) {
    for (bool Changed = true; Changed;) {
      SmallVector<CallBase *> Next;
      for (Instruction &I : instructions(Outer))
        if (auto *Call = dyn_cast<CallBase>(&I);
            Call && Between.contains(Call->getCalledFunction()))
          Next.push_back(Call);
      Changed = false;
      for (CallBase *Call : Next) {
        InlineFunctionInfo Info;
        Changed |=
            InlineFunction(*Call, Info, /*MergeAttributes=*/true).isSuccess();
      }
    }
    FAM.invalidate(*Outer, PreservedAnalyses::none());
    // A lambda that stayed would be proven once more, without the ranges.
    auto IsUnused = [](Function *F) { return F->use_empty(); };
    for (auto Unused = find_if(Between, IsUnused); Unused != Between.end();
         Unused = find_if(Between, IsUnused)) {
      Function *F = *Unused;
      Between.erase(F);
      FAM.clear(*F, F->getName());
      F->eraseFromParent();
    }
  }

private:
  /// Code that is inlined takes on its caller's instruction set, sanitizers and
  /// view of libm.
  static bool haveSameBuild(const Function &Caller, const Function &Callee) {
    auto IsNoBuiltin = [](const Attribute &A) {
      return A.isStringAttribute() &&
             A.getKindAsString().starts_with("no-builtin");
    };
    return AttributeFuncs::areInlineCompatible(Caller, Callee) &&
           Caller.getFnAttribute("target-features") ==
               Callee.getFnAttribute("target-features") &&
           none_of(Callee.getAttributes().getFnAttrs(), IsNoBuiltin);
  }

  SmallPtrSet<Function *, 8> Between;
  Function *Outer = nullptr;
  unsigned Calls = 0;
};

} // namespace

bool inlineLambdasWithTargets(Module &M, FunctionAnalysisManager &FAM) {
  SmallVector<WeakVH> Lambdas;
  for (Function &F : M)
    if (!F.isDeclaration() && F.getName().starts_with("_ZZ") &&
        hasLocalWith(F, ErrorKind) && isPlainLambdaCode(F))
      Lambdas.emplace_back(&F);
  bool Changed = false;
  for (Value *Lambda : Lambdas)
    if (LambdaRoute Route; Lambda && Route.trace(*cast<Function>(Lambda)) &&
                           Route.leadsToRanges()) {
      Route.inlineAll(FAM);
      Changed = true;
    }
  return Changed;
}

} // namespace snug
