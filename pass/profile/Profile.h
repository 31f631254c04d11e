// What the runs of an instrumented program saw, as docs/profiles.md describes
// its files.
//
// Not trusted: every range that comes from a profile is tested at run time.
#ifndef SNUG_PASS_PROFILE_PROFILE_H
#define SNUG_PASS_PROFILE_PROFILE_H

#include "analysis/numeric/Interval.h"

#include "llvm/ADT/StringRef.h"

#include <map>
#include <vector>

namespace llvm {
class Function;
} // namespace llvm

namespace snug {

inline constexpr llvm::StringLiteral ProfileMagic = "snug-profile ";
inline constexpr llvm::StringLiteral ProfileVersion = "1";
inline constexpr llvm::StringLiteral ProfileSuffix = ".snugprof";
/// A value has a count, a least and a greatest magnitude for each sign, and
/// then the counts of infinity, of minus infinity and of NaN.
inline constexpr unsigned WordsPerValue = 9;
/// The checksum of a file takes in each word w as (sum xor w) * this factor.
inline constexpr uint64_t ChecksumFactor = 0x100000001b3;

/// What one value has been.
struct Observed {
  uint64_t Count = 0;
  /// These are parts of that count.
  uint64_t PlusInfinite = 0, MinusInfinite = 0, NotANumber = 0;
  /// These hold the finite values of each sign, and are empty if there is none.
  Interval Positive = Interval::empty();
  Interval Negative = Interval::empty();

  Interval range() const { return hull(Positive, Negative); }
  void add(const Observed &Other);
};

/// Names the values of one kind in one function.
struct RecordKey {
  /// It is "calls" or "targets".
  std::string Kind;
  std::string Function;
  /// This digest of the code changes when the values may mean something else.
  std::string Shape;

  RecordKey(std::string Kind, std::string Function, std::string Shape)
      : Kind(std::move(Kind)), Function(std::move(Function)),
        Shape(std::move(Shape)) {}
  /// The key does not depend on the folder of the source or of the build.
  static RecordKey of(llvm::StringRef Kind, const llvm::Function &F,
                      llvm::StringRef Code);
  auto operator<=>(const RecordKey &) const = default;
};

class Profile {
public:
  /// Merges the files of a folder. It leaves out those that cannot be used, and
  /// adds a sentence on each to Problems.
  static Profile read(const std::string &Folder,
                      std::vector<std::string> &Problems);

  bool empty() const { return Records.empty(); }
  /// Returns null unless there is a record with that key and so many values.
  const std::vector<Observed> *find(const RecordKey &Key, size_t Size) const;
  /// Whether the function has a record of that kind, whatever its shape.
  bool knows(const RecordKey &Key) const;
  /// Whether a call that ran so often is not worth faster code.
  bool isCold(uint64_t Count) const { return Count < LeastHotCount; }

private:
  std::optional<std::string> merge(llvm::StringRef Text);
  void findLeastHotCount();

  std::map<RecordKey, std::vector<Observed>> Records;
  /// The count of each call, by its site.
  std::map<std::string, uint64_t> CallCounts;
  uint64_t LeastHotCount = 1;
};

} // namespace snug

#endif
