// Builds the guard that decides, at run time, between the new code and the
// original operations.
//
// A kernel is proven only on its domain, and may return anything outside it.
// When a caller passes an input outside its declared range, the guard sends it
// to the original operations instead. A guard has two duties. It must be true
// for all inputs in their ranges, since the bound is about the new code and not
// about the fallback. And it should be false whenever a kernel whose value is
// used would leave its domain.
//
// There are two ways to test that. Comparing each kernel's operands with its
// domain is direct, but needs a proof that the comparison always holds for
// inputs in their ranges. Comparing the inputs with their ranges needs no such
// proof, but is possible only for inputs that the code reads. The cheaper valid
// test is used, but a program with clamps always tests its inputs, since a
// clamp hides an operand that is out of range. If neither test is valid, the
// guard combines what it can of both, and an input that the code does not read
// may then defeat the second duty.
//
// Under an assumption, all of this is about the inputs that pass its test. The
// guard ends with that test, and covers the kernels in it too.
//
// Trusted: a guard that is false for inputs in their ranges runs code that the
// bound is not about.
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

  /// Adds the guard for a target or a part of a sum to the lowered code, and
  /// returns it, or NoNode if there is nothing to check. It fails if the
  /// assumption cannot be tested.
  std::optional<NodeId> guard(const Target &Part);

private:
  /// A check is the claim that Value lies in Range wherever Given holds.
  struct Check {
    NodeId Value;
    Interval Range;
    std::vector<Condition> Given;
  };
  NodeId onDomains(const Target &Part);
  std::vector<Check> onOperands(std::span<const NodeId> Kernels) const;
  /// Also tells whether the code reads all the inputs that need a check.
  std::pair<std::vector<Check>, bool> onInputs(std::span<const NodeId> Cone,
                                               std::span<const NodeId> Kernels,
                                               const Target &Part) const;
  bool alwaysHolds(const Check &C) const;
  bool needsTest(Condition C) const;
  NodeId write(const Check &C);

  const WorkingProgram &S;
  Lowered &L;
  ArithmeticModel Rules;
  std::vector<std::vector<Condition>> Conditions;
  /// The conditions that the guard which is being built tests anyway.
  std::vector<Condition> Tested;
};

} // namespace snug::synthesis

#endif
