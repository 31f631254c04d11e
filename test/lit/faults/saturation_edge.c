// A clamp must be the number that its proof used, even among the subnormals.
// RUN: %snug-run | FileCheck %s --implicit-check-not=warning
#include "check.h"

// CHECK: damped: the result: {{approximated|unchanged}}
SNUG_ERROR(0.333) float damped(SNUG_RANGE(0, 1e-38) float x) {
  return exp(-0.387e45 * x) * cos(1.762e45 * x);
}

// CHECK: steep: the result: {{approximated|unchanged}}
SNUG_ERROR(0.01) float steep(SNUG_RANGE(-1e-30, 1e-30) float x) { return tanh(0.11e45 * x); }

int main(void) {
  REPEAT(100) {
    volatile float x = Run * 0x1p-149f;
    EXPECT(damped(x), 0.333);
    EXPECT(steep(x), 0.01);
    EXPECT(steep(-x), 0.01);
  }
}
