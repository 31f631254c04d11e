// The user's options, and the properties of the machine that the code is for.
//
// Trusted: the error analysis takes RoundedInputs, LibmUlps and
// FlushesSubnormals as its assumptions. The rest only steers the search and the
// form of the code.
#ifndef SNUG_SYNTHESIS_MACHINE_SETTINGS_H
#define SNUG_SYNTHESIS_MACHINE_SETTINGS_H

#include <cstdint>
#include <optional>

namespace snug {

enum class Budget : uint8_t { Optimal, Equal, Derivative };
enum class Tune : uint8_t { Throughput, Latency };

inline constexpr unsigned UnlimitedDepth = ~0U;
inline constexpr unsigned TableBitsLimit = 10;
inline constexpr unsigned DegreeLimit = 48;

/// An empty optional stands for "auto".
struct Settings {
  Budget Split = Budget::Optimal;
  std::optional<unsigned> Depth{};
  std::optional<unsigned> TableBits{};
  std::optional<unsigned> MaxDegree{};
  Tune Goal = Tune::Throughput;
  bool PreserveAnchors = false;
  bool PreserveRange = false;
  bool RoundedInputs = false;
  std::optional<double> LibmUlps{};
  bool AnalyzeOnly = false;
  /// Whether the code will check that its operands are in their domains.
  bool Guarded = true;
  /// Whether to fill Approximation::Curve and Approximation::Certificates.
  bool WantCurves = false;
  bool WantCertificates = false;
};

struct Machine {
  bool HasFma = false;
  /// Whether floor and its kin are instructions.
  bool HasRounding = false;
  unsigned VectorBits = 128;
  /// The size of the largest table that one vector permute can read.
  unsigned PermuteBytes = 0;
  /// Whether subnormal operands and results may be flushed to zero.
  bool FlushesSubnormals = false;
  /// Whether additions take the pipes that products do, and the divider is 128
  /// bits wide, as on Intel's cores. It decides costs, and nothing else.
  bool SharedPipes = false;
};

} // namespace snug

#endif
