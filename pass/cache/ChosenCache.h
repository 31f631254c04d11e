// The cache that the options ask for.
//
// Trusted: no cache may be used by a build that cannot be told from others.
#ifndef SNUG_PASS_CACHE_CHOSENCACHE_H
#define SNUG_PASS_CACHE_CHOSENCACHE_H

#include "pass/cache/BuildIdentity.h"
#include "pass/cache/CacheFolder.h"
#include "pass/read/Options.h"

namespace snug {

struct ChosenCache {
  CacheFolder Folder;
  /// Each key starts with this, and then with a word for its kind.
  std::string Build;

  static std::optional<ChosenCache> of(const Options &Chosen) {
    static const std::optional<std::string> Identity = buildIdentity();
    std::optional<CacheFolder> Place = Chosen.CacheFolder.empty()
                                           ? CacheFolder::standard()
                                           : CacheFolder{Chosen.CacheFolder};
    if (!Chosen.UsesCache || !Place || !Identity)
      return std::nullopt;
    return ChosenCache{*Place, *Identity};
  }
};

} // namespace snug

#endif
