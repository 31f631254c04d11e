// What the code shows of its integers reaches the proof.
// RUN: %snug-run | FileCheck %s --implicit-check-not=warning
#include "check.h"

// CHECK: low_pass: taps: approximated
void low_pass(SNUG_ERROR(1e-4) double *taps, SNUG_RANGE(3, 63) int n) {
  for (int i = 0; i < n; ++i)
    if (i == n / 2)
      taps[i] = 0.25;
    else
      taps[i] = sin(0.25 * (i - n / 2)) / (i - n / 2);
}

// CHECK: offset: the result: approximated
SNUG_ERROR(1e-4) double offset(SNUG_RANGE(0, 9) int i, SNUG_RANGE(0, 9) int j) {
  return i == j ? 1 : sin(j - i) / (j - i);
}

// CHECK: blur: weights: approximated; {{.*}} in [-{{...}}, 0];
void blur(SNUG_ERROR(1e-4) float *weights, SNUG_RANGE(1, 8) int radius) {
  for (int y = -radius; y <= radius; ++y)
    for (int x = -radius; x <= radius; ++x)
      *weights++ = expf(-(x * x + y * y) / 32.0f);
}

// CHECK: brighten: out: approximated; {{.*}} in [0, 255];
void brighten(const unsigned char *pixels, SNUG_ERROR(1e-3) float *out) {
  *out = tanhf(*pixels / 255.0f);
}

int main(void) {
  double taps[63];
  float weights[17 * 17];
  for (int n = 3; n <= 63; ++n) {
    low_pass(taps, n);
    REPEAT(n) EXPECT(taps[Run], 1e-4);
  }
  REPEAT(100) EXPECT(offset(Run / 10, Run % 10), 1e-4);
  blur(weights, 8);
  REPEAT(17 * 17) EXPECT(weights[Run], 1e-4);
  REPEAT(256) {
    brighten(&(unsigned char){Run}, weights);
    EXPECT(*weights, 1e-3);
  }
}
