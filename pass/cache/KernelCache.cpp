// Looks for a kernel in memory, then on disk, and only then synthesizes it.
//
// Trusted: it must answer each request with the kernel that was proven for it.
#include "pass/cache/KernelCache.h"
#include "pass/cache/BuildIdentity.h"
#include "pass/cache/CacheFolder.h"
#include "pass/cache/Entry.h"

#include <map>
#include <mutex>

namespace snug {
namespace {

Outcome<DropIn> readOrSynthesize(const CallRequest &Request, const Machine &M,
                                 const Options &Chosen) {
  static const std::optional<std::string> Build = buildIdentity();
  std::optional<CacheFolder> Folder = Chosen.CacheFolder.empty()
                                          ? CacheFolder::standard()
                                          : CacheFolder{Chosen.CacheFolder};
  if (!Chosen.UsesCache || !Folder || !Build)
    return synthesizeCall(Request, M);

  std::optional<Outcome<DropIn>> Answer;
  Folder->fetch(
      *Build + encodeKey(Request, M),
      [&](std::string_view Bytes) {
        Answer = decodeAnswer(Bytes, Request);
        return Answer.has_value();
      },
      [&] { return encodeAnswer(Answer.emplace(synthesizeCall(Request, M))); });
  return std::move(*Answer);
}

} // namespace

Outcome<DropIn> findDropIn(const CallRequest &Wanted, const Machine &M,
                           const Options &Chosen) {
  static std::mutex Guard;
  static std::map<std::string, Outcome<DropIn>> Known;
  CallRequest Request = canonical(Wanted);
  std::string Key = encodeKey(Request, M);
  std::scoped_lock Lock(Guard);
  auto Found = Known.find(Key);
  if (Found == Known.end())
    Found = Known.emplace(Key, readOrSynthesize(Request, M, Chosen)).first;
  return Found->second;
}

} // namespace snug
