// The places of a function that can carry a range and a target, in the IR as
// the front end made it. Macros and specs both go through here.
//
// Trusted: an annotation must reach the value that it is meant for, and no
// other.
#ifndef SNUG_PASS_READ_PLACES_H
#define SNUG_PASS_READ_PLACES_H

#include "pass/read/Metadata.h"

namespace llvm {
class AllocaInst;
class Instruction;
} // namespace llvm

namespace snug {

/// Each part that is given takes the place of the holder's own. The holder is
/// an instruction, a global variable or an argument.
///
/// A range on an argument is a promise about what the caller passes. A target
/// on a number that is passed by value goes to the variable that holds it.
void annotate(llvm::Value &Holder, const std::optional<RangeAnnotation> &Range,
              const std::optional<ErrorAnnotation> &Error);

/// What the macros have put on an argument or a stack slot.
std::pair<std::optional<RangeAnnotation>, std::optional<ErrorAnnotation>>
annotationsOf(llvm::Value &Holder);

/// The target that a macro such as "SNUG_REL_ERROR" declares.
ErrorAnnotation targetOfMacro(llvm::StringRef Macro, double Size,
                              Origin From = {});

/// Narrows Known so that New holds as well.
std::optional<Failure> merge(std::optional<RangeAnnotation> &Known,
                             RangeAnnotation New);
std::optional<Failure> merge(std::optional<ErrorAnnotation> &Known,
                             ErrorAnnotation New);

/// Returns a new instruction that yields Address and does nothing else. It
/// carries the metadata of one access to a field, whose own address may be a
/// constant or serve other accesses.
llvm::Instruction *newCarrier(llvm::Value &Address, llvm::Instruction &Before);
/// Whether V is such an instruction, and has metadata.
bool isCarrier(const llvm::Value *V);

/// These give a value a variable of its own, and return that variable. The
/// first sends every use of the result through it, and the second only the
/// value on its way to the store.
llvm::AllocaInst *holdResult(llvm::Instruction &I);
llvm::AllocaInst *holdStoredValue(llvm::Instruction &Store);

/// The argument that starts out in a parameter's stack slot, if it is a number
/// or a pointer.
llvm::Argument *argumentHeldBy(llvm::AllocaInst &Slot);

/// The argument of that name, or the slot of a struct that arrives in pieces.
/// It is null unless the front end has kept the names of values.
llvm::Value *parameterNamed(llvm::Function &F, llvm::StringRef Name);

/// Whether a demangled type travels in one argument of its own type.
bool isBuiltInOrAddress(llvm::StringRef Type);

/// The IR argument for a position in the source. A wrong guess would attach a
/// range to another value, so this fails wherever there is doubt.
Outcome<unsigned> argumentAt(const llvm::Function &F, unsigned Position,
                             bool CountsIR = false);

} // namespace snug

#endif
