// A program on its way from the user's formulas to code.
//
// Trusted: every proof is about a working program, which must have the user's
// exact values on ranges that include the user's.
#ifndef SNUG_SYNTHESIS_PROGRAM_WORKINGPROGRAM_H
#define SNUG_SYNTHESIS_PROGRAM_WORKINGPROGRAM_H

#include "analysis/roundoff/ErrorAnalysis.h"

namespace snug::synthesis {

/// Every rewriting keeps the inputs and the targets in their order, and keeps
/// the exact value of each target and of each sum's parts.
struct WorkingProgram {
  Graph G;
  std::vector<Target> Targets;
  /// For each target, whether its operations must stay as they are.
  std::vector<bool> Fixed;
  /// For each node, the one in the user's graph that it came from.
  std::vector<NodeId> Origins;
  /// Whether operands have been clamped to their functions' domains.
  bool Clamped = false;
  /// Whether common zeros have been cancelled, so that a 0/0 has its limit.
  bool Cancelled = false;
  /// Whether sums have been centred on their roots, which regrouping undoes.
  bool Centred = false;

  NodeId origin(NodeId Id) const {
    return Id < Origins.size() ? Origins[Id] : NoNode;
  }
  /// The indices of the inputs that are sums and that Root uses, however
  /// deeply.
  std::vector<uint32_t> sumsOf(NodeId Root) const;
  /// A target, and then the start and the term of each of those sums, each with
  /// its assumption and with no error allowed.
  std::vector<Target> partsOf(const Target &Goal) const;
  /// The values of those parts, and then the tests of their assumptions.
  std::vector<NodeId> rootsOf(const Target &Goal) const;
  /// The same for all targets.
  std::vector<NodeId> roots() const;
  /// For each node, whether it must stay as it is: a fixed target uses it, or a
  /// test for equality that an approximation would always fail.
  std::vector<bool> fixedNodes() const;
};

/// Splits each multiply-add that may round twice, and widens the inputs' ranges
/// to the numbers nearest to their ends.
WorkingProgram workingProgramOf(const Graph &Formulas,
                                std::vector<Target> Targets);

/// Returns, for each node, some conditions that hold wherever a target uses it.
std::vector<std::vector<Condition>> conditionsOf(const WorkingProgram &S);

/// Makes one program from another, node by node in ascending order.
class Rewriter {
public:
  explicit Rewriter(const WorkingProgram &From);

  NodeId operator[](NodeId Id) const { return Map[Id]; }
  /// Records what a node has become.
  void set(NodeId Id, NodeId New);
  /// Makes the node the same operation, on what its operands have become.
  void copy(NodeId Id);
  /// Returns the new program. The conditions of targets are computed by code
  /// that is not replaced, so they are copied unchanged, and so are the
  /// assumptions that the new code does not test.
  WorkingProgram finish();

  const WorkingProgram &From;
  WorkingProgram To;

private:
  std::vector<NodeId> Map;
};

} // namespace snug::synthesis

#endif
