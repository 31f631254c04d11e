// RUN: %snug-run | FileCheck %s --implicit-check-not=warning
#include "check.h"

// CHECK: iterations.c:[[@LINE+4]]:{{.*}} warning: {{.*}} carries a value{{.*}} at most 32
SNUG_ERROR(1e-4) double too_long(SNUG_RANGE(0, 0.7) double angle, SNUG_RANGE(0, 33) int level) {
  double reach = tan(angle);
  for (int k = 0; k < level; ++k)
    reach *= 0.75;
  return reach;
}

// Each count is small, but none is known on entry.
// CHECK: iterations.c:{{.*}} warning: {{.*}} 'unsteady': {{.*}} carries a value
SNUG_ERROR(1e-4) double unsteady(SNUG_RANGE(0, 0.7) double angle, SNUG_RANGE(0, 6) volatile int *level) {
  double reach = tan(angle);
  for (long k = 1; k < *level; k += 2)
    reach *= 0.75;
  return reach;
}

// It does not converge, so an exit that flips is a real jump.
// CHECK: iterations.c:[[@LINE+1]]:{{.*}} warning: {{.*}} which rounding can flip
SNUG_ERROR(1e-4) SNUG_OPTIONS("mode=analyze") double diverging(SNUG_RANGE(0, 0.25) double x) {
  for (int k = 0; k < 3; ++k) {
    double step = 2 * sin(x);
    x += step;
    if (fabs(step) < 1e-3)
      break;
  }
  return x;
}

// CHECK: zoomed: the result: approximated
SNUG_ERROR(1e-4) double zoomed(SNUG_RANGE(0, 0.7) double angle, SNUG_RANGE(0, 12) int level) {
  double reach = tan(angle);
  for (int k = 0; k < level; ++k)
    reach *= 1.75;
  return reach;
}

// CHECK: kepler: the result: approximated
SNUG_ERROR(1e-6) double kepler(SNUG_RANGE(0, 3) double mean, SNUG_RANGE(0, 0.25) double e) {
  double anomaly = mean, step = 1;
  int k = 0;
  while (fabs(step) > 1e-9 && k++ < 4) {
    step = (anomaly - e * sin(anomaly) - mean) / (1 - e * cos(anomaly));
    anomaly -= step;
  }
  return anomaly;
}

// CHECK: fixed_point: the result: approximated
SNUG_ERROR(1e-5) double fixed_point(SNUG_RANGE(0, 3) double mean, SNUG_RANGE(0, 0.125) double e) {
  double anomaly = mean;
  for (int k = 0; k < 6; ++k) {
    double next = mean + e * sin(anomaly);
    if (fabs(next - anomaly) < 1e-6)
      return next;
    anomaly = next;
  }
  return anomaly;
}

int main(void) {
  REPEAT(500) {
    double angle = draw(0, 0.6875), mean = draw(0, 3), e = draw(0, 0.125);
    EXPECT(zoomed(angle, Run % 13), 1e-4);
    // A count out of range gets the code as written.
    EXPECT_RELATIVE(zoomed(angle, 13 + Run % 30), 1e-14);
    EXPECT(kepler(mean, 2 * e), 1e-6);
    EXPECT(fixed_point(mean, e), 1e-5);
  }
}
