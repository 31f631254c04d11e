// Evaluates a libm function on a constant, for types that are wider than
// double.
//
// Trusted: the result replaces a call in the user's program.
#ifndef SNUG_ANALYSIS_FUNCTIONS_CONSTANTCALLS_H
#define SNUG_ANALYSIS_FUNCTIONS_CONSTANTCALLS_H

#include "analysis/graph/LibmFunction.h"

#include <array>
#include <optional>

namespace snug {

/// Returns three numbers, the largest first, whose sum s has
/// |s - F(X)| <= 2^-140 |s|. Fails unless 2^-500 <= |F(X)| <= 2^500.
std::optional<std::array<double, 3>> valueInThreeParts(Fn F, double X);

} // namespace snug

#endif
