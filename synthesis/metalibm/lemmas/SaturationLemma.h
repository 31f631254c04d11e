// The clamping of the operand of a function that levels off.
//
// Trusted: the contract of each saturating kernel rests on it.
#ifndef SNUG_SYNTHESIS_METALIBM_LEMMAS_SATURATIONLEMMA_H
#define SNUG_SYNTHESIS_METALIBM_LEMMAS_SATURATIONLEMMA_H

#include "synthesis/kernel/Problem.h"

namespace snug::synthesis {

/// The fraction of the error target that a tail is meant to take. It only tells
/// the proof when to stop refining.
inline constexpr double TailShare = 0.25;

/// Builds the kernel that clamps its operand to the core's domain.
CandidatePtr buildSaturated(const Problem &P, const CandidatePtr &Core);

} // namespace snug::synthesis

#endif
