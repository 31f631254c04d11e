// The prover is not monotone near its limit: it may refuse one target and
// accept a smaller one. So a bisection is followed by tries further down.
//
// Not trusted: the figure is only a suggestion, which the next compilation must
// prove.
#include "synthesis/SmallestTarget.h"
#include "analysis/graph/Print.h"

#include <charconv>
#include <set>

namespace snug::synthesis {
namespace {

constexpr unsigned TryLimit = 32;
/// The ratio of an accepted target to a refused one at which bisection ends.
constexpr double Resolution = 1.0125;
/// The fractions of the result at which the prover must refuse too.
constexpr std::array Probes{0.95, 0.88, 0.7};
/// The factor of the first step away from the bound on the code as written.
constexpr double FirstStride = 1.012;
/// The most steps up from that bound, while the prover refuses it.
constexpr unsigned RaiseLimit = 3;

/// Each target that is tried has the digits that the user would be shown.
Target scaled(Target Goal, double Factor) {
  for (double *Part : {&Goal.Absolute, &Goal.Relative, &Goal.Ulps}) {
    std::string Text = printBound(mulUp(Factor, *Part));
    std::from_chars(Text.data(), Text.data() + Text.size(), *Part);
  }
  return Goal;
}

/// The next factor to try, or nothing if Accepted is the smallest. It is no
/// more than Stride below Accepted while the two are still far apart.
std::optional<double>
nextFactor(double Accepted, const std::set<double> &Refused, double Stride) {
  double Below = *std::prev(Refused.lower_bound(Accepted));
  if (Accepted > Below * Resolution)
    return std::max(std::sqrt(Accepted) * std::sqrt(Below), Accepted / Stride);
  for (double Probe : Probes) {
    double Factor = Accepted * Probe;
    if (Factor > 1 && *Refused.lower_bound(Factor * 0.98) > Factor * 1.02)
      return Factor;
  }
  return std::nullopt;
}

} // namespace

std::optional<double> provenFactor(const Target &Refused, double Start,
                                   const Prover &CanProve) {
  double Factor = std::max(Start, 1.0);
  for (double Stride : {2, 2, 4, 16, 256}) {
    Factor *= Stride;
    if (CanProve && CanProve(scaled(Refused, Factor)) == true)
      return Factor;
  }
  return std::nullopt;
}

Suggestion smallestTarget(const Target &Refused, double ErrorRatio,
                          const Prover &CanProve) {
  if (!CanProve || !(ErrorRatio > 1))
    return {scaled(Refused, ErrorRatio)};
  // These are factors of the user's target.
  std::set<double> Failed{1, Infinity};
  double Accepted = ErrorRatio, Stride = FirstStride;
  // The search for a bound depends a little on the target that it is given.
  for (unsigned Try = 0;
       Try < RaiseLimit && CanProve(scaled(Refused, Accepted)) == false;
       ++Try) {
    Failed.insert(Accepted);
    Accepted *= Stride;
  }
  for (unsigned Try = 0; Try < TryLimit; ++Try) {
    std::optional<double> Factor = nextFactor(Accepted, Failed, Stride);
    if (!Factor)
      return {scaled(Refused, Accepted), true};
    std::optional<bool> Proven = CanProve(scaled(Refused, *Factor));
    if (!Proven.has_value())
      break;
    if (*Proven) {
      Accepted = *Factor;
      Stride = std::pow(Stride, 8);
    } else {
      Failed.insert(*Factor);
    }
  }
  return {scaled(Refused, Accepted)};
}

} // namespace snug::synthesis
