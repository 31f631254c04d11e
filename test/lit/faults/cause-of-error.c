// A refusal does not blame a branch that rounding cannot flip.
// RUN: %snug-cc -O2 -c %s -o %t.o 2>&1 | FileCheck %s
#include <math.h>
#include <snug.h>

// CHECK: warning: {{.*}} the error comes most from the branch on 'sin(x) {{.*}}', which rounding can flip
SNUG_ERROR(1e-6) double step(SNUG_RANGE(-1, 1) double x, int mode) {
  double jump = sin(x) < 0.25 ? 0 : 1;
  return mode == 3 ? x : jump + x;
}
