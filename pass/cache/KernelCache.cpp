// Remembers the answer to each request for the life of the process.
//
// Trusted: it must answer each request with the kernel that was proven for it.
#include "pass/cache/KernelCache.h"

#include <mutex>

namespace snug {
namespace {

auto fieldsOf(const Machine &M) {
  const auto &[Fma, Rounding, Bits, Permute, Flushes, Pipes] = M;
  return std::tuple(Fma, Rounding, Bits, Permute, Flushes, Pipes);
}

struct Remembered {
  CallRequest Request;
  Machine On;
  Outcome<DropIn> Answer;
};

} // namespace

Outcome<DropIn> findDropIn(const CallRequest &Wanted, const Machine &M,
                           const Options &) {
  static std::mutex Guard;
  static std::vector<Remembered> Known;
  CallRequest Request = canonical(Wanted);
  std::scoped_lock Lock(Guard);
  for (const Remembered &Entry : Known)
    if (Entry.Request == Request && fieldsOf(Entry.On) == fieldsOf(M))
      return Entry.Answer;
  return Known.emplace_back(Remembered{Request, M, synthesizeCall(Request, M)})
      .Answer;
}

} // namespace snug
