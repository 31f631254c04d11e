// Out of range, each kind of operation gives the bits that it gives without Snug.
// RUN: %plain-cc -O2 -DSNUG_DISABLE %s -lm -o %t.plain && %t.plain > %t.expected
// RUN: %snug-cc -O2 -Werror -fverify-intermediate-code %s -lm -o %t && %t | diff - %t.expected
// RUN: %snug-cc -O0 -g -Werror -fverify-intermediate-code %s -lm -o %t && %t | diff - %t.expected
#define _GNU_SOURCE
#include <complex.h>
#include <math.h>
#include <snug.h>
#include <stdio.h>

#define KERNEL __attribute__((noinline)) SNUG_ERROR(1e-4) double
#define X SNUG_RANGE(0.25, 1) double x

SNUG_ERROR(1e-6) static double inner(X) { return sin(x); }
static const double same[3] = {0.5, 0.5, 0.5};

KERNEL pair(X, int n) { return cargf(__builtin_complex(1.0f, (float)x)) + exp(x); }
KERNEL turn(X, int n) { return cimag(cexp(__builtin_complex(0.0, x))); }
KERNEL split(X, int n) {
  double s, c;
  sincos(x, &s, &c);
  return s - c;
}
KERNEL nested(X, int n) { return inner(x) * same[n]; }
KERNEL whole(X, int n) { return exp(x) + (unsigned)fabs(x) + (int)x + lround(x); }
KERNEL classes(X, int n) { return isinf(x) || signbit(x) ? sin(x) : ldexp(exp(x), 2); }
KERNEL cases(X, int n) {
  switch (n) {
  case 0:
    return exp(x);
  case 1:
    return fmod(exp(x), 4);
  default:
    return cos(x);
  }
}
KERNEL unrolled(X, int n) {
  double y = x;
  for (int i = 0; i < 3; ++i)
    y = i == n ? y : cos(y);
  return y + exp(x);
}
KERNEL sum(X, SNUG_RANGE(0, 2) int n) {
  double total = exp(x);
  for (int i = 0; i < n; ++i)
    total += sin(x + i);
  return total;
}

int main(void) {
  double (*volatile kernels[])(double, int) = {pair,    turn,  split,    nested, whole,
                                               classes, cases, unrolled, sum};
  for (int k = 0; k < 9; ++k)
    for (int n = 0; n < 3; ++n)
      printf("%d %d %a %a\n", k, n, kernels[k](17.3, n), kernels[k](-40.7, n));
}
