// A replaced lgamma still leaves its sign in signgam: in range and out of it, in
// scalar and in vector code.
// RUN: %snug-cc -O2 -march=native -Werror -Rpass=snug %s -lm -o %t 2>&1 | FileCheck %s
// RUN: %t
// RUN: %snug-cc -O0 -Werror %s -lm -o %t && %t
// CHECK-COUNT-3: remark: replaced
#include <math.h>
#include <snug.h>
#include <stdlib.h>

SNUG_ERROR(1e-9) static double negative(SNUG_RANGE(-2.9, -2.1) double x) {
  return lgamma(x);
}
SNUG_ERROR(1e-3) static float positive(SNUG_RANGE(0.5, 10) float x) {
  return lgammaf(x);
}
__attribute__((noinline)) void all(SNUG_RANGE(0.5, 10) const double *x,
                                   SNUG_ERROR(1e-9) double *restrict y, int n) {
  for (int i = 0; i < n; ++i)
    y[i] = lgamma(x[i]);
}

static void expect(double x, double found, double error) {
  int sign, seen = signgam;
  double wanted = lgamma_r(x, &sign);
  if (seen != sign || !(found == wanted || fabs(found - wanted) <= error))
    abort();
  signgam = 7;
}

int main(void) {
  volatile double operands[] = {-2.5, 3, -1.5, -0.5, -0.0, 0.0, -1e-30, -3.0000002, -4.25, 2.5};
  for (int i = 0; i < 10; ++i) {
    double x = operands[i], xs[64], ys[64];
    expect(x, negative(x), 1e-9);
    expect((float)x, positive(x), 1e-3);
    for (int k = 0; k < 64; ++k)
      xs[k] = k == 63 ? x : operands[(i + k) % 10];
    all(xs, ys, 64);
    expect(x, ys[63], 1e-9);
  }
}
