// Recognises the larger or the smaller of two values, and the loop variables
// that keep the extreme of a sequence.
//
// Trusted: a maximum is taken to be one of its operands, and no less than
// either. That holds where neither is NaN, as no input is.
#ifndef SNUG_PASS_PREPARE_EXTREMA_H
#define SNUG_PASS_PREPARE_EXTREMA_H

#include "pass/prepare/Slice.h"

namespace llvm {
class Loop;
} // namespace llvm

namespace snug {

/// The same number as V, before range markers and conversions to a wider type.
/// A marker that declares an error stays, since it has another exact value.
llvm::Value *numberOf(llvm::Value *V, const Markers &Marks);

/// A choice between two numbers by their order, or between two addresses by the
/// order of the numbers that are loaded from them.
struct Extremum {
  std::array<llvm::Value *, 2> Operands;
  bool IsMax;
};
std::optional<Extremum> asExtremum(llvm::Value *V, const Markers &Marks);

/// Each iteration that goes on to the next sets the variable to Step, which is
/// the extremum of the variable and Term.
struct RunningExtreme {
  llvm::PHINode *Variable;
  llvm::Instruction *Step;
  llvm::Value *Term, *Initial;
  bool IsMax;
};
std::optional<RunningExtreme> findRunningExtreme(llvm::PHINode &Phi,
                                                 const llvm::Loop &L,
                                                 const Markers &Marks);

/// if (a > m) m = a;  =>  m = a > m ? a : m
/// (float)fabs((double)a)  =>  fabsf(a)
/// (float)fmax((double)a, (double)b)  =>  fmaxf(a, b)
bool simplifyExtrema(const Slice &Feeding, const Markers &Marks,
                     const llvm::DominatorTree &DT);

} // namespace snug

#endif
