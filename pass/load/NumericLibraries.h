// Arb, FLINT, MPFR and GMP, which the plugin loads when it first calls one.
//
// Trusted: each call must reach the function of that name.
#ifndef SNUG_PASS_LOAD_NUMERICLIBRARIES_H
#define SNUG_PASS_LOAD_NUMERICLIBRARIES_H

#include <span>

namespace snug {

/// Returns the paths at which the build found them. It loads nothing.
std::span<const char *const> numericLibraries();

} // namespace snug

#endif
