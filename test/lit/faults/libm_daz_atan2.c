// With denormals-are-zero, glibc's atan2, atan2f and cbrtf read a subnormal as
// neither itself nor zero. No proof may rest on such a call.
// REQUIRES: x86_64
// RUN: env SNUG_OPTIONS=mode=analyze %snug-cc -O2 -fdenormal-fp-math=preserve-sign \
// RUN:   -fno-caret-diagnostics -c %s -o %t.o 2>&1 | FileCheck %s --check-prefix=KEPT
// RUN: %snug-run -fdenormal-fp-math=preserve-sign | FileCheck %s
#include "check.h"

// KEPT: warning: {{.*}} 'left': libm's {{.*}} may misread a subnormal operand
// CHECK: left: the result: unproven
SNUG_ERROR(1e-6) double left(SNUG_RANGE(-1, 1) double y, SNUG_RANGE(-3, -1) double x) {
  return atan2(fabs(y), x);
}

// KEPT: warning: {{.*}} 'origin': libm's {{.*}} may misread a subnormal operand
// CHECK: origin: the result: unproven
SNUG_ERROR(1e-3) float origin(SNUG_RANGE(-1, 1) float y, SNUG_RANGE(0, 1) float x) {
  return x * atan2f(y, x);
}

// KEPT-NOT: warning:
// CHECK: right: the result: approximated
SNUG_ERROR(1e-6) double right(SNUG_RANGE(-1, 1) double y, SNUG_RANGE(1, 3) double x) {
  return atan2(y, x);
}

// CHECK: root: the result: {{approximated|unchanged}}
SNUG_ERROR(1e-6) float root(SNUG_RANGE(0, 1) float x) { return cbrtf(x); }

int main(void) {
  // Linking with -ffast-math sets the same two bits.
  __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() | 0x8040);
  volatile double y = 1e-310;
  volatile float x = 1e-44f;
  EXPECT(right(y, 3), 1e-6);
  EXPECT(root(x), 1e-6);
}
