// The range reduction of f(x) = c expm1(a x).
//
// Trusted: the contract of each such kernel rests on it.
#ifndef SNUG_SYNTHESIS_METALIBM_LEMMAS_EXPM1LEMMA_H
#define SNUG_SYNTHESIS_METALIBM_LEMMAS_EXPM1LEMMA_H

#include "synthesis/kernel/Properties.h"
#include "synthesis/metalibm/core/CodyWaite.h"

namespace snug::synthesis {

/// The function c expm1(a x) on a finite domain, to which the operand is
/// clamped.
struct ClampedExpm1 {
  /// Encloses c and a.
  ScaledCall Call;
  NumType Type = NumType::Double;
  Interval Domain;
  /// The end of Domain that the clamp has moved, if it has moved one.
  double Edge = 0;
  /// Encloses f on the problem's whole domain.
  Interval Values;
  /// Bounds what the flushing of subnormals adds to the core's error.
  double Flushed = 0;
};

/// Fails unless P's formula has that form, with constants that suit the lemma.
std::optional<ClampedExpm1> asExpm1(const Problem &P, const Machine &M);

/// Starts New's code with the clamp and the reduction, in which Parts numbers
/// stand for the step. Fails if the reduction does not suit the lemma.
std::optional<Reduction> startExpm1(Candidate &New, const Problem &P,
                                    const ClampedExpm1 &E, unsigned Parts,
                                    const Machine &M);

/// Bounds the kernel's relative error, given its core's error with flushing.
double expm1RelativeError(const ClampedExpm1 &E, const Reduction &R,
                          const ErrorBound &Core);
/// Bounds the kernel's error, given the error in its core's contract.
ErrorBound expm1Error(const ClampedExpm1 &E, const Reduction &R,
                      ErrorBound Core);

/// Completes the code and its proof, given a kernel for f on R.Range.
void finishExpm1(Candidate &New, const ClampedExpm1 &E, const Reduction &R,
                 const CandidatePtr &Core, const Machine &M);

} // namespace snug::synthesis

#endif
