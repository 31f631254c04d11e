// An integer has one zero, which converts to +0.
// RUN: %snug-cc -O2 -Werror %s -lm -o %t && %t
#include <math.h>
#include <snug.h>

#define INPUT SNUG_RANGE(-0.4, 0.4) double x
SNUG_ERROR(1e-6) double product(INPUT) { return copysign(1, (int)x * -3) + sin(x); }
SNUG_ERROR(1e-6) double rounded(INPUT) { return copysign(1, lround(x)) + sin(x); }

int main(void) {
  volatile double x = -0.3;
  return !(fabs(product(x) - 1 - sin(x)) <= 1e-6 && fabs(rounded(x) - 1 - sin(x)) <= 1e-6);
}
