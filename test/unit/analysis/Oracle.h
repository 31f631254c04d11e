// Runs a graph twice at one point: in MPFR, and as the worst machine that the
// analyser's model allows.
#ifndef SNUG_TEST_UNIT_ANALYSIS_ORACLE_H
#define SNUG_TEST_UNIT_ANALYSIS_ORACLE_H

#include "analysis/roundoff/ErrorAnalysis.h"
#include "test/soundness/Exact.h"

#include <random>

namespace snug::test {

using exact::Real;

/// The functions of one operand come first in the function table.
inline constexpr auto UnaryCount = static_cast<unsigned>(Fn::Pow);

class Dice {
public:
  explicit Dice(uint64_t Seed) : Engine(Seed) {}
  unsigned below(size_t Count) { return Engine() % Count; }
  bool oneIn(unsigned Count) { return below(Count) == 0; }
  double unit() { return static_cast<double>(Engine() >> 11) * 0x1p-53; }
  double sign() { return oneIn(2) ? 1 : -1; }
  template <typename T> T pick(std::initializer_list<T> Items) {
    return Items.begin()[below(Items.size())];
  }
  /// A number of the format, often one at which something special happens.
  double number(FloatFormat F);
  /// One of a few numbers, so that two draws are often equal or opposite.
  double landmark(FloatFormat F);
  /// A number of the format in X, whose ends are such numbers.
  double inside(Interval X, FloatFormat F);

private:
  std::mt19937_64 Engine;
};

/// How many cases a property test tries: Usual times $SNUG_TEST_SCALE.
unsigned scaled(unsigned Usual);

Real exactCall(Fn F, const Real &A, const Real &B = 0);

/// The two values of a node. The exact one is NaN where it has none.
struct Sample {
  Real Exact;
  double Computed = 0;
  /// Whether infinity less infinity, or one of its kin, came before.
  bool Indeterminate = false;

  bool obeys(const ErrorBound &E) const;
  bool exactIn(Interval X) const;
};

/// A sample for each node up to Root, at a random point of the inputs' ranges.
/// Empty if MPFR cannot be trusted there.
std::vector<Sample> sample(const Graph &G, NodeId Root,
                           const ArithmeticModel &Rules, Dice D, int Precision);

} // namespace snug::test

#endif
