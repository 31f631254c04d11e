// Next to a zero, glibc's sin, cos and tan of a large double are off by many
// ulps. A relative bound must allow for that, and an absolute one loses nothing.
// RUN: env SNUG_OPTIONS=mode=analyze %snug-cc -O2 -fno-caret-diagnostics -c %s -o %t.o 2>&1 \
// RUN:   | FileCheck %s --check-prefix=KEPT --implicit-check-not=warning:
// RUN: %snug-run | FileCheck %s --implicit-check-not=warning
#include "check.h"

#define NEAR_ZERO 0x1.7512069b7430dp+48

// KEPT: warning: {{.*}} cannot prove {{.*}} 'sine'
// CHECK: sine: the result: approximated
SNUG_REL_ERROR(1e-13) double sine(SNUG_RANGE(NEAR_ZERO - 1, NEAR_ZERO + 1) double x) {
  return fabs(sin(x)) + 1e-30;
}

// KEPT: warning: {{.*}} cannot prove {{.*}} 'tangent'
// CHECK: tangent: the result: approximated
SNUG_REL_ERROR(1e-13) double tangent(SNUG_RANGE(NEAR_ZERO - 1, NEAR_ZERO + 1) double x) {
  return tan(x);
}

// CHECK: small: the result: {{approximated|unchanged}}
// CHECK-NOT: reduces
SNUG_REL_ERROR(1e-13) double small(SNUG_RANGE(0, 1e7) double x) { return fabs(sin(x)) + 1e-30; }

// CHECK: absolute: the result: approximated; {{.*}} sin from libm reduces an operand above 1e+08
SNUG_ERROR(1e-13) double absolute(SNUG_RANGE(0, 1e15) double x, SNUG_RANGE(0, 1) double y) {
  return sin(x) * exp(y);
}

int main(void) {
  volatile double x = NEAR_ZERO;
  EXPECT_RELATIVE(sine(x), 1e-13);
  EXPECT_RELATIVE(tangent(x), 1e-13);
  REPEAT(100) {
    EXPECT(absolute(x, draw(0, 1)), 1e-13);
    EXPECT_RELATIVE(small(draw(0, 1e7)), 1e-13);
  }
}
