// The floating-point formats, and the error of rounding to them.
#ifndef SNUG_ANALYSIS_NUMERIC_FLOATFORMAT_H
#define SNUG_ANALYSIS_NUMERIC_FLOATFORMAT_H

#include "analysis/numeric/Interval.h"
#include "analysis/numeric/NumType.h"

namespace snug {

/// Whether |X| is a power of two.
inline bool isPowerOfTwo(double X) {
  int Exponent = 0;
  return std::abs(std::frexp(X, &Exponent)) == 0.5;
}

struct FloatFormat {
  int Precision;   ///< Significant bits, the hidden one included.
  int MinExponent; ///< Of the least normal number.
  int MaxExponent;
  int Width;

  /// Float or, for any other type, Double.
  static constexpr FloatFormat of(NumType Type) {
    return Type == NumType::Float ? FloatFormat{24, -126, 127, 32}
                                  : FloatFormat{53, -1022, 1023, 64};
  }
  bool isFloat() const { return Width == 32; }
  /// The relative error of rounding a normal number to nearest.
  double unit() const { return isFloat() ? 0x1p-24 : 0x1p-53; }
  double minNormal() const { return isFloat() ? 0x1p-126 : 0x1p-1022; }
  double minSubnormal() const { return isFloat() ? 0x1p-149 : 0x1p-1074; }
  double max() const {
    return isFloat() ? std::numeric_limits<float>::max()
                     : std::numeric_limits<double>::max();
  }

  double nearest(double X) const {
    return isFloat() ? static_cast<float>(X) : X;
  }
  /// The least number of the format that is above X, and not below X.
  double next(double X) const {
    if (!isFloat())
      return nextUp(X);
    auto Near = static_cast<float>(X);
    return Near > X ? Near : std::nextafterf(Near, HUGE_VALF);
  }
  double up(double X) const { return nearest(X) == X ? X : next(X); }
  double previous(double X) const { return -next(-X); }
  double down(double X) const { return -up(-X); }
  Interval inward(Interval X) const { return {up(X.Lo), down(X.Hi)}; }
  Interval outward(Interval X) const { return {down(X.Lo), up(X.Hi)}; }

  /// The spacing of the format at X.
  double ulp(double X) const {
    X = std::abs(X);
    if (X < minNormal())
      return minSubnormal();
    auto Binade = std::bit_cast<uint64_t>(X) & (uint64_t{0x7ff} << 52);
    return std::bit_cast<double>(Binade) * (2 * unit());
  }
  /// Bounds the error of rounding to nearest any real of at most Magnitude.
  /// A power of two rounds to itself, so the binade below it counts.
  double roundoff(double Magnitude) const {
    if (Magnitude == 0 || Magnitude == Infinity)
      return Magnitude;
    // Half the least double is no double, so it rounds up.
    return std::max(ulp(nextDown(Magnitude)) / 2, 0x1p-1074);
  }
};

} // namespace snug

#endif
