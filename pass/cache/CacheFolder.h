// A map from keys to bytes in a folder that many compilers may use at once. No
// failure is reported: an entry that cannot be read or written is a miss.
//
// Trusted: it must return only bytes that were stored under the same key.
#ifndef SNUG_PASS_CACHE_CACHEFOLDER_H
#define SNUG_PASS_CACHE_CACHEFOLDER_H

#include <chrono>
#include <functional>
#include <optional>
#include <string>

namespace snug {

struct CacheFolder {
  std::string Path;
  /// Above this size, the entries that were used least recently are removed.
  size_t MostBytes = size_t{32} << 20;
  /// This is how long to wait for another process that makes the same entry.
  std::chrono::milliseconds Patience{10000};

  /// Returns $XDG_CACHE_HOME/snug or ~/.cache/snug, or nothing without a home.
  static std::optional<CacheFolder> standard();

  /// Offers the stored bytes to Accept. If there are none, or it returns false,
  /// this stores what Make returns.
  void fetch(const std::string &Key,
             const std::function<bool(std::string_view)> &Accept,
             const std::function<std::string()> &Make) const;
};

} // namespace snug

#endif
