// What code costs on a machine, from counts of its operations. Nothing is
// timed.
//
// Not trusted: costs only decide which code is tried and kept.
#ifndef SNUG_SYNTHESIS_MACHINE_COSTMODEL_H
#define SNUG_SYNTHESIS_MACHINE_COSTMODEL_H

#include "analysis/graph/Graph.h"
#include "synthesis/machine/Settings.h"

namespace snug {

/// Core cycles.
struct Cycles {
  /// Between independent calls.
  double Call = 0;
  /// Through a chain of calls.
  double Latency = 0;
  /// For one element of a loop.
  double Loop = 0;
};

class CostModel {
public:
  /// Type is the one whose vectors a loop will be made of.
  CostModel(const Machine &M, Tune Goal, NumType Type)
      : M(M), Goal(Goal), Type(Type) {}

  /// The work of a graph that has no Approx node, without that of calling it.
  Cycles work(const Graph &G, std::span<const NodeId> Roots) const;
  /// The same for a function of its own.
  Cycles function(const Graph &G, std::span<const NodeId> Roots) const;

  /// The figure to minimize. It is about additive over the parts of a graph.
  double score(const Cycles &C) const;
  double score(const Graph &G, const Node &N) const;
  /// The least that a polynomial's term costs, with its coefficient from a
  /// table of this size.
  double termScore(NumType Of, size_t Entries) const;

private:
  struct Usage;
  Usage usage(const Graph &G, const Node &N) const;
  Usage termUsage() const;
  Usage division(const Node &N) const;
  double lanes(NumType Of) const;
  /// Cycles of issue for a logical or integer operation on a vector.
  double logic() const;
  /// Whether vector code reads such a table from registers.
  bool permutes(NumType Of, size_t Entries) const;
  double lookup(NumType Of, size_t Entries) const;

  Machine M;
  Tune Goal;
  NumType Type;
};

} // namespace snug

#endif
