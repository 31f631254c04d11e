// Finds the ways in which a value may reach a target without passing a marker,
// and so without a proof. Every use of a target's address is such a gap, unless
// a rule in Coverage.cpp shows that it stores no computed floating value.
//
// Trusted: a gap that is missed is a store with no proof and no warning.
#ifndef SNUG_PASS_MARKERS_COVERAGE_H
#define SNUG_PASS_MARKERS_COVERAGE_H

#include "pass/markers/Markers.h"

#include "llvm/ADT/STLFunctionalExtras.h"

namespace snug {

/// A target with a gap is unproven.
struct Gap {
  const Mark *With = nullptr;
  /// It is empty without line tables.
  SourceLocation Where;
  std::string Why;
};

/// Gives the reason for which a call was not inlined.
using CallExplainer = llvm::function_ref<std::string(const llvm::CallBase &)>;

/// Judges the markers that the last propagateMarkers() left on the addresses of
/// targets. Returning the address of a field or a global is a gap unless
/// CallersCover, which says that each caller is proven with F inlined.
void findGaps(llvm::Function &F, Markers &Marks, bool CallersCover,
              CallExplainer WhyNotInlined, std::vector<Gap> &Gaps);

/// Whether an integer, or the integers in an aggregate, may hold the bits of a
/// floating value that the program has computed.
bool holdsFloatingBits(llvm::Value *V, const Markers &Marks);

/// Whether a call's integer result may be a struct with floating members.
bool mayReturnPackedStruct(const llvm::Value *V);

} // namespace snug

#endif
