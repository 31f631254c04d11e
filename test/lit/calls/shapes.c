// Calls share a reduction, use their constants, leave loops and join their
// neighbours. The fallback of an inlined kernel shows which kernel it is.
// REQUIRES: x86_64
// DEFINE: %{cc} = env SNUG_OPTIONS=ulps=4 %snug-cc -O2 -fverify-intermediate-code %s
// RUN: %{cc} -march=x86-64-v3 -fno-discard-value-names -S -emit-llvm -o - | FileCheck %s
// RUN: %{cc} -march=native -lm -o %t && %t
#include "Inputs/ulps.h"

// CHECK-LABEL: define {{.*}} @opposite(
// CHECK-NOT:   @snug.{{sinf|cosf}}.
// CHECK:       call {{.*}} @snug.sincosf.
// CHECK-NOT:   @snug.{{sin|cos}}
APART void opposite(float x, float *s, float *c) { *s = sinf(-x), *c = cosf(x); }

// CHECK-LABEL: define {{.*}} @square(
// CHECK-NEXT:  entry:
// CHECK-NEXT:  fmul float %x, %x
// CHECK-NEXT:  ret
APART float square(float x) { return powf(x, 2); }
// CHECK-LABEL: define {{.*}} @cube(
// CHECK-NOT:   @llvm.fma
// CHECK-COUNT-2: fmul float
// CHECK-NOT:   {{@llvm.fma|fmul}}
APART float cube(float x) { return powf(x, 3); }
// CHECK-LABEL: define {{.*}} @octaves(
// CHECK:       call {{.*}} @snug.exp2f.
APART float octaves(float y) { return powf(2, y); }

// CHECK-LABEL: define {{.*}} @invariant(
// CHECK:       call {{.*}} @snug.expf.
// CHECK:       {{^}}do.body:
// CHECK-NOT:   @snug.expf.
APART void invariant(float x, volatile float *out, int n) {
  do
    if (out[n] == 0)
      out[n] = expf(x);
  while (n--);
}

// CHECK-LABEL: define {{.*}} @channels(
// CHECK-NOT:   @llvm.fma.f
// CHECK:       @llvm.fma.v4f32
// CHECK-NOT:   @llvm.fma.f
APART float channels(float r, float g, float b) { return logf(r) - logf(g) * logf(b); }
// CHECK-LABEL: define {{.*}} @nested(
// CHECK-COUNT-2: call {{.*}}float @snug.logf.{{.*}}(float
APART float nested(float x) { return logf(logf(x)); }

// CHECK-LABEL: define {{.*}} @logarithm(
APART float logarithm(float x) { return logf(x); }

int main(void) {
  for (int i = 0; i < 2000; ++i) {
    float x = operand(), y = operand(), z = operand(), s, c, out[] = {0, 5, 0};
    opposite(x, &s, &c);
    NEAR(s, -sinl(x));
    NEAR(c, cosl(x));
    SAME(square(x), x * x);
    NEAR(cube(x), powl(x, 3));
    NEAR(octaves(x), exp2l(x));
    invariant(x, out, 2);
    NEAR(out[0], expl(x));
    SAME(out[1], 5);
    SAME(out[2], out[0]);
    SAME(channels(x, y, z), logarithm(x) - logarithm(y) * logarithm(z));
    SAME(nested(x), logarithm(logarithm(x)));
  }
}
