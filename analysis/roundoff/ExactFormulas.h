// Reads a part of the tape as real formulas, which the rules for seams and for
// folds then rewrite and enclose.
//
// Trusted: each formula must have the exact value of the entry that it is for.
#ifndef SNUG_ANALYSIS_ROUNDOFF_EXACTFORMULAS_H
#define SNUG_ANALYSIS_ROUNDOFF_EXACTFORMULAS_H

#include "analysis/roundoff/ErrorAnalysis.h"

namespace snug {

/// This says how an entry's exact value is written, on one box.
enum class ErrorAnalysis::Reading : uint8_t {
  /// It is a variable.
  Opaque,
  /// It is the entry's operation on its operands.
  Operation,
  /// It is the value of that operand.
  First,
  Second,
  Third,
  /// With a for the first operand, it is -a, |a| or -|a|.
  Negated,
  Magnitude,
  NegatedMagnitude,
};

/// Equal formulas are one node, whatever the types and the kernels of the
/// entries that they came from.
class ErrorAnalysis::ExactFormulas {
public:
  /// The region lists entries in ascending order, and Readings has one for
  /// each. Any other entry is opaque.
  ExactFormulas(const ErrorAnalysis &Outer, std::span<const NodeId> Region,
                std::span<const Reading> Readings);

  /// Returns the formula for an entry.
  NodeId of(NodeId Entry);
  NodeId op(Op Kind, NodeId A, NodeId B = NoNode) {
    return add({.Kind = Kind, .Args = {A, B, NoNode}});
  }
  NodeId constant(double Value) { return G.constant(NumType::Real, Value); }
  /// Returns Root with some nodes replaced.
  NodeId substitute(NodeId Root, std::map<NodeId, NodeId> Replaced);
  /// Returns an analysis of Root. The input Variable may be given an error.
  std::shared_ptr<Subformula> isolate(NodeId Root,
                                      NodeId Variable = NoNode) const;

  Graph G;

private:
  NodeId add(Node N);
  NodeId read(const Node &N, Reading How);

  std::unordered_map<NodeId, NodeId> Formulas, Entries;
};

/// A formula whose inputs are exact values on the tape, with its own analysis.
class ErrorAnalysis::Subformula {
public:
  /// Encloses the formula on the last box of Outer. The variable is exact in
  /// From, and computed in To and within Step of the exact value. Returns false
  /// if the formula may have no value there.
  bool run(ErrorAnalysis &Outer, Interval From = 0, Interval To = 0,
           double Step = 0);
  Interval value() const { return Inner->result().Exact; }
  Change change() const { return Inner->changeWith(Variable); }

private:
  friend ExactFormulas;
  Graph G;
  /// Each input has the exact value of this entry, or if NoNode its own range.
  std::vector<NodeId> Sources;
  NodeId Variable = NoNode;
  std::optional<ErrorAnalysis> Inner;
};

} // namespace snug

#endif
