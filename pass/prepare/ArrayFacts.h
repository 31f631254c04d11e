// Relates what one loop reads from an array to what an earlier loop has found
// there or put there.
//
// Trusted: a bound takes each of these facts for granted.
#ifndef SNUG_PASS_PREPARE_ARRAYFACTS_H
#define SNUG_PASS_PREPARE_ARRAYFACTS_H

#include "pass/prepare/EntryTests.h"
#include "pass/prepare/Extrema.h"

namespace snug {

/// A load gives one of the elements that an earlier loop has met.
struct Revisit {
  llvm::LoadInst *Load = nullptr;
  /// Whether its loop, if it reads any of them, reads them all.
  bool IsComplete = false;
  /// Which one it is, of how many. Length is zero unless both are constant.
  int64_t Position = 0, Length = 0;
};

/// A subtraction between an element and the extreme of its array.
struct ShiftedElement : Revisit {
  /// The extreme is the greatest or the least of these two: the loop's term, in
  /// any iteration, and its initial value.
  llvm::Value *Term = nullptr, *Initial = nullptr;
  bool IsMax = true;
  /// Whether the initial value is an element too.
  bool StartsWithElement = false;
  /// Whether the element is the first operand.
  bool ElementIsFirst = true;
};

/// A load of a value that an earlier loop has stored to a target.
struct StoredElement : Revisit {
  llvm::StoreInst *Store = nullptr;
};

struct ArrayFacts {
  llvm::DenseMap<const llvm::Value *, ShiftedElement> Shifted;
  llvm::DenseMap<const llvm::Value *, StoredElement> Stored;
  /// The subtractions and loads that would be listed, but for something that
  /// may write to the array.
  llvm::SmallPtrSet<const llvm::Value *, 2> MayOverlap;
};

/// The loops must be in simplified and LCSSA form, and stay so. Where a fact
/// needs two arrays to be apart, this adds an entry test.
ArrayFacts findArrayFacts(llvm::Function &F, const Markers &Marks,
                          EntryTests &Restarts,
                          llvm::FunctionAnalysisManager &FAM);

} // namespace snug

#endif
