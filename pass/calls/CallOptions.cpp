// C++ reaches libm through wrappers, such as std::sin(float), which all the
// functions of a file share. A function whose options differ from a wrapper's
// gets a copy of it, so the outcome does not depend on what LLVM inlines.
//
// Trusted: a call that a proof relies on must stay, and any other must get the
// accuracy that its function asks for.
#include "pass/calls/CallOptions.h"
#include "pass/prepare/WorkingCopies.h"
#include "pass/read/MathCalls.h"
#include "pass/read/Metadata.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/xxhash.h"
#include "llvm/Transforms/Utils/Cloning.h"

using namespace llvm;

namespace snug {
namespace {

/// The most instructions in a wrapper, before any optimization.
constexpr unsigned WrapperSizeLimit = 100;

bool isSameForCalls(const CallPolicy &A, const CallPolicy &B) {
  auto Fields = [](const CallPolicy &P) {
    const Options &O = P.Chosen;
    return std::tie(P.LeftOut, O.Calls, O.Planner.AnalyzeOnly, O.Planner.Goal,
                    O.Planner.TableBits, O.Planner.MaxDegree, O.Report,
                    O.UsesCache, O.CacheFolder);
  };
  return Fields(A) == Fields(B);
}

/// Returns the calls in F that options may bear on.
SmallVector<CallBase *> optionalCalls(Function &F) {
  SmallVector<CallBase *> Found;
  for (Instruction &I : instructions(F))
    if (auto *Call = dyn_cast<CallBase>(&I);
        Call && (mayReachLibm(*Call) ||
                 (findMathCallOrLanes(*Call) &&
                  mayBeMathFunction(*Call->getCalledFunction()))))
      Found.push_back(Call);
  return Found;
}

/// Calls in long double get no kernel, but they are folded on constants.
bool mayBeReplacedOrFolded(const Function &F) {
  StringRef Name = F.getName();
  return mayBeMathFunction(F) || (Name.consume_back("l") && findFunction(Name));
}

bool canBeCopied(Function &F) {
  return !F.isInterposable() && !obstacleToCopying(F) &&
         none_of(instructions(F), mustNotBeCopied);
}

/// Returns a suffix that is the same for two files if their options give their
/// calls the same accuracy.
std::string suffixOf(const Options &Common) {
  if (!Common.Calls.isOn() && Common.Spec.empty())
    return "";
  std::string Text = Common.Spec + ";" + llvm::join(Common.Only, ",");
  for (unsigned F = 0; F < FunctionCount; ++F)
    for (NumType Type : {NumType::Double, NumType::Float})
      Text +=
          ";" + utostr(bit_cast<uint64_t>(
                    Common.Calls.ulps(static_cast<Fn>(F), Type).value_or(0)));
  // Demanglers read a word and then a number as the suffix of a clone.
  return ".snug." + utostr(static_cast<uint32_t>(xxh3_64bits(Text)));
}

} // namespace

void keepForProof(Instruction &I) {
  if (findMathCall(&I) &&
      mayBeMathFunction(*cast<CallBase>(I).getCalledFunction()))
    cast<CallBase>(I).addFnAttr(
        Attribute::get(I.getContext(), KeepAttribute,
                       "the proof of a target relies on libm's own error"));
}

bool mayReachLibm(const CallBase &Call) {
  return Call.isIndirectCall() && Call.getType()->isFloatingPointTy() &&
         (Call.arg_size() == 1 || Call.arg_size() == 2) &&
         all_equal(Call.getFunctionType()->subtypes());
}

void setPolicy(CallBase &Call, unsigned Policy) {
  Call.addFnAttr(
      Attribute::get(Call.getContext(), PolicyAttribute, utostr(Policy)));
}

std::optional<unsigned> policyOn(const CallBase &Call) {
  unsigned Policy = 0;
  if (Call.getFnAttr(PolicyAttribute)
          .getValueAsString()
          .getAsInteger(10, Policy))
    return std::nullopt;
  return Policy;
}

CallOptions::CallOptions(Module &M, const FunctionOptions &PerFunction,
                         SmallPtrSet<const Function *, 8> Own,
                         ModuleCalls &Calls)
    : M(M), WithOwn(std::move(Own)), Calls(Calls) {
  std::vector<CallPolicy> Policies{{PerFunction.common()}};
  DenseMap<const Options *, unsigned> Known;
  SmallVector<Function *> Defined;
  for (Function &F : M) {
    if (F.isDeclaration())
      continue;
    Defined.push_back(&F);
    auto [Entry, IsNew] = Known.try_emplace(&PerFunction.of(F));
    if (IsNew) {
      CallPolicy Wanted{PerFunction.of(F), PerFunction.isLeftOut(F)};
      Entry->second = find_if(Policies,
                              [&](const CallPolicy &Other) {
                                return isSameForCalls(Wanted, Other);
                              }) -
                      Policies.begin();
      if (Entry->second == Policies.size())
        Policies.push_back(std::move(Wanted));
    }
    if (Entry->second != 0)
      OfFunction[&F] = Entry->second;
    if (!PerFunction.common().Only.empty() && !PerFunction.isLeftOut(F))
      WithOwn.insert(&F);
  }
  if (none_of(Policies, [](auto &P) { return P.Chosen.Calls.isOn(); }) ||
      none_of(M, mayBeReplacedOrFolded))
    return;
  Calls.Policies = std::move(Policies);
  Calls.Suffix = suffixOf(PerFunction.common());
  Calls.IsUniform = Calls.Policies.size() == 1;
  if (Calls.IsUniform)
    return;
  for (Function *F : Defined)
    if (WithOwn.contains(F))
      for (CallBase *Call : optionalCalls(*F))
        setPolicy(*Call, OfFunction.lookup(F));
  DenseSet<Function *> Wrappers;
  for (Function *F : Defined)
    if (isWrapper(*F))
      Wrappers.insert(F);
  extend(Defined, [&](Function &F) { return Wrappers.contains(&F); });
}

void CallOptions::extendToAllHelpers(ArrayRef<Function *> Analysed) {
  if (!Calls.IsUniform)
    extend(Analysed, canBeCopied);
}

unsigned CallOptions::policyOf(const CallBase &Call) const {
  unsigned Policy =
      policyOn(Call).value_or(OfFunction.lookup(Call.getFunction()));
  return Policy < Calls.Policies.size() ? Policy : 0;
}

bool CallOptions::isWrapper(Function &F) const {
  if (!F.isDiscardableIfUnused() || WithOwn.contains(&F) ||
      F.getInstructionCount() > WrapperSizeLimit || !canBeCopied(F))
    return false;
  // A copy would repeat the function's ranges and targets.
  return !mayHaveAnnotations(M) ||
         (!hasErrorAnnotations(F) && readAnnotations(F).Inputs.empty() &&
          none_of(instructions(F),
                  [](Instruction &I) { return I.hasMetadata(RangeKind); }));
}

/// Returns the functions that count, and from which such functions alone lead
/// to a call that Policy would treat otherwise.
SmallPtrSet<Function *, 16> CallOptions::helpersThatDiffer(unsigned Policy,
                                                           Filter Counts) {
  auto Differs = [&](const CallBase *Call) {
    unsigned Other = policyOf(*Call);
    return Other != Policy && (Calls.Policies[Policy].replaces() ||
                               Calls.Policies[Other].replaces());
  };
  SmallVector<Function *> Pending;
  for (Function &F : M)
    if (any_of(optionalCalls(F), Differs))
      Pending.push_back(&F);
  SmallPtrSet<Function *, 16> Found;
  while (!Pending.empty()) {
    Function *F = Pending.pop_back_val();
    if (Found.contains(F) || !Counts(*F))
      continue;
    Found.insert(F);
    for (User *U : F->users())
      if (auto *Call = dyn_cast<CallBase>(U))
        Pending.push_back(Call->getFunction());
  }
  return Found;
}

void CallOptions::extend(ArrayRef<Function *> From, Filter Counts) {
  MapVector<unsigned, SmallVector<Function *>> ByPolicy;
  for (Function *F : From)
    ByPolicy[OfFunction.lookup(F)].push_back(F);
  for (auto &[Policy, Pending] : ByPolicy) {
    SmallPtrSet<Function *, 16> Differing = helpersThatDiffer(Policy, Counts);
    DenseMap<Function *, Function *> Copies;
    auto Redirect = [&](Use &Operand) {
      auto *Helper = dyn_cast<Function>(Operand);
      if (!Helper || !Differing.contains(Helper))
        return false;
      Function *&Copy = Copies[Helper];
      if (!Copy) {
        ValueToValueMapTy Map;
        Copy = CloneFunction(Helper, Map);
        Copy->setLinkage(GlobalValue::InternalLinkage);
        Copy->setComdat(nullptr);
        OfFunction[Copy] = Policy;
        for (CallBase *Call : optionalCalls(*Copy))
          setPolicy(*Call, Policy);
        Pending.push_back(Copy);
      }
      Operand = Copy;
      return true;
    };
    while (!Pending.empty())
      for (Instruction &I : instructions(Pending.pop_back_val())) {
        auto *Call = dyn_cast<CallBase>(&I);
        // GLM, for one, hands std::sin to a wrapper that calls it on each lane.
        if (Call && Redirect(Call->getCalledOperandUse()))
          for_each(Call->args(), Redirect);
      }
  }
}

} // namespace snug
