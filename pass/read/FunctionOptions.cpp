// Resolves each function's options, and compares a caller's with a helper's.
//
// Trusted: a helper's target must be proven under its own options.
#include "pass/read/FunctionOptions.h"
#include "pass/names/SourceNames.h"

#include "llvm/IR/Function.h"

using namespace llvm;

namespace snug {

bool isNamed(const Function &F, StringRef Wanted) {
  // A clone or a parallel region goes by the name of its source function too.
  for (StringRef Symbol : {F.getName(), sourceSymbol(F)}) {
    FunctionName Name(Symbol);
    if (Wanted == Symbol || Wanted == Name.Plain || Wanted == Name.Qualified)
      return true;
  }
  return false;
}

std::optional<Failure> FunctionOptions::add(const Function &F,
                                            const std::string &Own) {
  const Options *Found = &Common;
  if (!Own.empty()) {
    Outcome<Options> Parsed = parseOptions(Own, Common);
    if (!Parsed)
      return Parsed.failure();
    if (Parsed->Spec != Common.Spec)
      return Failure{"option 'spec' cannot be set for one function; set it in "
                     "the environment variable SNUG_OPTIONS"};
    if (Parsed->ProfileGenerate != Common.ProfileGenerate ||
        Parsed->ProfileUse != Common.ProfileUse)
      return Failure{"a profile cannot be set for one function; set it in the "
                     "environment variable SNUG_OPTIONS"};
    if (!Common.ProfileGenerate.empty())
      Parsed->Calls = {};
    Found = &ByText.try_emplace(Own, *Parsed).first->second;
  }
  auto Names = [&](StringRef Wanted) { return isNamed(F, Wanted); };
  Chosen[&F] =
      Found->Only.empty() || any_of(Found->Only, Names) ? Found : &LeftOut;
  return std::nullopt;
}

const Options &FunctionOptions::of(const Function &F) const {
  const Options *Found = Chosen.lookup(&F);
  return Found ? *Found : LeftOut;
}

bool FunctionOptions::isLeftOut(const Function &F) const {
  return &of(F) == &LeftOut;
}

bool conflicts(const Options &Caller, const Options &Helper) {
  return Caller.Planner.LibmUlps != Helper.Planner.LibmUlps ||
         Caller.Planner.RoundedInputs != Helper.Planner.RoundedInputs ||
         (Helper.Traps && !Caller.Traps);
}

void tightenFor(Options &Caller, const Options &Helper) {
  Caller.Planner.PreserveAnchors |= Helper.Planner.PreserveAnchors;
  Caller.Planner.PreserveRange |= Helper.Planner.PreserveRange;
  Caller.Planner.Guarded |= Helper.Planner.Guarded;
}

} // namespace snug
