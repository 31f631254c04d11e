// Spends the error budget: picks a kernel for each site of a draft.
#ifndef SNUG_SYNTHESIS_ALLOCATE_H
#define SNUG_SYNTHESIS_ALLOCATE_H

#include "synthesis/Weights.h"
#include "synthesis/metalibm/Backend.h"

namespace snug::synthesis {

struct Allocation {
  /// One for each site. Null keeps the libm call.
  std::vector<CandidatePtr> Picks;
  /// The largest fraction of a target that is used, and the largest fraction
  /// that the sites use of what roundoff leaves.
  double Total = 0;
  double Spent = 0;
};

struct Spending {
  Budget Split = Budget::Optimal;
  /// The fraction to spend of what roundoff leaves.
  double Fraction = 1;
  /// No kernel with this score or more is of use.
  double Ceiling = Infinity;
  /// Whether the sites are the user's own, and so keep what preserve asks for.
  bool Outermost = false;
};

std::optional<Allocation> allocate(Backend &B, const Draft &D, const Weights &W,
                                   const Spending &How);

/// The error of a site's pick.
ErrorBound errorOf(const Draft &D, size_t Index, const CandidatePtr &Pick,
                   const Model &Rules);

} // namespace snug::synthesis

#endif
