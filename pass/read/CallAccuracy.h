// The options "ulps" and "bits", which set the accuracy of single libm calls.
// It does not depend on LLVM.
//
// Trusted: each replaced call is proven to the error that this file gives it.
#ifndef SNUG_PASS_READ_CALLACCURACY_H
#define SNUG_PASS_READ_CALLACCURACY_H

#include "analysis/graph/LibmFunction.h"
#include "analysis/numeric/NumType.h"

#include <algorithm>
#include <array>
#include <cstddef>

namespace snug {

class CallAccuracy {
public:
  /// Returns the error in ulps that a call may have, or nothing if it stays.
  std::optional<double> ulps(Fn F, NumType Type) const {
    return Allowed[slot(F, Type)];
  }
  void set(Fn F, NumType Type, std::optional<double> Ulps) {
    Allowed[slot(F, Type)] = Ulps;
  }
  bool isOn() const {
    return std::ranges::any_of(Allowed, &std::optional<double>::has_value);
  }
  bool operator==(const CallAccuracy &) const = default;

private:
  static unsigned slot(Fn F, NumType Type) {
    return (2 * static_cast<unsigned>(F)) + (Type == NumType::Float);
  }

  std::array<std::optional<double>, size_t{2} * FunctionCount> Allowed{};
};

} // namespace snug

#endif
