// Under preserve=anchors a function that levels off reaches its limit wherever
// libm does, so a masked weight is zero.
// RUN: env SNUG_OPTIONS='preserve=anchors;report=%t.json' %snug-cc -O2 %s -lm -o %t
// RUN: %t
// RUN: %summary %t.json | FileCheck %s
// CHECK-COUNT-4: the result: approximated
#include <float.h>
#include <math.h>
#include <snug.h>

SNUG_ERROR(1e-4) float weight(SNUG_RANGE(-INFINITY, 0) float x) { return expf(x); }
SNUG_ERROR(1e-6) double finite_mask(SNUG_RANGE(-1e9, 0) double x) { return exp(x); }
SNUG_ERROR(1e-4) double decay(SNUG_RANGE(0, INFINITY) double x) { return pow(0.9, x); }
SNUG_ERROR(1e-4) float gate(SNUG_RANGE(-INFINITY, INFINITY) float x) { return tanhf(x); }

int main(void) {
  volatile float masks[] = {-INFINITY, -FLT_MAX, -1e9f, -1e4f};
  for (int i = 0; i < 4; ++i) {
    float x = masks[i];
    if (weight(x) != 0 || finite_mask(fmax(x, -1e9)) != 0 || decay(-x) != 0 || gate(x) != -1)
      return 1;
  }
  for (volatile float x = 0; x > -200; x -= 0.37f)
    if (!(fabsl(weight(x) - expl(x)) <= 1e-4 && fabsl(gate(x) - tanhl(x)) <= 1e-4))
      return 2;
}
