// The values that a profile records for the targets of one function. The
// instrumented build and the final one both list them from the formulas, and so
// agree on their order.
//
// Trusted: the input that counts the terms of a sum must be at least their
// number. The rest only chooses what to record.
#ifndef SNUG_PASS_PROFILE_TARGETVALUES_H
#define SNUG_PASS_PROFILE_TARGETVALUES_H

#include "pass/profile/Recorder.h"
#include "pass/translate/Translation.h"

namespace snug {

struct TargetValue {
  enum class Role : uint8_t {
    /// An input that has a range already, or that needs none.
    SettledInput,
    /// An input that is to take its range from the profile.
    OpenInput,
    /// An input that bounds the number of terms of a sum.
    TermCount,
    /// The operand of a libm call or a square root, or a divisor.
    Operand,
  };
  Role Is = Role::SettledInput;
  NodeId Node = NoNode;
  /// For an operand, this is the operation that takes it.
  NodeId User = NoNode;
  /// The instrumented code counts V each time that it reaches Before.
  llvm::Value *V = nullptr;
  llvm::Instruction *Before = nullptr;
  /// If this is set, the value is that operand of the call at that site, whose
  /// record serves for it.
  std::string Site{};
  unsigned Position = 0;
};

/// Lists the values of the sites that have no obstacle. It adds an input, and
/// its code, for each sum whose number of terms has no range.
std::vector<TargetValue> listTargetValues(Translation &T, llvm::Function &Copy,
                                          llvm::FunctionAnalysisManager &FAM);

/// Returns a text that changes with the formulas, but not with their names,
/// ranges and targets.
std::string shapeOfTargets(const Translation &T,
                           llvm::ArrayRef<TargetValue> Values);

ValueLabel labelOf(const TargetValue &Value, const Translation &T,
                   const SourceLocation &Home);

} // namespace snug

#endif
