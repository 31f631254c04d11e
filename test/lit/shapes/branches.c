// RUN: %snug-run | FileCheck %s --implicit-check-not=warning
#include "check.h"

// The jump between the arms is far above the target, and rounding can flip the
// condition.
// CHECK: branches.c:[[@LINE+1]]:{{.*}} warning: {{.*}} the branch on {{.*}}, which rounding can flip
SNUG_ERROR(1e-6) double jump(SNUG_RANGE(0, 1) double x) { return x * 0.7 < 0.3 ? sin(x) : 2; }

// CHECK: jump: the result: unproven
// CHECK: arms: the result: approximated
SNUG_ERROR(1e-6) double arms(SNUG_RANGE(-2, 2) double x, bool twice, int mode) {
  if (x < 0.5)
    return x;
  switch (mode) {
  case 0:
    return log(x);
  case 1:
  case 5:
    return twice ? 2 * x : x;
  default:
    return -x;
  }
}

// Only the branch around the store bounds the input.
// CHECK: around: out: approximated; x in None;
void around(double x, SNUG_ERROR(1e-6) double *out) {
  if (fabs(x) < 1)
    *out = exp(x);
}

// The pointer may be null where the source does not read through it.
// CHECK: lazy: the result: approximated
SNUG_ERROR(1e-6) double lazy(SNUG_RANGE(-1, 1) double x, SNUG_RANGE(0, 1) const double *y) {
  return x * 0.7 > 0 ? x * sin(*y) : 0;
}

// CHECK: steps: the result: approximated
SNUG_ERROR(1e-6) double steps(SNUG_RANGE(-8, 8) double x) {
  return copysign(cos(fmod(x, 2)), x) + floor(x) + ceil(x) + round(x) + (int)x;
}

int main(void) {
  REPEAT(2000) {
    double x = draw(-1, 1), y = draw(0, 1), out = 7;
    EXPECT(jump(y), 2e-16);
    EXPECT(arms(2 * x, Run % 2, Run % 7), 1e-6);
    around(3 * x, &out);
    EXPECT(out, 1e-6);
    EXPECT(lazy(x, x > 0 ? &y : NULL), 1e-6);
    EXPECT(steps(8 * x), 1e-6);
  }
}
