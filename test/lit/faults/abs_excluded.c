// A strict test of a magnitude against a negative end excludes no operand, so
// the poles at those ends must be seen.
// RUN: %snug-cc -O2 -fno-caret-diagnostics %s -lm -o %t 2>&1 \
// RUN:   | FileCheck %s --implicit-check-not=warning:
// RUN: %t
#include <math.h>
#include <snug.h>

// CHECK: warning: {{.*}} 'whole': {{.*}} pole
SNUG_ERROR(1e-6) double whole(SNUG_RANGE(-4, 4) int i, SNUG_RANGE(-4, 4) double y) {
  double x = i;
  return fabs(x) > y ? log(4 + x) : 0;
}

// CHECK: warning: {{.*}} 'above': {{.*}} pole
SNUG_ERROR(1e-6) double above(SNUG_RANGE(-1, 1) double x, SNUG_RANGE(-1, 1) double y) {
  return fabs(x) > y ? log1p(x) : 0;
}

// CHECK: warning: {{.*}} 'negated': {{.*}} pole
SNUG_ERROR(1e-3) float negated(SNUG_RANGE(-1, 1) float x, SNUG_RANGE(-1, 1) float y) {
  return -fabsf(x) < y ? log1pf(x) : 0;
}

// This test does exclude the pole.
SNUG_ERROR(1e-6) double inside(SNUG_RANGE(-1, 1) double x) { return fabs(x) < 1 ? log1p(x) : 0; }

int main(void) {
  volatile int i = -4;
  volatile double x = -1, y = 0;
  return !(whole(i, y) == -INFINITY && above(x, y) == -INFINITY && negated(x, y) == -INFINITY &&
           inside(x) == 0 && fabs(inside(x / 2) + M_LN2) <= 1e-6);
}
