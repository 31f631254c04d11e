// Finds drop-in kernels, and synthesizes each only once.
//
// Trusted: it must answer each request with the kernel that was proven for it.
#ifndef SNUG_PASS_CACHE_KERNELCACHE_H
#define SNUG_PASS_CACHE_KERNELCACHE_H

#include "pass/read/Options.h"
#include "synthesis/DropIn.h"

namespace snug {

/// Returns what synthesizeCall(canonical(Wanted), M) does. Any thread may call
/// it. Only the option "cache" is read from Chosen.
Outcome<DropIn> findDropIn(const CallRequest &Wanted, const Machine &M,
                           const Options &Chosen);

} // namespace snug

#endif
