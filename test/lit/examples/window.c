// RUN: %snug-run -march=native -Rpass=loop-vectorize \
// RUN:   | FileCheck %s --implicit-check-not=warning
// CHECK: examples/window.c:9:{{.*}} vectorized loop
// CHECK: apply_window: windowed: approximated
#include "check.h"

#include <window.c>

int main(void) {
  static float samples[65536], windowed[65536];
  REPEAT(65536) samples[Run] = draw(-1, 1);
  for (int size = 2; size <= 65536; size = size < 4 ? size + 1 : size * 4) {
    apply_window(samples, windowed, size);
    REPEAT(size) EXPECT(windowed[Run], 1e-5);
  }
}
