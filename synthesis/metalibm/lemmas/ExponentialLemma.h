// The range reduction of an exponential function, with or without a table.
//
// Trusted: the contract of each exponential kernel rests on it.
#ifndef SNUG_SYNTHESIS_METALIBM_LEMMAS_EXPONENTIALLEMMA_H
#define SNUG_SYNTHESIS_METALIBM_LEMMAS_EXPONENTIALLEMMA_H

#include "synthesis/metalibm/core/CodyWaite.h"

namespace snug::synthesis {

/// The function f(x) = Scale exp(Rate x). Neither constant is zero.
struct Exponential {
  Ball Scale, Rate;

  Interval at(double X) const {
    return (Scale * ballExp(Rate * Ball(X))).range();
  }
  /// Whether |f| grows with x.
  bool isRising() const { return arb_is_positive(Rate); }
};

std::optional<Exponential> asExponential(const Formula &F);

/// An exponential on a finite domain, to which the operand is clamped.
struct ClampedExponential {
  Ball Rate;
  Interval Domain;
  /// Encloses f on Domain.
  Interval Values;
  /// Bounds |f| on the part of the problem's domain that the clamp cuts off.
  double Negligible = 0;
  /// Whether results may be subnormal. The power is then one of 4, applied as
  /// two equal factors, so that only the last product can underflow.
  bool Gradual = false;
};

/// Cuts Domain off at Edge, if it holds that, on the side where |f| is smaller.
/// Fails if what is left is not finite.
std::optional<ClampedExponential> clampExponential(const Exponential &F,
                                                   Interval Domain,
                                                   std::optional<double> Edge,
                                                   bool Gradual);

/// Starts New's code with the clamp and the reduction. Entries is the size of
/// the table, or 1 for none, and Parts numbers stand for the step.
std::optional<Reduction> startExponential(Candidate &New, const Problem &P,
                                          const ClampedExponential &E,
                                          unsigned Entries, unsigned Parts,
                                          const Machine &M);

/// Bounds the error of the whole kernel, given a bound on that of its core.
ErrorBound exponentialError(const ClampedExponential &E, const Reduction &R,
                            const ErrorBound &Core, unsigned Entries,
                            FloatFormat F, bool Flushes);

/// Completes the code and its proof, given a kernel for f on R.Range.
void finishExponential(Candidate &New, const ClampedExponential &E,
                       const Reduction &R, unsigned Entries,
                       const CandidatePtr &Core, const Machine &M);

} // namespace snug::synthesis

#endif
