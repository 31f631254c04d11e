// Compares what the planner made with what it was given, at sample points.
//
// The final proof bounds new code against that code's own exact value, so it
// cannot see a rewriting that changes the formula. These checks evaluate both
// sides in ball arithmetic, at the ends of the ranges, at zero and at inner
// points. They are tests and not proofs: a rewriting that is wrong only between
// the points passes. The rewritings therefore stay in the trusted core.
//
// Trusted: the comparisons can only reject code, but a bound also needs
// checkCode to refuse a constant that is rounded less closely than its proof
// assumed.
#ifndef SNUG_SYNTHESIS_PROGRAM_CHECKEQUIVALENCE_H
#define SNUG_SYNTHESIS_PROGRAM_CHECKEQUIVALENCE_H

#include "analysis/functions/ExactValues.h"
#include "analysis/support/Outcome.h"
#include "synthesis/machine/Lower.h"
#include "synthesis/program/WorkingProgram.h"

namespace snug::synthesis {

/// The value of a formula at some operands, by the other side of an identity.
using Identity = std::function<ExactValue(std::span<const double>)>;

/// Fails if the identity is false of Root at a sample point in the inputs'
/// ranges.
std::optional<Failure> checkIdentity(const Graph &G, NodeId Root,
                                     std::span<const Input> Inputs,
                                     const Identity &OtherSide);

/// Fails if, at a sample point, a target of New or a part of a sum that it uses
/// has another exact value than in the user's formulas. Both must have the same
/// inputs and targets. If New has cancelled zeros, it may have a value where
/// the user's formula has none.
std::optional<Failure> checkRewriting(const Graph &Formulas,
                                      std::span<const Target> Targets,
                                      const WorkingProgram &New);

/// Runs checkRewriting on a proven program. It also fails if a constant is not
/// the one in the proof, or if L, the program's lowered code, misses a target
/// of the user's formulas at a sample point. The libm calls in L are taken to
/// round correctly.
std::optional<Failure> checkCode(const Graph &Formulas,
                                 std::span<const Target> Targets,
                                 const WorkingProgram &Proven,
                                 const Lowered &L);

} // namespace snug::synthesis

#endif
