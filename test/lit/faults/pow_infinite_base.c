// A power jumps where an infinite base meets the exponent 0, and where an
// infinite exponent meets the base 1. Rounding can cross either jump.
// RUN: %snug-cc -O2 -fno-caret-diagnostics %s -lm -o %t 2>&1 \
// RUN:   | FileCheck %s --implicit-check-not=warning:
// RUN: %t
#include <math.h>
#include <snug.h>

// CHECK: warning: {{.*}} cannot prove {{.*}} 'base'
SNUG_ERROR(1e-6) double base(SNUG_RANGE(1e-20, 0.5) double x) {
  return pow(INFINITY, fmin(sqrt(1 - x) - 1, 0));
}

// CHECK: warning: {{.*}} cannot prove {{.*}} 'exponent'
SNUG_ERROR(1e-6) double exponent(SNUG_RANGE(1e-20, 0.5) double x) {
  return pow(sqrt(1 - x), INFINITY);
}

SNUG_ERROR(1e-6) double away(SNUG_RANGE(2, INFINITY) double x, SNUG_RANGE(-2, -1) double y) {
  return pow(x, y);
}

int main(void) {
  // The first two exact values are 0, which the code as written misses.
  volatile double tiny = 1e-18, huge = INFINITY;
  return !(base(tiny) == 1 && exponent(tiny) == 1 && fabs(away(huge, -1)) <= 1e-6);
}
