// An operand that is visibly bounded gets a kernel with no guard, and one that
// only seems so keeps its guard.
// DEFINE: %{cc} = env SNUG_OPTIONS=ulps=4 %snug-cc -O2 -fverify-intermediate-code %s
// RUN: %{cc} -S -emit-llvm -o - | FileCheck %s
// RUN: %{cc} -march=native -ffp-contract=fast -lm -o %t && %t
#include "Inputs/ulps.h"

// CHECK-LABEL: define {{.*}} @tested(
// CHECK-NOT:   .original
APART float tested(float x) { return fabsf(x) < 80 ? expf(x) : 7; }
// CHECK-LABEL: define {{.*}} @clamped(
// CHECK-NOT:   .original
APART float clamped(float x) { return expf(x > 9 ? 9 : x > -9 ? x : -9); }
// CHECK-LABEL: define {{.*}} @counted(
// CHECK-NOT:   .original
APART float counted(unsigned char k) { return logf(k + 0.5f); }

// CHECK-LABEL: define {{.*}} @other_arm(
// CHECK:       call {{.*}}.original
APART float other_arm(float x) { return fabsf(x) < 80 ? 7 : expf(x); }
// A NaN passes the test that y is not too large, and then bounds nothing.
// CHECK-LABEL: define {{.*}} @unordered(
// CHECK:       call {{.*}}.original
APART float unordered(float x, float y) {
  return fabsf(y) > 80 || fabsf(x) > fabsf(y) ? 7 : expf(x);
}
// The test is of the value that the next iteration reads, and not of the first.
// CHECK-LABEL: define {{.*}} @stale(
// CHECK:       call {{.*}}.original
APART float stale(float x, const float *next, float *out) {
  do
    *out++ = expf(x);
  while (x = *next++, fabsf(x) < 80);
  return x;
}
// A fused difference reads the exact product, which the test has not seen.
// CHECK-LABEL: define {{.*}} @fused(
// CHECK:       call {{.*}}.original
APART float fused(float x, float y) {
  float p = x * y;
  return p >= 1 && p <= 2 ? acosf(p - 1) : 7;
}

// CHECK-LABEL: define {{.*}} @main(
int main(void) {
  for (int i = 0; i < 2000; ++i) {
    float x = 5 * operand(), y = i % 2 ? NAN : operand(), next[] = {1, 100}, out[2];
    NEAR(tested(x), fabsf(x) < 80 ? expl(x) : 7);
    NEAR(clamped(x), expl(x > 9 ? 9 : x > -9 ? x : -9));
    NEAR(counted(i), logl(i % 256 + 0.5));
    NEAR(other_arm(x), fabsf(x) < 80 ? 7 : expl(x));
    NEAR(unordered(x, y), fabsf(y) > 80 || fabsf(x) > fabsf(y) ? 7 : expl(x));
    stale(x, next, out);
    NEAR(out[0], expl(x));
    NEAR(fused(x, 0.125f), x >= 8 && x <= 16 ? acosl(x / 8 - 1) : 7);
  }
}
