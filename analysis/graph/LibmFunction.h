// The libm functions that Snug knows, and their names.
//
// Trusted: its order decides which row of the function table describes a call.
#ifndef SNUG_ANALYSIS_GRAPH_LIBMFUNCTION_H
#define SNUG_ANALYSIS_GRAPH_LIBMFUNCTION_H

#include <cstdint>
#include <optional>
#include <string_view>

namespace snug {

/// The enumerators index the table in FunctionTable.cpp.
enum class Fn : uint8_t {
  Sin,
  Cos,
  Tan,
  Asin,
  Acos,
  Atan,
  Sinh,
  Cosh,
  Tanh,
  Asinh,
  Acosh,
  Atanh,
  Exp,
  Exp2,
  Exp10,
  Expm1,
  Log,
  Log2,
  Log10,
  Log1p,
  Erf,
  Erfc,
  Cbrt,
  Lgamma,
  Tgamma,
  J0,
  J1,
  Y0,
  Y1,
  Pow,
  Atan2,
  Hypot,
};
inline constexpr unsigned FunctionCount = static_cast<unsigned>(Fn::Hypot) + 1;

/// The name of the double version. The float version adds "f", and LLVM's
/// intrinsic, where there is one, puts "llvm." in front.
std::string_view functionName(Fn F);
std::optional<Fn> findFunction(std::string_view Name);
unsigned functionArity(Fn F);

} // namespace snug

#endif
