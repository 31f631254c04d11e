// Two results of one function compute what they have in common once.
// RUN: %snug-cc -O2 -S -emit-llvm %s -o - | FileCheck %s
#include <math.h>
#include <snug.h>

// CHECK-LABEL: define {{.*}} @polar(
// CHECK:       @llvm.sqrt
// CHECK-NOT:   @llvm.sqrt
// CHECK:       {{^}}}
SNUG_OPTIONS("depth=0")
void polar(SNUG_RANGE(1, 9) double area, SNUG_RANGE(-3, 3) double angle,
           SNUG_ERROR(1e-9) double *out) {
  double radius = sqrt(area);
  out[0] = radius * cos(angle);
  out[1] = radius * sin(angle);
}
