// The options that hold for each function of a module.
//
// Trusted: a helper's target must be proven under its own options.
#ifndef SNUG_PASS_READ_FUNCTIONOPTIONS_H
#define SNUG_PASS_READ_FUNCTIONOPTIONS_H

#include "pass/read/Options.h"

#include "llvm/ADT/DenseMap.h"
#include "llvm/ADT/StringRef.h"

#include <map>

namespace llvm {
class Function;
} // namespace llvm

namespace snug {

class FunctionOptions {
public:
  explicit FunctionOptions(Options Common) : Common(std::move(Common)) {}

  /// Records the options of F, which are the common ones and then Own.
  std::optional<Failure> add(const llvm::Function &F, const std::string &Own);

  const Options &common() const { return Common; }
  /// Functions with the same text of their own share one object. One that the
  /// option "only" leaves out has Settings::AnalyzeOnly, as it stays as
  /// written.
  const Options &of(const llvm::Function &F) const;
  bool isLeftOut(const llvm::Function &F) const;

private:
  Options Common;
  Options LeftOut{.Planner = {.AnalyzeOnly = true}};
  std::map<std::string, Options> ByText;
  llvm::DenseMap<const llvm::Function *, const Options *> Chosen;
};

/// Whether an item of the option "only" is a name of F.
bool isNamed(const llvm::Function &F, llvm::StringRef Wanted);

/// Whether a proof under Caller fails to give what Helper asks of a target,
/// even after tightenFor().
bool conflicts(const Options &Caller, const Options &Helper);
/// Adds to Caller what Helper promises of the values of its targets.
void tightenFor(Options &Caller, const Options &Helper);

} // namespace snug

#endif
