// A proven formula is computed as written, though nothing in it is replaced.
// RUN: %snug-run -ffast-math | FileCheck %s
// RUN: %snug-run -ffast-math -O0 | FileCheck %s
// CHECK: cancel: the result: unchanged
// RUN: %snug-cc -O2 -ffast-math -S -emit-llvm %s -o - | FileCheck %s --check-prefix=IR
// RUN: env SNUG_OPTIONS=mode=analyze %snug-cc -O2 -ffast-math -c %s -o %t.o 2>&1 \
// RUN:   | FileCheck %s --check-prefix=ANALYZE
// ANALYZE: warning: {{.*}} fast-math lets the compiler change the formula
#include "check.h"

// Adding the small term first would lose it.
// IR-LABEL: define {{.*}} @cancel(
// IR-NOT:   {{fadd|fsub}} fast
// IR:       fmul fast
SNUG_ERROR(1e-15)
double cancel(SNUG_RANGE(1e9, 1e9 + 1) double a, SNUG_RANGE(1e9, 1e9 + 1) double b,
              SNUG_RANGE(0, 1) double small, double *other) {
  double result = (a - b) + small;
  *other *= small;
  return result;
}

// The proof is about x alone, so the code must not add and subtract.
SNUG_ERROR(1e-15) double folded(SNUG_RANGE(0, 1) double x) { return (x + 1e4) - 1e4; }

int main(void) {
  REPEAT(100) EXPECT(folded(draw(0, 1) / 3.0), 1e-15);
  double other = 1;
  REPEAT(100) EXPECT(cancel(1e9 + Run / 128.0, 1e9, draw(0, 1) / 1024, &other), 1e-15);
}
