// An integer that may not fit its type has no bound, and a cast does not decide
// how a range is read.
// RUN: %snug-run | FileCheck %s
#include "check.h"

// CHECK: warning: {{.*}} may overflow its type, which holds [-2147483648, 2147483647]
// CHECK-DAG: to_int: the result: unproven
SNUG_ERROR(1e-9) double to_int(SNUG_RANGE(0, 1e12) double x) { return (int)x; }
// CHECK-DAG: to_unsigned: the result: unproven
SNUG_ERROR(1e-9) double to_unsigned(SNUG_RANGE(-5, 5) double x) { return (unsigned)x; }
// CHECK-DAG: to_long: the result: unproven
SNUG_ERROR(1e-9) double to_long(SNUG_RANGE(0, 1e30) double x) { return lround(x); }
// CHECK-DAG: product: the result: unproven
SNUG_ERROR(1e-3) double product(SNUG_RANGE(0, 1e6) double x) { return (int)x * 100000; }

// CHECK-DAG: fits: the result: unchanged
SNUG_ERROR(1e-9) double fits(SNUG_RANGE(0, 1e12) double x) { return (long)x; }
// CHECK-DAG: tested: the result: unchanged
SNUG_ERROR(1e-9) double tested(SNUG_RANGE(0, 1e12) double x) { return x < 1e9 ? (int)x : 0; }
// CHECK-DAG: almost: the result: unchanged
SNUG_ERROR(1e-9) double almost(SNUG_RANGE(-0.9, 255.9) double x) { return (unsigned char)x; }

// The count may be 3e9, and the cast then makes it negative.
// CHECK-DAG: cast: the result: unproven
SNUG_ERROR(1e-6) double cast(SNUG_RANGE(0, 1e10) unsigned n) { return sqrt((int)n); }
// CHECK-DAG: counted: the result: unchanged
SNUG_ERROR(1e-6) double counted(SNUG_RANGE(1, INFINITY) unsigned n) { return 1.0 / n; }

int main(void) {
  REPEAT(100) {
    EXPECT(fits(draw(0, 1e12f)), 1e-9);
    EXPECT(tested(draw(0, 4e9f)), 1e-9);
    EXPECT(almost(draw(-0.5f, 255.5f)), 1e-9);
    EXPECT(counted(4000000000U / (Run + 1)), 1e-6);
  }
}
