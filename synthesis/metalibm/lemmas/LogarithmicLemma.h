// The range reduction of a logarithm to the significand of its operand.
//
// Trusted: the contract of each logarithmic kernel rests on it.
#ifndef SNUG_SYNTHESIS_METALIBM_LEMMAS_LOGARITHMICLEMMA_H
#define SNUG_SYNTHESIS_METALIBM_LEMMAS_LOGARITHMICLEMMA_H

#include "analysis/numeric/Ball.h"
#include "synthesis/kernel/Problem.h"

namespace snug::synthesis {

/// A function with f(2 x) = f(x) + Step, on operands x = 2^e m.
struct Logarithm {
  Ball Step;
  /// The ranges of m, which is [Low, 2 Low] for Low near sqrt(1/2), and of e.
  Interval Mantissas, Exponents;
};

/// Fails unless P's formula is such a function, on a finite positive domain in
/// which no operand is flushed.
std::optional<Logarithm> asLogarithm(const Problem &P, const Machine &M);

/// Builds the kernel, given a core for f on L.Mantissas. The proof bounds the
/// sum's relative error if Relative, and else its absolute error. It stops
/// refining at the error Expected. Neither choice affects its soundness.
CandidatePtr buildLogarithmic(const Problem &P, const Logarithm &L,
                              const CandidatePtr &Core, bool Relative,
                              double Expected, const ArithmeticModel &Rules,
                              const Machine &M);

} // namespace snug::synthesis

#endif
