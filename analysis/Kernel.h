// An approximation as the analyser sees it: code, and what it promises.
#ifndef SNUG_ANALYSIS_KERNEL_H
#define SNUG_ANALYSIS_KERNEL_H

#include "analysis/Graph.h"

namespace snug {

/// Two bounds that both hold: |computed - exact| <= Absolute, and
/// |computed - exact| <= Relative * |exact| + Floor.
struct ErrorBound {
  double Absolute = Infinity;
  double Relative = Infinity;
  double Floor = 0;

  static ErrorBound none() { return {0, 0, 0}; }
  /// The bound where |exact| is at most Magnitude.
  double at(double Magnitude) const {
    return Relative == Infinity
               ? Absolute
               : std::min(Absolute, addUp(mulUp(Relative, Magnitude), Floor));
  }
};

/// What holds for all operands inside the ranges of a kernel's inputs.
struct Contract {
  ErrorBound Error;
  /// Enclosures of the exact and of the computed result.
  Interval Exact;
  Interval Computed;
};

struct Kernel {
  /// Its inputs are the operands, and their ranges are the domain.
  Graph Code;
  NodeId Result = NoNode;
  Contract Promise;
};

} // namespace snug

#endif
