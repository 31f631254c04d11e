// What each generated program includes. The program is built three times: with
// Snug, as written (REFERENCE), and in long double (REFERENCE and WIDE).
#ifndef SNUG_TEST_PROGRAMS_PRELUDE_H
#define SNUG_TEST_PROGRAMS_PRELUDE_H

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include "Oracle.h"
#include <snug.h>
#include <stdlib.h>
#include <string.h>

#ifdef __cplusplus
#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>
#define TEST extern "C" __attribute__((optnone, noinline))
#else
#include <complex.h>
#include <math.h>
#include <stdbool.h>
#define TEST __attribute__((optnone, noinline))
#endif

// A profile supplies the ranges instead.
#ifdef UNRANGED
#undef SNUG_RANGE
#define SNUG_RANGE(lo, hi)
#endif

enum { SIZE = 8 };

#define NOINLINE __attribute__((noinline))
#ifdef __x86_64__
#define CLONED __attribute__((target_clones("avx2", "default")))
#else
#define CLONED NOINLINE
#endif

#ifdef REFERENCE
#define ROUNDED(condition) decided(condition)
#else
#define ROUNDED(condition) (condition)
#endif

// These have effects, so the oracle notices a call that is lost or repeated.
__attribute__((weak)) bool ready(void) {
  int Event = draw_integer(0, 4, 4);
#ifdef __cplusplus
  if (Event == 0)
    throw 1;
#endif
  return Event & 1;
}
__attribute__((weak)) void release(int *Guard) { unchanged(Guard != 0); }
#ifdef __cplusplus
struct Guard {
  ~Guard() { release(nullptr); }
};
#endif

#ifdef WIDE
#define double long double
#define float double
#define sincos sincosl
#define sincosf sincosl
// In C++, overloading picks the wide functions.
#ifndef __cplusplus
#define cabs cabsl
#define cabsf cabsl
#define cos cosl
#define cosf cosl
#define exp expl
#define expf expl
#define fabs fabsl
#define fabsf fabsl
#define fmax fmaxl
#define fmaxf fmaxl
#define fmin fminl
#define fminf fminl
#define log logl
#define logf logl
#define log1p log1pl
#define log1pf log1pl
#define sin sinl
#define sinf sinl
#define sqrt sqrtl
#define sqrtf sqrtl
#endif
#endif

#endif
