// RUN: %snug-run | FileCheck %s --implicit-check-not=warning
#include "check.h"

#define SCORE SNUG_RANGE(-100, 100)
#define COUNT SNUG_RANGE(0, 64)

// CHECK: softmax.c:[[@LINE+1]]:{{.*}} warning: {{.*}} may overflow
void short_search(SCORE const float *x, SNUG_ERROR(1e-4) float *restrict y, int n) {
  float top = x[0];
  for (int i = 1; i < n - 1; ++i)
    top = fmaxf(top, x[i]);
  for (int i = 0; i < n; ++i)
    y[i] = expf(x[i] - top);
}

// The second pass reads what the first has stored, which may be above the top.
// CHECK: softmax.c:[[@LINE+1]]:{{.*}} warning: {{.*}} may overflow{{.*}} may change the array
void two_passes(SCORE SNUG_ERROR(1e-4) float *x, int n, int passes) {
  float top = x[0];
  for (int i = 1; i < n; ++i)
    top = fmaxf(top, x[i]);
  while (passes--)
    for (int i = 0; i < n; ++i)
      x[i] = expf(x[i] - top);
}

// The top is no element if all are negative, and the sum may then be zero.
// CHECK: softmax.c:[[@LINE+1]]:{{.*}} warning: {{.*}} may have a pole
SNUG_ERROR(1e-3) float from_zero(SCORE const float *x, SNUG_RANGE(1, 64) int n) {
  float top = 0, total = 0;
  for (int i = 0; i < n; ++i)
    top = fmaxf(top, x[i]);
  for (int i = 0; i < n; ++i)
    total += expf(4 * (x[i] - top));
  return top + log(total);
}

// CHECK: softmax.c:[[@LINE+1]]:{{.*}} warning: {{.*}} may have a pole
SNUG_ERROR(1e-3) double maybe_empty(SCORE const double *x, COUNT int n) {
  double top = x[0], total = 0;
  for (int i = 1; i < n; ++i)
    top = fmax(top, x[i]);
  for (int i = 0; i < n; ++i)
    total += exp(x[i] - top);
  return top + log(total);
}

// CHECK: in_place: x: approximated; (x - max) in [-200, 0];
void in_place(SCORE SNUG_ERROR(1e-4) float *x, COUNT int n) {
  float top = x[0], total = 0;
  for (int i = 1; i < n; ++i)
    if (x[i] > top)
      top = x[i];
  for (int i = 0; i < n; ++i) {
    x[i] = expf(x[i] - top);
    total += x[i];
  }
  for (int i = 0; i < n; ++i)
    x[i] /= total;
}

// CHECK: rows: probs: approximated; {{.*}} does not overlap; that is tested on entry
void rows(SNUG_ERROR(1e-4) float *probs, SCORE const float *logits, int count, COUNT int n) {
  for (int row = 0; row < count; ++row) {
    const float *x = logits + row * n;
    float *y = probs + row * n, top = -10000, total = 0;
    for (int i = 0; i < n; ++i)
      top = x[i] > top ? x[i] : top;
    for (int i = 0; i < n; ++i)
      total += y[i] = expf(x[i] - top);
    for (int i = 0; i < n; ++i)
      y[i] /= total;
  }
}

// CHECK: free_energy: the result: approximated; {{.*}}(energy - min) in [0, 200]
SNUG_ERROR(1e-7) double free_energy(SCORE const double *energy, SNUG_RANGE(1, 64) size_t n) {
  double least = INFINITY, z = 0;
  for (size_t i = 0; i < n; ++i)
    least = fmin(least, energy[i]);
  for (size_t i = 0; i < n; ++i)
    z += exp(-(energy[i] - least) / 2);
  return least - 2 * log(z);
}

// CHECK: masked: y: approximated; {{.*}} some element of 'x' is finite
void masked(SNUG_RANGE(-INFINITY, 100) const float *x, SNUG_ERROR(1e-4) float *restrict y) {
  float top = -INFINITY, e[4], total = 0;
  for (int i = 0; i < 4; ++i)
    top = fmaxf(top, x[i]);
  for (int i = 0; i < 4; ++i)
    total += e[i] = expf(x[i] - top);
  for (int i = 0; i < 4; ++i)
    y[i] = e[i] / total;
}

// CHECK: loudest: the result: approximated
SNUG_ERROR(1e-6) double loudest(SCORE const double *x, int n) {
  double best = 0;
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < i; ++j) {
      double level = sin(x[i] / 64) * x[j] / 100;
      if (level > best)
        best = level;
    }
  return best;
}

// CHECK: decibels: the result: approximated; {{.*}} in [0.0009765625, 100];
SNUG_ERROR(1e-3) float decibels(SCORE const float *x, int n) {
  float peak = 0x1p-10f;
  for (int i = 0; i < n; ++i)
    if (fabs(x[i]) > peak)
      peak = fabs(x[i]);
  return 20 * log10(peak);
}

int main(void) {
  REPEAT(200) {
    int n = 1 + Run % 32;
    float x[65], y[64], spread = Run % 2 ? 100 : 2;
    double wide[64];
    for (int i = 0; i < 65; ++i)
      wide[i % 64] = x[i] = draw(-spread, spread);
    EXPECT(free_energy(wide, n), 1e-7);
    EXPECT(loudest(wide, n), 1e-6);
    EXPECT(decibels(x, n), 1e-3);
    rows(y, x, 2, n);
    for (int i = 0; i < 2 * n; ++i)
      EXPECT(y[i], 1e-4);
    float some[4] = {x[0], -INFINITY, x[1], Run % 3 ? x[2] : -INFINITY};
    masked(some, y);
    for (int i = 0; i < 4; ++i)
      EXPECT(y[i], 1e-4);
    // Arrays that overlap get the code as written, which is far more accurate.
    if (spread == 2) {
      rows(x + 1, x, 1, 2);
      EXPECT(x[1], 1e-6);
    } else {
      in_place(x, n);
      for (int i = 0; i < n; ++i)
        EXPECT(x[i], 1e-4);
    }
  }
}
