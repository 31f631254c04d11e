// The reduction x = k h + r, which periodic and exponential functions share.
#ifndef SNUG_SYNTHESIS_METALIBM_CORE_CODYWAITE_H
#define SNUG_SYNTHESIS_METALIBM_CORE_CODYWAITE_H

#include "analysis/numeric/Ball.h"
#include "synthesis/kernel/Problem.h"

namespace snug::synthesis {

inline constexpr unsigned MostStepParts = 3;

struct CodyWaiteSpec {
  /// The real number h, of either sign.
  Ball Step;
  /// How many numbers of the format stand for it.
  unsigned Parts = 1;
  /// Whether k is an integer and a half.
  bool Halfway = false;
  /// Whether to bound the error of r relative to r alone.
  bool Relative = false;
};

struct Reduction {
  /// What it was made for, and the number that stands for 1 / h.
  NodeId Operand = NoNode;
  Interval Domain;
  Ball Step;
  double Scale = 0;
  /// Its low bits are floor(k), in two's complement.
  Term Key;
  Term Count;
  /// It is x itself where k is zero, unless that is flushed.
  Term Rest;
  Interval Counts;
  /// Holds x - k h and the computed rest.
  Interval Range;
  /// Of the computed rest against x - k h.
  ErrorBound Error;
  /// If asked for and found: the least |x - k h| for a k that is not zero.
  double Least = 0;
};

/// The identity f(k h + r) = Rebuild(k, Core(r)), for the k nearest to x / h.
Identity reducedBy(const CodyWaiteSpec &By, FormulaPtr Core,
                   std::function<Ball(double K, const Ball &Value)> Rebuild);

/// Fails where k would have too many digits.
std::optional<Reduction> reduce(Term X, Interval Domain,
                                const CodyWaiteSpec &By, const Machine &M);

} // namespace snug::synthesis

#endif
