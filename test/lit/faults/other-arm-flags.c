// Scalar code raises no invalid, divide or overflow flag in an arm that the
// source does not take, and a loop around it still vectorizes.
// RUN: %snug-cc -O2 -march=native -Werror -fverify-intermediate-code \
// RUN:   -Rpass=loop-vectorize %s -lm -o %t 2>&1 | FileCheck %s
// RUN: %t
// RUN: %snug-cc -O0 -Werror %s -lm -o %t && %t
#include <assert.h>
#include <fenv.h>
#include <math.h>
#include <snug.h>
#include <stdio.h>

#define KERNEL __attribute__((noinline)) SNUG_ERROR(1e-6) double

SNUG_ERROR(1e-8) static inline __attribute__((always_inline))
double sinc(SNUG_RANGE(-10, 10) double x) { return x == 0 ? 1 : sin(x) / x; }

KERNEL root(SNUG_RANGE(-4, 4) double x) { return x > 1 ? sin(sqrt(x)) : 0; }
KERNEL pole(SNUG_RANGE(-4, 4) double x) { return x > 0.5 ? exp(-1 / x) : 0; }
KERNEL huge(SNUG_RANGE(-1e300, 1e300) double x) {
  return fabs(x) < 2 ? exp(-x * x) * x : 0;
}
KERNEL narrowed(SNUG_RANGE(0, 1e300) double x) { return x < 1 ? sin((float)x) : 0; }
KERNEL elu(SNUG_RANGE(-9, 1e6) double x) { return x < 0 ? 1.5 * (exp(x) - 1) : x; }
KERNEL nested(SNUG_RANGE(-1, 1) double x, SNUG_RANGE(-1, 1) double y) {
  if (x > 0.25 && y / x > -9)
    return sin(y / x);
  return y < -0.25 ? cos(x / y) : 0;
}
// Nothing of the old branch stays for the sake of the conversion in its arm.
KERNEL counted(SNUG_RANGE(-2, 2) double x, SNUG_RANGE(-2, 2) double y, SNUG_RANGE(0, 5) int n) {
  return (y > 0.5 && 1 / y > -9 ? exp(y) : n + y) + sin(x);
}
// The guard has no need to test d.
KERNEL unguarded(SNUG_RANGE(0, 1) double x, SNUG_RANGE(1, 2) double d) {
  return d > 0.5 ? exp(x) / d : 0;
}
// A sum adds its term only under a condition.
KERNEL total(SNUG_RANGE(0, 1) const double *x, SNUG_RANGE(1, 3) int n) {
  double sum = 0;
#pragma clang loop vectorize(disable)
  for (int i = 0; i < n; ++i)
    if (x[i] > 0.25)
      sum += sin(x[i]) / x[i];
  return sum;
}

double in[64], out[64];
__attribute__((noinline)) void sincs(void) {
  // CHECK: other-arm-flags.c:[[@LINE+1]]:{{.*}} vectorized loop
  for (int i = 0; i < 64; ++i)
    out[i] = sinc(in[i]);
}

volatile double zero = 0, got;
static int failures;
#define EXPECT(Call, Exact)                                                    \
  do {                                                                         \
    feclearexcept(FE_ALL_EXCEPT);                                              \
    got = Call;                                                                \
    int raised = fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);        \
    if (raised || !(fabsl(got - (Exact)) <= 1e-6))                             \
      failures += printf(#Call " = %g, flags %d\n", got, raised);              \
  } while (0)

int main(void) {
  EXPECT(sinc(zero), 1);
  EXPECT(sinc(zero + 2), sinl(2) / 2);
  EXPECT(root(zero - 1), 0);
  EXPECT(root(zero - 100), 0);
  EXPECT(root(zero + 2), sinl(sqrtl(2)));
  EXPECT(pole(zero), 0);
  EXPECT(pole(zero - 1e-300), 0);
  EXPECT(pole(zero + 2), expl(-0.5));
  EXPECT(huge(zero + 1e300), 0);
  EXPECT(huge(zero + INFINITY), 0);
  EXPECT(huge(zero + 1.5), expl(-2.25) * 1.5);
  EXPECT(narrowed(zero + 1e300), 0);
  EXPECT(narrowed(zero + 0.5), sinl(0.5));
  for (double x = -9; x < 1e6; x += 0.37 + fabs(x) / 64)
    EXPECT(elu(zero + x), x < 0 ? 1.5 * expm1l(x) : x);
  EXPECT(nested(zero, zero), 0);
  EXPECT(nested(zero, zero + 7), 0);
  EXPECT(nested(zero + 7, zero), 0);
  EXPECT(nested(zero, zero - 1), 1);
  EXPECT(nested(zero + 0.5, zero + 1), sinl(2));
  EXPECT(counted(zero, zero, 3), 3);
  EXPECT(counted(zero + 40, zero, 3), 3 + sinl(40));
  EXPECT(unguarded(zero + 0.5, zero), 0);
  EXPECT(unguarded(zero + 0.5, zero + 2), expl(0.5) / 2);
  in[1] = 0.5;
  EXPECT(total(in, 3), 2 * sinl(0.5));
  sincs();
  assert(out[0] == 1 && fabsl(out[1] - 2 * sinl(0.5)) <= 1e-8);
  return failures != 0;
}
