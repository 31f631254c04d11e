// The check that decides between the fast code and the original operations.
#ifndef SNUG_SYNTHESIS_PROGRAM_DOMAINGUARDS_H
#define SNUG_SYNTHESIS_PROGRAM_DOMAINGUARDS_H

#include "synthesis/machine/Lower.h"
#include "synthesis/program/WorkingProgram.h"

namespace snug::synthesis {

/// Builds guards for the roots of a proven program, in its lowered code.
class Guards {
public:
  Guards(const WorkingProgram &Proven, Lowered &L, const ArithmeticModel &Rules)
      : S(Proven), L(L), Rules(Rules), Conditions(conditionsOf(Proven)) {}

  /// A Bool that holds for all inputs in their ranges, and that implies that
  /// each kernel that the root depends on is inside its domain. NoNode if
  /// there is nothing to check.
  NodeId guard(NodeId Root, NodeId When);

private:
  struct Check {
    NodeId Value;
    Interval Range;
    std::vector<Condition> Given;
  };
  std::vector<Check> onOperands(std::span<const NodeId> Kernels) const;
  /// Also tells whether the code reads all the inputs that need a check.
  std::pair<std::vector<Check>, bool> onInputs(std::span<const NodeId> Cone,
                                               std::span<const NodeId> Kernels,
                                               NodeId When) const;
  bool alwaysHolds(const Check &C) const;
  NodeId write(const Check &C);

  const WorkingProgram &S;
  Lowered &L;
  ArithmeticModel Rules;
  std::vector<std::vector<Condition>> Conditions;
};

} // namespace snug::synthesis

#endif
