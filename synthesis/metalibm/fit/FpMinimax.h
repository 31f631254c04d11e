// Calls Sollya's fpminimax, which finds good floating-point coefficients by
// lattice reduction (Brisebarre and Chevillard, 2007). Sollya runs as a process
// of its own, so that nothing it does can harm the compiler.
//
// Not trusted: its coefficients are a guess, whose error VerifyFit.cpp bounds.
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
  /// The time that one whole run may take.
  std::chrono::milliseconds Patience = std::chrono::seconds(10);
  /// Once a run has passed the limit, no other is started.
  std::atomic<bool> Exceeded = false;

  /// The limit that all runs in this process share.
  static SollyaLimit &shared();
};

/// Returns coefficients of the format for the powers of z in R, which keep the
/// whole close to P at the given values of u, one for each coefficient. Returns
/// none if Sollya is not installed or fails.
std::vector<double> fpminimax(const RealPolynomial &P,
                              std::span<const Wide> Points, bool Relative,
                              FloatFormat F,
                              SollyaLimit &Limit = SollyaLimit::shared());

} // namespace snug::synthesis

#endif
