// An approximation as the analyser sees it: code, and what it promises.
#ifndef SNUG_ANALYSIS_GRAPH_KERNEL_H
#define SNUG_ANALYSIS_GRAPH_KERNEL_H

#include "analysis/graph/Graph.h"

namespace snug {

/// What holds for all operands inside the ranges of a kernel's inputs. Where
/// the exact result and the error together pass the largest number, the result
/// may instead be an infinity of that sign, if Computed holds it.
struct Contract {
  ErrorBound Error;
  /// Enclosures of the exact and of the computed result.
  Interval Exact;
  Interval Computed;
};

inline Contract join(const Contract &A, const Contract &B) {
  return {join(A.Error, B.Error), hull(A.Exact, B.Exact),
          hull(A.Computed, B.Computed)};
}

/// The contract for no operand at all, from which joins start.
inline Contract emptyContract() {
  return {ErrorBound::none(), Interval::empty(), Interval::empty()};
}

struct Kernel {
  /// Its inputs are the operands, and their ranges are the domain.
  Graph Code;
  NodeId Result = NoNode;
  /// It promises nothing until a proof fills it in.
  Contract Guarantee;
};

} // namespace snug

#endif
