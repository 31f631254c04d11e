// A kernel, which is the code of an approximation, and its contract.
//
// Trusted: the analyser assumes a kernel's contract and does not read its code.
#ifndef SNUG_ANALYSIS_GRAPH_KERNEL_H
#define SNUG_ANALYSIS_GRAPH_KERNEL_H

#include "analysis/graph/Graph.h"

namespace snug {

/// A contract holds for all operands inside the ranges of a kernel's inputs.
/// Where |exact| plus the error exceeds the largest finite number, the result
/// may instead be an infinity of that sign, if Computed holds it.
struct Contract {
  ErrorBound Error;
  /// These enclose the exact and the computed result.
  Interval Exact;
  Interval Computed;
};

/// Returns a contract that holds wherever A or B does.
inline Contract join(const Contract &A, const Contract &B) {
  return {join(A.Error, B.Error), hull(A.Exact, B.Exact),
          hull(A.Computed, B.Computed)};
}

/// Returns the contract of an empty domain, which is the identity of join.
inline Contract emptyContract() {
  return {ErrorBound::none(), Interval::empty(), Interval::empty()};
}

struct Kernel {
  /// The inputs of the code are the operands, and their ranges are the domain.
  Graph Code;
  NodeId Result = NoNode;
  /// The contract claims nothing until a proof fills it in.
  Contract Guarantee;
};

} // namespace snug

#endif
