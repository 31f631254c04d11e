// Each function's calls obey its own options, through shared wrappers and after
// inlining. A proven target keeps its bound beside them.
// DEFINE: %{cxx} = env SNUG_OPTIONS=bits=8 %snug-cxx -O2 -fverify-intermediate-code %s
// RUN: %{cxx} -Wno-pass-failed -S -emit-llvm -o - | FileCheck %s
// RUN: %{cxx} -Wno-pass-failed -o %t && %t
#include "Inputs/ulps.h"
#include <cmath>
#include <snug.h>

extern "C" {
// CHECK-LABEL: define {{.*}} @rough(
// CHECK-NOT:   @expf(
// CHECK:       call {{.*}} @snug.expf.[[ROUGH:[0-9a-f]+]].
APART float rough(float x) { return std::exp(x); }
// CHECK-LABEL: define {{.*}} @fine(
// CHECK-NOT:   [[ROUGH]]
// CHECK:       call {{.*}} @snug.expf.
// CHECK-NOT:   [[ROUGH]]
APART SNUG_OPTIONS("ulps=4") float fine(float x) { return std::exp(x); }

SNUG_OPTIONS("ulps=off") static float untouched(float x) { return std::exp(x); }
// CHECK-LABEL: define {{.*}} @both(
// CHECK-DAG:   call {{.*}} @expf(
// CHECK-DAG:   call {{.*}} @snug.expf.[[ROUGH]].
APART float both(float x, float *other) {
  *other = std::exp(x);
  return untouched(x);
}

// CHECK-LABEL: define {{.*}} @beside(
// CHECK:       call {{.*}} @snug.expf.[[ROUGH]].
APART SNUG_ERROR(1e-9) double beside(SNUG_RANGE(0, 1) double x, float y, float *other) {
  *other = std::exp(y);
  return std::exp(x);
}
// No code meets this target, so its call is like any other.
// CHECK-LABEL: define {{.*}} @unproven(
// CHECK:       call {{.*}} @snug.expf.[[ROUGH]].
APART SNUG_ERROR(1e-20) float unproven(SNUG_RANGE(0, 1) float x) { return std::exp(x); }
}

int main() {
  float (*volatile libm)(float) = expf;
  for (int i = 0; i < 2000; ++i) {
    float x = operand(), other;
    double t = drand48();
    within(rough(x), expl(x), 1, 1 << 16, __LINE__);
    NEAR(fine(x), expl(x));
    SAME(both(x, &other), libm(x));
    SAME(other, rough(x));
    if (!(fabsl(beside(t, x, &other) - expl(t)) <= 1e-9))
      fail(__LINE__, beside(t, x, &other), expl(t));
    SAME(other, rough(x));
    SAME(unproven(t), rough(t));
  }
}
