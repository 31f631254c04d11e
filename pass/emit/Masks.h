// Keeps the arms that are not chosen from having an effect.
//
// The emitted code computes both arms of a choice. In the one that is not
// chosen, a libm call is skipped, and an operation that might raise the
// invalid, divide or overflow flag reads MaskValue in place of some operands.
//
// Not trusted: a mask acts only where Demand has shown that its node is not
// needed, so the choice of masks changes no result.
#ifndef SNUG_PASS_EMIT_MASKS_H
#define SNUG_PASS_EMIT_MASKS_H

#include "pass/emit/Demand.h"

#include <bitset>

namespace snug {

/// No operation raises those flags if all its operands are this number.
inline constexpr double MaskValue = 1;

struct Masks {
  /// Where its predicate is false, a call or an Op::Scale gives MaskValue, and
  /// any other node reads MaskValue for the operands that are set in Operands.
  Predicates When;
  llvm::DenseMap<NodeId, std::bitset<3>> Operands;
};

/// Known has ranges for some input nodes. Only the flags depend on them, and no
/// value does. The predicates are added to Code.
Masks findMasks(Graph &Code, llvm::ArrayRef<NodeId> Roots,
                const llvm::DenseMap<NodeId, Interval> &Known);

} // namespace snug

#endif
