// The options "ulps" and "bits", which set the accuracy of single libm calls.
// It does not depend on LLVM.
//
// Trusted: each replaced call is proven to the error that this file gives it.
#ifndef SNUG_PASS_READ_CALLACCURACY_H
#define SNUG_PASS_READ_CALLACCURACY_H

#include "analysis/graph/LibmFunction.h"
#include "analysis/numeric/NumType.h"
#include "analysis/support/Outcome.h"

#include <array>
#include <cstddef>

namespace snug {

/// These are cabs, carg and cexp.
enum class ComplexCall : uint8_t { Abs, Arg, Exp };

class CallAccuracy {
public:
  enum class Unit : uint8_t { Ulps, Bits };

  /// Returns the error in ulps that a call may have, or nothing if it stays.
  std::optional<double> ulps(Fn F, NumType Type) const {
    return of(Type).Real[static_cast<size_t>(F)];
  }
  /// Unless an item names the complex function, this is the least error of the
  /// real functions that it is made of, or nothing if one of them stays.
  std::optional<double> ulps(ComplexCall F, NumType Type) const;

  void set(Fn F, NumType Type, std::optional<double> Ulps) {
    of(Type).Real[static_cast<size_t>(F)] = Ulps;
  }
  bool isOn() const;
  bool operator==(const CallAccuracy &) const = default;

  /// Applies a list such as "4,float:64,erfc:off" from left to right. A call
  /// that no item covers keeps the accuracy that it had.
  std::optional<Failure> apply(std::string_view List, Unit In);

private:
  struct ComplexSetting {
    bool IsNamed = false;
    std::optional<double> Ulps{};
    bool operator==(const ComplexSetting &) const = default;
  };
  struct OfType {
    std::array<std::optional<double>, FunctionCount> Real{};
    std::array<ComplexSetting, 3> Complex{};

    /// An empty name stands for all functions.
    void set(std::string_view Name, std::optional<double> Ulps);
    bool operator==(const OfType &) const = default;
  };

  OfType &of(NumType Type) { return Types[Type == NumType::Float]; }
  const OfType &of(NumType Type) const { return Types[Type == NumType::Float]; }
  std::optional<Failure> applyItem(std::string_view Item, Unit In);

  std::array<OfType, 2> Types{};
};

} // namespace snug

#endif
