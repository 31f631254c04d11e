// The inputs at which kernels tend to go wrong. All choices are seeded.
#ifndef SNUG_TEST_ACCURACY_HARDINPUTS_H
#define SNUG_TEST_ACCURACY_HARDINPUTS_H

#include "Contract.h"

#include <cstdint>

namespace accuracy {

/// Numbers the values of the call's type in their order. A NaN has no rank.
int64_t rankOf(const Call &C, double X);
double valueAt(const Call &C, int64_t Rank);

/// These are inputs that programs usually have, which must not go to libm.
std::vector<Point> ordinaryInputs(const Call &C, int Count);
/// Count sets how many are drawn at random, beside the fixed ones.
std::vector<Point> hardInputs(const Call &C, int Count);
/// Along each line, one operand rises through all magnitudes.
std::vector<std::vector<Point>> sweeps(const Call &C);

} // namespace accuracy

#endif
