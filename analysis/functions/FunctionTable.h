// The table of what Snug knows of each libm function.
//
// Trusted: the rules for calls assume every column but Throughput and Latency.
#ifndef SNUG_ANALYSIS_FUNCTIONS_FUNCTIONTABLE_H
#define SNUG_ANALYSIS_FUNCTIONS_FUNCTIONTABLE_H

#include "analysis/graph/Graph.h"
#include "analysis/numeric/Ball.h"

namespace snug {

/// The shape says where a function has its extremes. Rising and Falling are
/// monotone, Valley is even and rises with |x|, Wave is sin or cos, Branches is
/// tan, and Binary has two operands. Remainders.h describes a Remainder. Any
/// other function brings its own enclosure.
enum class Shape : uint8_t {
  Rising,
  Falling,
  Valley,
  Wave,
  Branches,
  Other,
  Binary,
  Remainder
};
enum class Parity : uint8_t { None, Even, Odd };

/// This says when a libm function returns a result below the normal range.
enum class Tiny : uint8_t {
  Underflows,
  /// It does so only where its value is zero, and then it returns zero.
  Never,
  /// It does so only for |x| below twice the least normal number, and returns
  /// x.
  Operand,
};

/// A figure for the double version and one for the float version.
struct ByType {
  double Double = 0;
  double Float = 0;
  double operator()(NumType Type) const {
    return Type == NumType::Float ? Float : Double;
  }
};

struct FunctionInfo {
  std::string_view Name;
  Shape Form = Shape::Rising;
  Parity Symmetry = Parity::None;
  Interval Domain{};
  /// Whether the finite ends of the domain are poles.
  bool Open = false;
  /// The range holds every value. Its endpoints are the limits at the ends of
  /// the domain, where those exist.
  Interval Range{};

  /// The members from here to Holder are for functions of one operand.
  void (*Value)(arb_ptr, arb_srcptr, slong Precision) = nullptr;
  void (*Expand)(arb_poly_struct *, const arb_poly_struct *, slong Length,
                 slong Precision) = nullptr;
  /// Encloses f'(x) for all x in X, given that Y holds f(x).
  Interval (*Slope)(Interval X, Interval Y) = nullptr;
  /// For Shape::Other, this encloses the values on a part of the domain. It
  /// returns nothing if that part holds a pole.
  std::optional<Interval> (*Enclose)(Interval X) = nullptr;
  long double (*Wide)(long double) = nullptr;
  double (*Double)(double) = nullptr;
  float (*Float)(float) = nullptr;
  /// An exponential or a logarithm has this base; e is given as 1.
  double Base = 0;
  /// If this is not zero, f is Holder continuous on its closed domain:
  /// |f(a) - f(b)| <= Holder * sqrt|a - b|.
  double Holder = 0;

  Tiny Small = Tiny::Underflows;
  /// These are the maxima in glibc 2.36's libm-test-ulps, for x86-64 and
  /// AArch64. They are measured, not proven. glibc measures from the rounded
  /// result, so a bound adds half an ulp.
  ByType Ulps{};
  /// From this |x| on, libm's terms cancel at the function's zeros. Its error
  /// may then be greater by that many ulps of the amplitude, min(1, |x|^-1/2).
  double CancelsFrom = Infinity;
  /// These are the cycles of glibc's code, between independent calls and
  /// through a chain.
  ByType Throughput{};
  ByType Latency{};

  bool isExponential() const { return Base != 0 && Range.Lo == 0; }
  bool isLogarithm() const { return Base != 0 && Open; }
  /// The natural logarithm of the base.
  Ball logOfBase() const { return Base == 1 ? Ball(1.0) : ballLog(Ball(Base)); }
};

const FunctionInfo &catalogue(Fn F);

/// From 105414350 on, glibc's double sin, cos and tan reduce their operand with
/// an absolute error, which next to a zero is many ulps. The largest that was
/// seen, at the doubles nearest to multiples of pi / 2, is 2^-92.4.
inline constexpr double LargeAngle = 1e8, LargeAngleError = 0x1p-90;

/// Whether a call may make that error on a member of Operand.
bool isReducedLoosely(const Node &Call, Interval Operand);

/// Returns what libm's error at a member of Operand may have in addition to its
/// ulps, because of CancelsFrom.
double cancellationError(const Node &Call, double Ulps, Interval Operand);

inline constexpr Interval Ln2Range{0x1.62e42fefa39efp-1, 0x1.62e42fefa39f0p-1};
inline constexpr Interval Ln10Range{0x1.26bb1bbb55515p+1, 0x1.26bb1bbb55516p+1};

} // namespace snug

#endif
