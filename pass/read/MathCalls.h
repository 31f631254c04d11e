// Recognizes calls of libm, as libcalls and as intrinsics.
//
// Trusted: a proof takes each call that is recognized here to be libm's
// function.
#ifndef SNUG_PASS_READ_MATHCALLS_H
#define SNUG_PASS_READ_MATHCALLS_H

#include "analysis/graph/Graph.h"
#include "analysis/support/Outcome.h"

#include "llvm/ADT/StringRef.h"

namespace llvm {
class CallBase;
class Function;
class Module;
class TargetLibraryInfo;
class Type;
class Value;
} // namespace llvm

namespace snug {

struct MathCall {
  /// What the graph has no single operation for.
  enum class Form : uint8_t { Plain, IntegerPower, Ldexp, SinCos, Complex };

  /// The name of the double version in C.
  llvm::StringRef Name;
  Op Kind = Op::Call;
  Fn Function = Fn::Sin;
  Form Shape = Form::Plain;
};

/// Judges by name and signature alone. The long double versions count too.
std::optional<MathCall> findMathCall(const llvm::Value *V);

/// As findMathCall(), but an invoke counts too, and so does an intrinsic on
/// vectors of a fixed length.
std::optional<MathCall> findMathCallOrLanes(const llvm::CallBase &Call);
/// The type of the numbers that such a call takes.
llvm::Type *numberType(const llvm::CallBase &Call);
/// Judges a function by its name alone, so it may say yes too often.
bool mayBeMathFunction(const llvm::Function &F);

/// Why a call that the back end makes by that name might not reach libm.
std::optional<Failure> doubtAboutName(const llvm::Module &Unit,
                                      llvm::StringRef Name);

/// Why the call might not be the function that it is named after.
std::optional<Failure> doubtAbout(const llvm::CallBase &Call,
                                  const MathCall &Math,
                                  const llvm::TargetLibraryInfo &TLI);

/// Whether something other than its formula may run. LLVM may call exp10(x) for
/// pow(10, x), exp2(3 * x) for pow(8, x), or the function of a vector library;
/// it may join sin and cos to a sincos that is the file's own; and libm has
/// code of its own for complex functions.
bool mayBeSwapped(const llvm::Value *V, const llvm::TargetLibraryInfo &TLI);

} // namespace snug

#endif
