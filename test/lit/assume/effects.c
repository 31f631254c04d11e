// An assumption takes away no effect of a libm call outside it.
// RUN: %snug-cc -O2 -Werror %s -o %t -lm && %t
#include <errno.h>
#include <math.h>
#include <snug.h>

static int sign, fault;

__attribute__((noinline)) SNUG_ERROR(1e-3) double discarded(SNUG_RANGE(0, 3) double a, double x) {
  (void)lgamma(x);
  sign = signgam;
  errno = 0;
  (void)log(x);
  fault = errno;
  SNUG_ASSUME(a < 2);
  return sin(a);
}

__attribute__((noinline)) double tested(SNUG_RANGE(0, 3) double a, double x) {
  SNUG_ERROR(1e-3) double value = sin(a);
  double size = lgamma(x);
  sign = signgam;
  SNUG_ASSUME(size < 100);
  return value;
}

int main(void) {
  volatile double x = -0.5;
  if (!(fabs(discarded(1, x) - sin(1)) <= 1e-3) || sign != -1 || fault != EDOM)
    return 1;
  signgam = 1;
  return !(fabs(tested(1, x) - sin(1)) <= 1e-3) || sign != -1;
}
