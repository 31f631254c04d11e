// Looks for a kernel in memory, then on disk, and only then synthesizes it.
//
// Trusted: it must answer each request with the kernel that was proven for it.
#include "pass/cache/KernelCache.h"
#include "pass/cache/ChosenCache.h"
#include "pass/cache/Entry.h"

#include <map>
#include <mutex>

namespace snug {
namespace {

Outcome<DropIn> readOrSynthesize(const CallRequest &Request, const Machine &M,
                                 const Options &Chosen) {
  std::optional<ChosenCache> Cache = ChosenCache::of(Chosen);
  if (!Cache)
    return synthesizeCall(Request, M);

  std::optional<Outcome<DropIn>> Answer;
  Cache->Folder.fetch(
      Cache->Build + "call" + encodeKey(Request, M),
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
