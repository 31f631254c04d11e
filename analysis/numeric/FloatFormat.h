// The IEEE 754 formats binary32 and binary64, and the error of rounding to
// them.
//
// Trusted: the bound on every rounding takes its constants from here.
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

/// Returns the largest g for which X, which is finite and not zero, is a
/// multiple of 2^g.
inline int lowestBit(double X) {
  int Exponent = 0;
  auto Digits =
      static_cast<uint64_t>(std::abs(std::frexp(X, &Exponent)) * 0x1p53);
  return Exponent - 53 + std::countr_zero(Digits);
}

struct FloatFormat {
  int Precision;   ///< Significant bits, the hidden one included.
  int MinExponent; ///< The least normal number is 2^MinExponent.
  int MaxExponent;
  int Width;

  /// Returns binary32 for Float, and binary64 for any other type.
  static constexpr FloatFormat of(NumType Type) {
    return Type == NumType::Float ? FloatFormat{.Precision = 24,
                                                .MinExponent = -126,
                                                .MaxExponent = 127,
                                                .Width = 32}
                                  : FloatFormat{.Precision = 53,
                                                .MinExponent = -1022,
                                                .MaxExponent = 1023,
                                                .Width = 64};
  }
  bool isFloat() const { return Width == 32; }
  /// The unit roundoff u satisfies |round(x) - x| <= u |x| in the normal range.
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
  /// Returns the least number of the format that is > X.
  double next(double X) const {
    if (!isFloat())
      return nextUp(X);
    auto Near = static_cast<float>(X);
    return Near > X ? Near : std::nextafterf(Near, HUGE_VALF);
  }
  /// Returns the least number of the format that is >= X.
  double up(double X) const { return nearest(X) == X ? X : next(X); }
  double previous(double X) const { return -next(-X); }
  double down(double X) const { return -up(-X); }
  Interval inward(Interval X) const { return {up(X.Lo), down(X.Hi)}; }
  Interval outward(Interval X) const { return {down(X.Lo), up(X.Hi)}; }

  /// Returns the spacing of the format in the binade of X.
  double ulp(double X) const {
    X = std::abs(X);
    if (X < minNormal())
      return minSubnormal();
    auto Binade = std::bit_cast<uint64_t>(X) & (uint64_t{0x7ff} << 52);
    return std::bit_cast<double>(Binade) * (2 * unit());
  }
  /// Bounds |round(x) - x| for |x| <= Magnitude by half an ulp, overflow aside.
  /// A power of two rounds to itself, so the binade below it counts.
  double roundoff(double Magnitude) const {
    if (Magnitude == 0 || Magnitude == Infinity)
      return Magnitude;
    // Half the least subnormal double is not a double, so it is rounded up.
    return std::max(ulp(nextDown(Magnitude)) / 2, 0x1p-1074);
  }
};

} // namespace snug

#endif
