// Lanes that the loop's own condition turns off never reach libm, and of the
// others only those out of range do.
// REQUIRES: x86_64
// RUN: %snug-cc -O2 -march=native -Rpass=loop-vectorize %s -Wl,--wrap=sin -lm \
// RUN:   -o %t 2>&1 | FileCheck %s
// RUN: %t
#include <assert.h>
#include <math.h>
#include <snug.h>

static volatile int calls;
double __real_sin(double);
double __wrap_sin(double x) {
  ++calls;
  return __real_sin(x);
}

SNUG_ERROR(1e-10)
static double wave(SNUG_RANGE(-3, 3) double x) { return sin(x); }

enum { N = 1024 };
double in[N], out[N];

__attribute__((noinline)) void cutoff(void) {
  // CHECK: masked.c:[[@LINE+2]]:{{.*}} vectorized loop
#pragma clang loop vectorize(enable) vectorize_width(4)
  for (int i = 0; i < N; ++i)
    out[i] = in[i] < 3 ? wave(in[i]) : 0;
}

int main(void) {
  for (int i = 0; i < N; ++i)
    in[i] = i % 3 ? 1 : 1e6;
  cutoff();
  assert(calls == 0 && out[0] == 0 && fabs(out[1] - __real_sin(1)) <= 1e-10);
  in[500] = -1e6;
  cutoff();
  assert(calls == 1 && out[500] == __real_sin(-1e6) && out[499] == out[1]);
}
