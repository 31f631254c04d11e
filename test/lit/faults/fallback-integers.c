// Out of its declared range, an integer keeps its value and its type: in the
// fallback, in new code whose guard does not test it, and in vector code.
// RUN: %snug-cc -O2 -Werror -fverify-intermediate-code %s -lm -o %t && %t
// RUN: %snug-cc -O0 -Werror -fverify-intermediate-code %s -lm -o %t && %t
#include <assert.h>
#include <math.h>
#include <snug.h>

SNUG_ERROR(1e-6) static inline __attribute__((always_inline))
double gain(SNUG_RANGE(0, 1) double x, SNUG_RANGE(0, 100) unsigned char low,
            SNUG_RANGE(0, 100) unsigned char high) {
  unsigned char percent = low;
  if (x > 0.5)
    percent = high;
  return exp(percent / 100.0);
}

__attribute__((noinline)) SNUG_ERROR(1e-4)
double factor(SNUG_RANGE(0, 1) double x, SNUG_RANGE(0, 100) unsigned low,
              SNUG_RANGE(0, 100) unsigned high) {
  unsigned count = low;
  if (x > 0.5)
    count = high;
  return count * exp(x);
}

// The mask changes nothing inside the ranges.
__attribute__((noinline)) SNUG_ERROR(1e-6)
double parity(SNUG_RANGE(0, 1) double x, SNUG_RANGE(0, 1) int a, SNUG_RANGE(0, 1) int b) {
  int flag = a;
  if (x > 0.5)
    flag = b;
  return (flag & 1) + exp(x);
}

// A double cannot tell these two apart.
__attribute__((noinline)) SNUG_ERROR(1e-6)
double longer(SNUG_RANGE(0, 1) double x, SNUG_RANGE(0, 9) long a, SNUG_RANGE(0, 9) long b) {
  long chosen = 0;
  if (x > 0.5)
    chosen = a;
  return chosen < b ? exp(x) : 0;
}

enum { N = 100 };
double in[N], out[N];
unsigned char highs[N];

__attribute__((noinline)) void gains(void) {
  for (int i = 0; i < N; ++i)
    out[i] = gain(in[i], 10, highs[i]);
}

int main(void) {
  for (int i = 0; i < N; ++i) {
    in[i] = i % 3 ? 0.75 : 0.25;
    highs[i] = i % 7 ? i : 150 + i;
  }
  gains();
  for (int i = 0; i < N; ++i) {
    double exact = exp((i % 3 ? highs[i] : 10) / 100.0);
    assert(i % 3 && highs[i] > 100 ? out[i] == exact : fabs(out[i] - exact) <= 1e-6);
  }
  volatile double x = 0.75, far = 3;
  assert(fabs(factor(x, 1, 4000000000U) / (4e9 * exp(x)) - 1) <= 1e-5);
  assert(factor(far, 1, 4000000000U) == 4e9 * exp(far));
  assert(fabs(parity(x, 0, 2) - exp(x)) <= 1e-6 && parity(far, 0, 2) == exp(far));
  assert(longer(far, 1L << 60, (1L << 60) + 1) == exp(far));
}
