// Looks for a plan on disk, and only then makes it. The key is all that the
// planner is given, so no edit that matters to a plan can leave it the same.
//
// Trusted: it must answer each program with the plan that was proven for it.
#include "pass/cache/PlanCache.h"
#include "pass/cache/ChosenCache.h"
#include "pass/cache/Entry.h"
#include "synthesis/machine/Trace.h"

namespace snug {

Plan findPlan(const Program &P, const Settings &How, const Machine &M,
              const Options &Chosen) {
  std::optional<ChosenCache> Cache = ChosenCache::of(Chosen);
  // A plan that is read has no steps to trace.
  if (!Cache || synthesis::isTracing())
    return plan(P, How, M);

  std::optional<Plan> Answer;
  Cache->Folder.fetch(
      Cache->Build + "plan" + encodeKey(P, How, M),
      [&](std::string_view Bytes) {
        Answer = decodePlan(Bytes, P);
        return Answer.has_value();
      },
      [&] { return encodePlan(Answer.emplace(plan(P, How, M))); });
  return std::move(*Answer);
}

} // namespace snug
