// The bits do not depend on the function that the code is inlined into.
// RUN: %snug-cc -O2 -ffp-contract=fast %s -lm -o %t && %t
// RUN: %snug-cc -O2 -march=native -ffast-math %s -lm -o %t && %t
#include <assert.h>
#include <math.h>
#include <snug.h>
#include <string.h>

SNUG_ERROR(1e-11)
static inline __attribute__((always_inline)) double
wave(SNUG_RANGE(-1000, 1000) double x) {
  return sin(x) + exp(x / 64) / 1e7;
}

enum { N = 1001 };
double a[N], b[N], product[N], expected[N], out[N];

__attribute__((noinline)) double alone(double x) { return wave(x); }

// The product must reach the reduction rounded.
__attribute__((noinline)) void reassociating(void) {
#pragma clang fp reassociate(on) contract(fast)
  for (int i = 0; i < N; ++i)
    out[i] = wave(a[i] * b[i]);
}

#ifdef __x86_64__
__attribute__((noinline, target("avx2,fma"))) void wider(void) {
  for (int i = 0; i < N; ++i)
    out[i] = wave(a[i] * b[i]);
}
#endif

#pragma float_control(precise, on)
__attribute__((noinline)) void strict(void) {
#pragma clang fp exceptions(strict)
  for (int i = 0; i < N; ++i)
    out[i] = wave(product[i]);
}

static void check(void (*run)(void)) {
  memset(out, 0, sizeof out);
  run();
  assert(memcmp(out, expected, sizeof out) == 0);
}

int main(void) {
  for (int i = 0; i < N; ++i) {
    a[i] = (i - 500) * 1.37;
    b[i] = 1 + i * 1e-4;
    *(volatile double *)&product[i] = a[i] * b[i];
    expected[i] = alone(product[i]);
  }
  check(reassociating);
  check(strict);
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    check(wider);
#endif
}
