// The code that an instrumented file carries to count its values and to save
// them. Each file has a private copy, so a program links no library for it.
//
// Not trusted: an instrumented program has no bound, and every range that comes
// from a profile is tested at run time.
#ifndef SNUG_PASS_PROFILE_RUNTIME_H
#define SNUG_PASS_PROFILE_RUNTIME_H

#include "analysis/support/Outcome.h"

#include "llvm/ADT/StringRef.h"

namespace llvm {
class Function;
class Module;
} // namespace llvm

namespace snug {

struct ProfileRuntime {
  /// This is "ptr ()", and returns the words of the calling thread. They are
  /// its own until it forks.
  llvm::Function *Words = nullptr;
  /// This is "void (ptr, i64, i64, i64)", and adds a number to the words of a
  /// value. It takes its bits, the position of its sign and the bits of
  /// infinity.
  llvm::Function *Count = nullptr;
};

/// Adds the code for so many values, which saves them to the file of that name
/// in Folder, after Description. Folder is an absolute path.
Outcome<ProfileRuntime> addProfileRuntime(llvm::Module &M, size_t Values,
                                          llvm::StringRef Description,
                                          llvm::StringRef Folder,
                                          llvm::StringRef Name);

} // namespace snug

#endif
