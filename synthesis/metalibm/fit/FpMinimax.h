// Sollya's fpminimax. It runs as a process of its own, so that nothing it does
// can harm the compiler, and what it returns is a guess like any other.
#ifndef SNUG_SYNTHESIS_METALIBM_FIT_FPMINIMAX_H
#define SNUG_SYNTHESIS_METALIBM_FIT_FPMINIMAX_H

#include "synthesis/metalibm/fit/Remez.h"

#include <atomic>
#include <chrono>

namespace snug::synthesis {

/// The polynomial u^Order R(z), where z is u or its square, and R is a
/// Chebyshev series in (z - Middle) / Radius.
struct RealPolynomial {
  std::vector<Wide> Series;
  Wide Middle = 0, Radius = 1;
  unsigned Order = 0;
  bool InSquare = false;
};

/// Sollya needs a few milliseconds. This limit is only for one that hangs.
struct SollyaLimit {
  /// For one whole run.
  std::chrono::milliseconds Patience = std::chrono::seconds(10);
  /// Once a run has passed the limit, no other is started.
  std::atomic<bool> Exceeded = false;

  /// The limit that all runs in this process share.
  static SollyaLimit &shared();
};

/// Coefficients of the format for the powers of z in R, which keep the whole
/// close to P at the given values of u, one for each coefficient. Empty if
/// Sollya is not installed or finds none.
std::vector<double> fpminimax(const RealPolynomial &P,
                              std::span<const Wide> Points, bool Relative,
                              FloatFormat F,
                              SollyaLimit &Limit = SollyaLimit::shared());

} // namespace snug::synthesis

#endif
