// Bounds the error of a kernel in ulps, one case at a time.
//
// A case is a part of the kernel's code with no step on bits in it, such as the
// code for one entry of a table. Where the code has a polynomial or a rounded
// constant, an Op::MethodError gives it the exact value that it stands for. The
// exact value of the case is then the function's true value, so the analyser's
// bound is the whole error.
//
// Trusted: the error of every drop-in kernel is bounded here.
#ifndef SNUG_SYNTHESIS_METALIBM_PROOF_CASEPROVER_H
#define SNUG_SYNTHESIS_METALIBM_PROOF_CASEPROVER_H

#include "synthesis/kernel/Problem.h"

namespace snug::synthesis {

/// An error in ulps of the true value y or, if Relative is set, in multiples of
/// u |y|, where u is the unit roundoff. As u |y| < ulp(y), the second implies
/// the first.
struct Accuracy {
  double Error = 0;
  bool Relative = false;
};

struct Case {
  /// This is the last operation that rounds. The kernel may go on to change its
  /// sign, to scale it exactly, or to clamp it to the function's range. If the
  /// root is Real, no rounding is charged for it.
  Term Root;
  /// They must leave no input of the kernel, and no step on bits, below Root.
  std::vector<Cut> Cuts;
  /// The computed value must be proven to lie in this range.
  Interval Within{};
  /// If set, the true value is this function of the first cut, which has no
  /// error and is the only one that varies. The function is zero at zero.
  FormulaPtr Vanishing{};
};

/// Returns the cut that gives a node one value, or exact values in a range.
inline Cut given(Term X, Interval Range) {
  return {.Node = X.Id, .Range = Range};
}
inline Cut integers(Term X, Interval Range) {
  return {.Node = X.Id, .Range = Range, .Integer = true};
}
/// Returns the cut for a node that rounds a real number in Range once.
inline Cut rounded(Term X, Interval Range) {
  return {.Node = X.Id, .Range = Range, .Unrounded = true};
}

/// Bounds the error in ulps of a value that is rounded to nearest, if it was
/// within Before ulps of the true one.
double afterRounding(double Before);
/// Returns the most that Before may be for afterRounding to be at most Ulps.
double beforeRounding(double Ulps);

class CaseProver {
public:
  CaseProver(NumType Type, Accuracy Goal, bool Flushes)
      : Type(Type), Goal(Goal), Flushes(Flushes) {}

  /// Returns a prover for a part of the kernel, with a relative goal.
  CaseProver forPart(double Error) const {
    return {Type, {.Error = Error, .Relative = true}, Flushes};
  }

  /// Whether the case is proven to meet the goal.
  bool meets(const Case &C);
  /// Does the same for an error that a lemma has bounded.
  bool meets(double Error);
  /// Whether |Part| <= Ratio |Root| for the computed Part and the exact Root.
  bool isSmall(Term Part, double Ratio, const Case &C);

  const NumType Type;
  const Accuracy Goal;
  /// A lemma sets this to an error that every later case has in addition.
  double Slack = 0;
  /// This bounds the error of all the cases so far.
  double Worst = 0;
  /// So many roundings may underflow. A goal in ulps includes their error,
  /// unless they are flushed. A relative goal does not.
  double Underflows = 0;

private:
  bool meetsAwayFromZero(const Case &C);
  /// With Rounds, the value is still to be rounded.
  double errorOf(const Enclosure &V, Interval Within, bool Rounds) const;
  double maximum(const Fragment &Code, const Measure &M, double Limit);

  bool Flushes;
  /// The cases of one kernel may evaluate this many nodes.
  size_t WorkLeft = 12'000'000;
};

} // namespace snug::synthesis

#endif
