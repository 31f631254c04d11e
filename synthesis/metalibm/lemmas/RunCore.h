// A reduction turns a problem into one on a smaller interval. The kernel that
// solves the smaller problem is the reduction's core.
//
// Each lemma in this folder builds the code of one reduction and derives its
// contract from the core's. It builds the code itself because its derivation
// takes that code's shape for granted. The searches in reduce/ choose only
// parameters for which the lemma either holds or fails.
//
// Trusted: each lemma assumes that its core is for the right function and
// range.
#ifndef SNUG_SYNTHESIS_METALIBM_LEMMAS_RUNCORE_H
#define SNUG_SYNTHESIS_METALIBM_LEMMAS_RUNCORE_H

#include "synthesis/kernel/Problem.h"

namespace snug::synthesis {

/// Adds to New's code a run of Core on Operand. New is refuted unless Core
/// approximates F on Range, in the operand's type.
inline Term runCore(Candidate &New, const CandidatePtr &Core, const Formula &F,
                    Interval Range, Term Operand) {
  const Problem &Solved = Core->Solves;
  if (Solved.F->Key != F.Key || Solved.Type != Operand.type() ||
      Solved.domain() != Range)
    New.State = Candidate::Refuted;
  return New.run(Core, Operand);
}

/// Returns a contract for a result that may or may not have been negated.
/// Negation is exact, and |-y - -f| = |y - f|, so only the ranges change.
inline Contract withEitherSign(const Contract &C) {
  return join(C, {C.Error, -C.Exact, -C.Computed});
}

} // namespace snug::synthesis

#endif
