// What is asked of code that replaces one libm call, and the answer.
//
// Trusted: the pass relies on what these types say of the code to emit.
#ifndef SNUG_SYNTHESIS_MACHINE_CALLREQUEST_H
#define SNUG_SYNTHESIS_MACHINE_CALLREQUEST_H

#include "analysis/graph/Graph.h"
#include "synthesis/machine/CostModel.h"

namespace snug {

/// What the compiler has proven of an operand.
struct OperandFacts {
  /// The operand lies in this range, unless it is a NaN. A constant has a range
  /// of one point, and cannot be a NaN. Zero stands for both signs.
  Interval Range{};
  bool MayBeNaN = true;

  bool isConstant() const { return Range.isPoint() && !MayBeNaN; }
  bool operator==(const OperandFacts &) const = default;
};

enum class CallForm : uint8_t {
  /// The result is f(x) or f(x, y).
  Single,
  /// The function is Fn::Sin, and the results are sin(x) and cos(x).
  SinCos,
  /// The function is Fn::Exp, and the results are exp(x) cos(y) and
  /// exp(x) sin(y).
  ComplexExp,
};

struct CallRequest {
  Fn Function = Fn::Sin;
  CallForm Form = CallForm::Single;
  NumType Type = NumType::Double;
  /// Each result must be within this many ulps of its true value. The ulp is
  /// that of the true value, and at least the least subnormal number.
  double Ulps = 4;
  std::array<OperandFacts, 2> Operands{};
  Tune Goal = Tune::Throughput;
  /// These are the options of the same names.
  std::optional<unsigned> TableBits{};
  std::optional<unsigned> MaxDegree{};

  unsigned arity() const {
    return Form == CallForm::ComplexExp ? 2 : functionArity(Function);
  }
  bool operator==(const CallRequest &) const = default;
};

/// A drop-in kernel: code that gives what a libm call must, within its error.
struct DropIn {
  /// It has one input for each operand, of the call's type. It uses no Real,
  /// Approx, MethodError or Call node, and is safe to run on any bits. It must
  /// be emitted operation by operation, without fast-math flags.
  Graph Code;
  /// There is one node for each result.
  std::vector<NodeId> Values;
  /// The guard, a Bool. Where it is false, Values mean nothing and libm must be
  /// called. It is NoNode if the code serves all operands that the facts allow.
  NodeId InDomain = NoNode;
  /// This is the proven error, which is at most the one that was asked for.
  double Ulps = Infinity;
  /// The method in words, such as "periodic reduction, odd polynomial".
  std::string Method;
  unsigned Degree = 0;
  /// The operands that the code serves in words, such as "|x| <= 708".
  std::string Domain;
  /// These are estimates for the code, guard included, and for libm's call.
  Cycles Cost;
  Cycles LibmCost;
};

} // namespace snug

#endif
