// The reduction of an even or an odd function to x >= 0.
//
// Trusted: the contract of each kernel that uses a symmetry rests on it.
#ifndef SNUG_SYNTHESIS_METALIBM_LEMMAS_SYMMETRYLEMMA_H
#define SNUG_SYNTHESIS_METALIBM_LEMMAS_SYMMETRYLEMMA_H

#include "synthesis/kernel/Problem.h"

namespace snug::synthesis {

/// Builds the kernel for an even or an odd formula, given a core for the
/// absolute values of P's domain.
CandidatePtr buildSymmetric(const Problem &P, const CandidatePtr &Core);

} // namespace snug::synthesis

#endif
