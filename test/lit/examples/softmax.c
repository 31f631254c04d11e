// RUN: %snug-run -march=native -Rpass=loop-vectorize \
// RUN:   | FileCheck %s --implicit-check-not=warning
// CHECK: examples/softmax.c:12:{{.*}} vectorized loop
// CHECK: softmax: weight: approximated; shifted in ['-inf', 0];
// CHECK-SAME: the computed value of 'shifted' is an input
#include "check.h"

#include <assert.h>
#include <softmax.c>

int main(void) {
  REPEAT(200) {
    float scores[37], weights[37];
    // Multiples of 1/64 have exact differences.
    for (int i = 0; i < 37; ++i)
      scores[i] = i % 5 == 3 ? -INFINITY : (int)draw(-40 * Run, 64) / 64.0f;
    softmax(scores, weights, 37);
    for (int i = 0; i < 37; ++i) {
      EXPECT(weights[i], i % 5 == 3 ? 1e-6 : 4e-5);
      assert(weights[i] >= 0);
    }
  }
}
