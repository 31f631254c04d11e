// RUN: %snug-run | FileCheck %s --implicit-check-not=warning
#include "check.h"

// CHECK: loops.c:[[@LINE+4]]:{{.*}} warning: {{.*}} 'state' carries a value from one iteration to the next{{.*}} give it a SNUG_RANGE
SNUG_ERROR(1e-6) double feedback(SNUG_RANGE(0, 1) double x, int n) {
  double state = x;
  for (int i = 0; i < n; ++i)
    state = sin(state);
  return state;
}

// CHECK: feedback: the result: unproven
// CHECK: one_step: state: approximated
double one_step(double x, int n) {
  SNUG_RANGE(0, 1) SNUG_ERROR(1e-6) double state = 0.5;
  for (int i = 0; i < n; ++i)
    state = cos(state);
  return state;
}

// CHECK: unrolled: the result: approximated; x in [0, 1];
SNUG_ERROR(1e-6) double unrolled(SNUG_RANGE(0, 1) double x) {
  double powers[3];
  for (int k = 0; k < 3; ++k)
    powers[k] = k ? powers[k - 1] * sin(x) : 1;
  return powers[1] + powers[2];
}

// CHECK: mean: the result: approximated
SNUG_ERROR(1e-6) double mean(SNUG_RANGE(0, 1) const double *x, SNUG_RANGE(1, 100) size_t n) {
  double total = 0;
  for (size_t i = 0; i < n; ++i)
    total += x[i] * sin(x[i]);
  return total / n;
}

// CHECK: pairs: the result: approximated
SNUG_ERROR(1e-4) double pairs(SNUG_RANGE(0, 1) const double *x, SNUG_RANGE(0, 100) int n) {
  double energy = 1;
  int i = n;
  while (i--) {
    if (x[i] < 0.25)
      continue;
    for (int j = 0; j < n; ++j) {
      energy -= cos(x[i] - x[j]);
      if (j % 2)
        energy += x[j];
    }
  }
  return energy;
}

int main(void) {
  REPEAT(300) {
    double x[100];
    for (int i = 0; i < 100; ++i)
      x[i] = draw(0, 1);
    EXPECT(feedback(x[0], 3), 1e-15);
    EXPECT(one_step(x[0], 2), 2e-6);
    EXPECT(unrolled(x[0]), 1e-6);
    EXPECT(mean(x, 1 + Run % 100), 1e-6);
    EXPECT(pairs(x, Run % 101), 1e-4);
  }
}
