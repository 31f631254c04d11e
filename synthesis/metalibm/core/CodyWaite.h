// The additive range reduction x = k h + r (Cody and Waite, 1980), which
// periodic and exponential functions share.
//
// Trusted: the contracts of those kernels rest on the bounds in a Reduction.
#ifndef SNUG_SYNTHESIS_METALIBM_CORE_CODYWAITE_H
#define SNUG_SYNTHESIS_METALIBM_CORE_CODYWAITE_H

#include "analysis/numeric/Ball.h"
#include "synthesis/kernel/Problem.h"

namespace snug::synthesis {

inline constexpr unsigned MostStepParts = 3;

struct CodyWaiteSpec {
  /// The real number h, of either sign.
  Ball Step;
  /// How many numbers of the format stand for h, as their sum.
  unsigned Parts = 1;
  /// Whether k is an integer plus 1/2, and not an integer.
  bool Halfway = false;
  /// Whether the bound on the error of r should have no absolute term, where
  /// that can be had.
  bool Relative = false;
  /// Whether each part must have the sign of h. For h > 0, the reduction then
  /// keeps the sign of a zero.
  bool SameSigns = false;
};

/// The code of a reduction, and what holds of it for each x in Domain.
struct Reduction {
  /// The node of x.
  NodeId Operand = NoNode;
  Interval Domain;
  /// Encloses h.
  Ball Step;
  /// The number of the format that stands for 1 / h.
  double Scale = 0;
  /// The low bits of this number are floor(k), in two's complement.
  Term Key;
  /// The number k, which is near x / h.
  Term Quotient;
  /// The computed r. Where k = 0 it is x itself, unless that is flushed.
  Term Reduced;
  /// These multiples of k are subtracted from x, in this order.
  std::vector<double> Parts;
  /// Encloses k.
  Interval Quotients;
  /// Encloses both x - k h and the computed r.
  Interval Range;
  /// Bounds |r - (x - k h)| for the computed r.
  ErrorBound Error;
  /// |x - k h| >= Least wherever k is not zero. Least is zero unless a relative
  /// bound was asked for and found.
  double Least = 0;
};

/// States the identity f(k h + r) = Rebuild(k, Core(r)), where k is the nearest
/// to x / h.
Identity reducedBy(const CodyWaiteSpec &By, FormulaPtr Core,
                   std::function<Ball(double K, const Ball &Value)> Rebuild);

/// Builds the reduction of X, whose values lie in Domain. Fails if k would have
/// too many digits, or if r cannot be kept within 0.625 |h|.
std::optional<Reduction> reduce(Term X, Interval Domain,
                                const CodyWaiteSpec &By, const Machine &M);

} // namespace snug::synthesis

#endif
