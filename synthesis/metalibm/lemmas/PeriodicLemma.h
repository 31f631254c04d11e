// The additive range reduction of a periodic function.
//
// Trusted: the contract of each periodic kernel rests on it.
#ifndef SNUG_SYNTHESIS_METALIBM_LEMMAS_PERIODICLEMMA_H
#define SNUG_SYNTHESIS_METALIBM_LEMMAS_PERIODICLEMMA_H

#include "synthesis/kernel/Properties.h"
#include "synthesis/metalibm/core/CodyWaite.h"

namespace snug::synthesis {

/// States that f(k h + r) = Core(r) for h = Turn.Length, or that it is
/// (-1)^floor(k) Core(r) if the period alternates.
struct Periodicity {
  FormulaPtr Core;
  Period Turn;
  /// Whether k is an integer plus 1/2, and not an integer.
  bool Halfway = false;
};

/// Returns the periodicities of P's formula that suit P's kind of error.
std::vector<Periodicity> periodicitiesOf(const Problem &P);

/// Starts New's code with the reduction, in which Parts numbers stand for h.
std::optional<Reduction> startPeriodic(Candidate &New, const Problem &P,
                                       const Periodicity &Law, unsigned Parts,
                                       const Machine &M);

/// Completes the code and its proof, given a kernel for Law.Core on R.Range.
void finishPeriodic(Candidate &New, const Periodicity &Law, const Reduction &R,
                    const CandidatePtr &Core, const ArithmeticModel &Rules);

} // namespace snug::synthesis

#endif
