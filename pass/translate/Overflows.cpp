// Proves that the integers which come from floating values fit their types.
//
// A formula holds such an integer in a double, which does not wrap. For each
// one, the branch-and-bound search must show Lo <= computed value <= Hi on the
// whole box of inputs, under the conditions in which the integer is used.
//
// Trusted: where an integer overflows, the formula is not what the source
// computes.
#include "analysis/bounds/Bounds.h"
#include "analysis/graph/Print.h"
#include "pass/translate/Translator.h"
#include "synthesis/program/WorkingProgram.h"

using namespace llvm;

namespace snug {

/// The most node evaluations that are spent on showing that one integer fits.
static constexpr size_t OverflowWork = 40000;

/// Blocks the site unless each of its integers fits its type wherever it is
/// used. The code as written has no value otherwise, let alone a bound.
void Translator::checkOverflows(TargetSite &S) {
  if (Limits.empty())
    return;
  auto IsLimited = [&](NodeId Id) { return Limits.contains(Id); };
  if (none_of(G.operandClosure(S.Goal.Value), IsLimited) &&
      none_of(S.Inputs, [&](uint32_t I) { return Result.Sources[I].Sum; }))
    return;
  synthesis::WorkingProgram Written = synthesis::workingProgramOf(G, {S.Goal});
  std::vector<NodeId> Checked = Written.G.operandClosure(Written.roots());
  erase_if(Checked, [&](NodeId Id) { return !IsLimited(Written.origin(Id)); });
  if (Checked.empty())
    return;
  ArithmeticModel Model{.RoundedInputs = Chosen.Planner.RoundedInputs,
                        .LibmUlps = Chosen.Planner.LibmUlps};
  resolveSums(Written.G, Model, OverflowWork);
  auto Conditions = synthesis::conditionsOf(Written);
  for (NodeId Id : Checked)
    for (const Limit &Each : Limits[Written.origin(Id)]) {
      ErrorAnalysis E(Written.G, Id, Conditions[Id], Model);
      auto MayOverflow = [&](const ErrorAnalysis &At) {
        return Each.Range.contains(At.result().Computed) ? 0 : Infinity;
      };
      if (maximize(E, MayOverflow,
                   {.Goal = 0, .Hopeless = 0, .Work = OverflowWork})
              .Upper <= 0)
        continue;
      S.Blocked = {"an integer that comes from floating values may overflow "
                   "its type, which holds [" +
                       printNumber(Each.Range.Lo) + ", " +
                       printNumber(Each.Range.Hi) +
                       "]; declare narrower ranges, or use a wider type or "
                       "trunc",
                   Each.At};
      return;
    }
}

} // namespace snug
