// A 0/0 has its limit: in helpers, loops and sums, and with no invalid flag.
// RUN: %snug-run | FileCheck %s --implicit-check-not=warning
#include "check.h"
#include <fenv.h>

// CHECK-DAG: warning: {{.*}} may have a pole near v = -40; if it is a 0/0 with a limit, compute both of its sides from one difference
// 0.1 * -40 + 4 is not zero, as 0.1 is a double.
SNUG_ERROR(1e-6) double parted(SNUG_RANGE(-100, 60) double v) {
  return (0.1 * v + 4) / (1 - exp(-(v + 40) / 10));
}

// CHECK-DAG: warning: {{.*}} can be proven{{.*}}; the error comes most from {{.*}}sinc(x)
SNUG_REL_ERROR(2e-17) double tight(SNUG_RANGE(-1, 1) double x) { return sin(x) / x; }

// CHECK-DAG: warning: {{.*}} 'sin(x) / x' may have a pole{{.*}}; only new code has its limit there, and mode=analyze makes none
SNUG_OPTIONS("mode=analyze") SNUG_ERROR(1e-6)
double analysed(SNUG_RANGE(-1, 1) double x) { return sin(x) / x; }

// The reference takes the limit from a point next to the singular one.
#ifdef REFERENCE
#define NEAR(X) ((X) + 0x1p-32L)
#else
#define NEAR(X) (X)
#endif

static double trap(double x, double y) { return x / (exp(x / y) - 1); }

// CHECK-DAG: step: m: approximated
void step(SNUG_RANGE(-100, 60) const double *v, SNUG_RANGE(0, 1) const double *old,
          SNUG_ERROR(1e-6) double *__restrict m, int n) {
  for (int i = 0; i < n; ++i) {
    double alpha = 0.1 * trap(-(v[i] + 40), 10), beta = 4 * exp(-(v[i] + 65) / 18);
    m[i] = old[i] + 0.01 * (alpha * (1 - old[i]) - beta * old[i]);
  }
}

// CHECK-DAG: debye: the result: approximated
SNUG_ERROR(1e-6) double debye(SNUG_RANGE(0, 20) const double *r, SNUG_RANGE(0, 10) double q,
                              SNUG_RANGE(1, 64) int n) {
  double sum = 0;
  for (int i = 0; i < n; ++i)
    sum += sin(q * r[i]) / (q * r[i]);
  return sum;
}

// CHECK-DAG: gate: the result: approximated
__attribute__((noinline)) SNUG_REL_ERROR(1e-5) float gate(SNUG_RANGE(-100, 60) float v) {
  return 0.01f * (v + 55) / (1 - expf(-(v + 55) / 10));
}

int main(void) {
  double v[161], old[161], m[161], r[21];
  REPEAT(161) v[Run] = NEAR(Run - 100.0), old[Run] = draw(0, 1);
  step(v, old, m, 161);
  REPEAT(161) EXPECT(m[Run], 1e-6);
  REPEAT(21) r[Run] = Run ? Run : NEAR(0.0);
  EXPECT(debye(r, 1.5, 21), 1e-6);
  EXPECT(debye(r, NEAR(0.0), 21), 1e-6);
  feclearexcept(FE_ALL_EXCEPT);
  REPEAT(160) EXPECT_RELATIVE(gate(NEAR(Run - 100.0f)), 1e-5);
  return fetestexcept(FE_INVALID | FE_DIVBYZERO) != 0;
}
