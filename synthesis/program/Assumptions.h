// What the planner makes of the assumptions of a program.
//
// A test sees computed values. That is enough for most proofs, since an exact
// value is then within its error of the condition. It is not enough where the
// condition is the edge of a domain: d >= 0 may pass for a d whose exact value
// is negative, and has no square root. Such a part of a condition is assumed of
// the exact values too, and its test gets a margin that makes sure of it.
//
// Trusted: the test of an assumption must imply all that the proof took from
// it.
#ifndef SNUG_SYNTHESIS_PROGRAM_ASSUMPTIONS_H
#define SNUG_SYNTHESIS_PROGRAM_ASSUMPTIONS_H

#include "synthesis/machine/Lower.h"
#include "synthesis/program/WorkingProgram.h"

namespace snug::synthesis {

/// Sets Assumption::HoldsExactly, for each target and each sum, to the parts
/// without which the formula may have no exact value. It may reword a
/// condition, and it resolves the sums.
void chooseExactConditions(WorkingProgram &S, const ArithmeticModel &Rules,
                           size_t SumWork);

/// Returns the program from which new code is made. Its assumptions are tested
/// if that code is guarded, and promised otherwise.
WorkingProgram forNewCode(WorkingProgram S, bool Guarded);

/// Whether each assumption that is given as Promised has kept its operations in
/// New, whose target is a rewriting of this one of Old.
bool keepsPromises(const WorkingProgram &Old, const Target &OldGoal,
                   const WorkingProgram &New, const Target &NewGoal);

/// Adds the test of a part's assumption to L, the lowered code of S. The result
/// is NoNode if there is nothing to test, and nothing if no test is good
/// enough.
std::optional<NodeId> writeTest(const WorkingProgram &S, const Target &Part,
                                Lowered &L, const ArithmeticModel &Rules);

} // namespace snug::synthesis

#endif
