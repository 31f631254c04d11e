// By call, the fast path has no stack frame, and the fallback is a jump.
// REQUIRES: x86_64
// RUN: %snug-cc -O2 -march=x86-64-v3 -S %s -o - | FileCheck %s
#include <math.h>
#include <snug.h>

// CHECK-LABEL: {{^}}wave:
// CHECK-NOT:   {{push|%rsp|call}}
// CHECK-DAG:   vfmadd
// CHECK-DAG:   j{{[a-z]+}} snug.wave.original
// CHECK-NOT:   {{push|%rsp|call}}
// CHECK:       .cfi_endproc
SNUG_ERROR(1e-10)
double wave(SNUG_RANGE(-3, 3) double x, SNUG_RANGE(0, 2) double y) {
  return sin(x) * exp(y);
}

// Only the cold path of a function with two results has a frame.
// CHECK-LABEL: {{^}}both:
// CHECK-NOT:   {{push|%rsp|call}}
// CHECK:       ret
void both(SNUG_RANGE(-3, 3) double x, SNUG_ERROR(1e-10) double *out) {
  out[0] = sin(x);
  out[1] = cos(x);
}
