// Decimal text for the numbers whose printed value is a claim.
//
// Trusted: a printed bound, and a constant in generated C, rest on it.
#ifndef SNUG_ANALYSIS_NUMERIC_DECIMAL_H
#define SNUG_ANALYSIS_NUMERIC_DECIMAL_H

#include "analysis/numeric/NumType.h"

#include <string>

namespace snug {

/// Returns the shortest text that reads back as X in the given type.
std::string printNumber(double X, NumType Type = NumType::Double);
/// Returns X rounded up to three digits, so that the printed value is >= X.
std::string printBound(double X);
/// Returns a printed number with its unit, as in "1 ulp" and "4 ulps".
inline std::string printUlps(const std::string &Count) {
  return Count + (Count == "1" ? " ulp" : " ulps");
}

} // namespace snug

#endif
