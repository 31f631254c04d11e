// The header is clean in each dialect, and empty where it is turned off.
// RUN: for how in -std=c99 "-xc++ -std=c++11"; do \
// RUN:   %plain-cc $how -Wall -Wextra -pedantic -Werror -fsyntax-only %s || exit; done
// RUN: %plain-cc -xc++ -g -c %s -o %t.o && llvm-nm %t.o | not grep snug_header
// RUN: %plain-cc -DSNUG_DISABLE -E -P %s | not grep annotate
// RUN: %plain-cc -U__clang__ -E -P %s | not grep annotate
#include <snug.h>

SNUG_OPTIONS("depth=0") SNUG_ERROR(1e-3) SNUG_REL_ERROR(1.0 / 1024)
double same(SNUG_RANGE(-1, 2 * 3) SNUG_INPUT_ERROR(1e-9f) double x) {
  SNUG_ASSUME(x < 5 && x != 0.5);
  return SNUG_VALUE(1e-3, x + SNUG_VALUE(1e-6, (void)0, x));
}
