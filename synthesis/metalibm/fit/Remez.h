// Minimax approximation on a grid of points, by the exchange algorithm
// (Remez, 1934).
//
// Not trusted: VerifyFit.cpp bounds the error of each fit that is chosen.
#ifndef SNUG_SYNTHESIS_METALIBM_FIT_REMEZ_H
#define SNUG_SYNTHESIS_METALIBM_FIT_REMEZ_H

#include "analysis/numeric/FloatFormat.h"

#include <functional>
#include <optional>
#include <span>
#include <vector>

namespace snug::synthesis {

using Wide = long double;

struct GridPoint {
  /// The abscissa lies in [-1, 1], and ascends along the grid.
  Wide T = 0;
  Wide Value = 0;
  Wide Weight = 1;
};

/// A quotient of Chebyshev series in T. A polynomial has no denominator.
struct Quotient {
  std::vector<Wide> Numerator;
  std::vector<Wide> Denominator;
  /// The largest weighted error on the grid.
  double Error = Infinity;

  /// Returns the weighted error at one point, or infinity beyond a pole.
  double errorAt(const GridPoint &P) const;
};

/// Starts from Chebyshev points, and exchanges them until the error levels.
Quotient remez(std::span<const GridPoint> Grid, unsigned NumeratorDegree,
               unsigned DenominatorDegree);

/// Rewrites a Chebyshev series in powers of z = Centre + Radius * T, times
/// Scale, with coefficients of the format.
std::vector<double> toPowers(std::span<const Wide> Series, Wide Centre,
                             Wide Radius, Wide Scale, FloatFormat F);

/// The coefficient of the highest power of z in the series.
Wide leadingPower(std::span<const Wide> Series, Wide Radius);

} // namespace snug::synthesis

#endif
