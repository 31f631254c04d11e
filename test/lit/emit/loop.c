// A guarded loop runs on interleaved full-width vectors, with one branch.
// REQUIRES: x86_64
// RUN: %snug-cc -O2 -march=znver4 -fno-discard-value-names -S -emit-llvm %s -o - \
// RUN:   | FileCheck %s
#include <math.h>
#include <snug.h>

SNUG_ERROR(1e-10)
static double wave(SNUG_RANGE(-3, 3) double x) { return sin(x); }

// CHECK-LABEL:   define {{.*}} @map(
// CHECK:         {{^}}vector.body:
// CHECK-COUNT-4: load <8 x double>
// CHECK-NOT:     br
// CHECK:         br i1 {{.*}}, label %[[FAST:snug.fast[0-9]*]], label %snug.cold
// CHECK:         [[FAST]]:
// CHECK-NOT:     br
// CHECK:         @llvm.fma.v8f64
// CHECK-NOT:     br i1
// CHECK:         br label %snug.done
void map(const double *in, double *restrict out, long n) {
  for (long i = 0; i < n; ++i)
    out[i] = wave(in[i]);
}

SNUG_ERROR(1e-10)
static double scaled(SNUG_RANGE(-1, 1) double x, SNUG_RANGE(-3, 3) double t) {
  return x * cos(t);
}

// The polynomial in an angle that does not change is computed before the loop.
// CHECK-LABEL: define {{.*}} @invariant(
// CHECK:       @llvm.fma.v8f64
// CHECK:       {{^}}vector.body:
// CHECK-NOT:   @llvm.fma
// CHECK:       store <8 x double>
void invariant(const double *in, double *restrict out, double t, long n) {
  for (long i = 0; i < n; ++i)
    out[i] = scaled(in[i], t);
}
