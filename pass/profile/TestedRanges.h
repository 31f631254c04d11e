// Gives a proof the ranges from a profile, and the new code the tests of them.
//
// A guard of the planner's only keeps each kernel in its domain. That is not
// enough here: for every input, either the bound holds or the original code
// runs. So each output tests all the profiled ranges that its proof used,
// whichever arm of a branch reads them.
//
// Trusted: a range from a profile is a hint, so the proof may use it only where
// the new code tests it.
#ifndef SNUG_PASS_PROFILE_TESTEDRANGES_H
#define SNUG_PASS_PROFILE_TESTEDRANGES_H

#include "analysis/graph/GraphBuilder.h"
#include "pass/translate/Translation.h"

namespace llvm {
class DominatorTree;
} // namespace llvm

namespace snug {

/// What is to be tested of an operand, wherever its operation is needed.
struct OperandLimit {
  NodeId Operand = NoNode;
  NodeId User = NoNode;
  /// If the range is empty, the operation is not to be needed at all.
  Interval Range;
  /// The magnitude is at least this.
  double Least = 0;
};

struct ProfiledRanges {
  /// The key is the index of an input.
  std::map<uint32_t, Interval> Inputs{};
  /// An operand comes after those that it depends on.
  std::vector<OperandLimit> Operands{};
};

/// Returns a Bool that is true only if X is a number in the range.
Term liesIn(Term X, Interval Range);

NodeId addInput(Translation &T, Input In, InputSource Source);

/// Narrows the inputs of T, and makes its targets assume the limits on their
/// operands. It leaves out what cannot be tested. Any plan for T must then be
/// made with Settings::Guarded, and be passed to addRangeTests().
void restrictTo(const ProfiledRanges &Ranges, Translation &T,
                const llvm::DominatorTree &DT, const Machine &M);

/// Adds the tests of the inputs' ranges to the guards of a plan.
void addRangeTests(Plan &Made, const Translation &T, const Machine &M);

} // namespace snug

#endif
