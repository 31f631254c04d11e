// Each warning suggests conditions. With them in place of HERE, every call is replaced.
// RUN: %snug-cc -O2 -fno-discard-value-names -fno-caret-diagnostics -c %s -o %t.o 2> %t.txt
// RUN: FileCheck %s < %t.txt
// RUN: %python %S/Inputs/follow.py %s %t.txt > %t.c
// RUN: %S/../Inputs/run.sh %plugin %t %t.c -I%S/../Inputs -I%S/../../../runtime/include \
// RUN:   | FileCheck %s --check-prefix=FOLLOWED --implicit-check-not=warning \
// RUN:     --implicit-check-not="from libm"
// FOLLOWED-COUNT-7: approximated
#include "check.h"
#define HERE(function) (void)0

// CHECK: 'fresnel'{{.*}} or write 'SNUG_ASSUME(1 - st * st > {{[0-9.e-]+}});' before sqrt
SNUG_ERROR(1e-6) double fresnel(SNUG_RANGE(0, 1.5) double theta, SNUG_RANGE(0.5, 2) double eta) {
  double ci = cos(theta), st = eta * sin(theta);
  HERE(fresnel);
  double ct = sqrt(1 - st * st);
  return (eta * ci - ct) / (eta * ci + ct);
}

struct Arm { SNUG_RANGE(0.2, 1) double upper; SNUG_RANGE(0.2, 1) double lower; };

// CHECK: 'elbow'{{.*}} 'SNUG_ASSUME(fabs(cosine) < 0.9{{9*}});' before acos
SNUG_ERROR(1e-6) double elbow(const struct Arm *arm, SNUG_RANGE(0, 2) double reach) {
  double cosine = (reach * reach - arm->upper * arm->upper - arm->lower * arm->lower) /
                  (2 * arm->upper * arm->lower);
  HERE(elbow);
  return acos(cosine);
}

struct Orbit { SNUG_RANGE(1, 100) double p; SNUG_RANGE(0, 3) double e; };

// CHECK: 'radius'{{.*}} 'SNUG_ASSUME(fabs(orbit->e * cos(anomaly) + 1) > {{[0-9.e-]+}});' before the division
SNUG_REL_ERROR(1e-7) double radius(const struct Orbit *orbit, SNUG_RANGE(-3, 3) double anomaly) {
  HERE(radius);
  return orbit->p / (1 + orbit->e * cos(anomaly));
}

static double logit(double part, double whole) {
  double odds = part / (whole + 1) - 0.5;
  HERE(score);
  return log(odds);
}

// CHECK: 'score'{{.*}} 'SNUG_ASSUME(odds > {{[0-9.e-]+}});' before log in 'logit'
SNUG_ERROR(1e-6) double score(SNUG_RANGE(0, 9) double hits, SNUG_RANGE(1, 9) double tries, int on) {
  return on ? logit(hits, tries) : 0;
}

// CHECK: 'energy'{{.*}} 'SNUG_ASSUME(r2 > {{[0-9.e-]+}});' before the division, and 'SNUG_ASSUME(fabs(r2 - 6.25) > {{[0-9.e-]+}});' before the branch
SNUG_ERROR(1e-4) double energy(SNUG_RANGE(1, 100) int n, SNUG_RANGE(-5, 5) const double *x, SNUG_RANGE(-5, 5) double y) {
  double total = 0;
  for (int j = 0; j < n; ++j) {
    double r2 = x[j] * x[j] + y * y;
    HERE(energy);
    if (r2 < 6.25)
      total += 1 / (r2 * r2 * r2) - exp(-r2);
  }
  return total;
}

// CHECK: 'chord'{{.*}} 'SNUG_ASSUME(square >= 0);' before sqrt
SNUG_ERROR(1e-4) double chord(SNUG_RANGE(0, 1) double r, SNUG_RANGE(0, 1) double d) {
  double square = r * r - d * d;
  HERE(chord);
  return exp(-sqrt(square));
}

// CHECK: 'slope'{{.*}} 'SNUG_ASSUME(fabs(a + b) < 1.5{{[0-9]*}}f);' before tan
SNUG_REL_ERROR(1e-2) SNUG_ERROR(1e-2) float slope(SNUG_RANGE(-1, 1) float a, SNUG_RANGE(-1, 1) float b) {
  HERE(slope);
  return tanf(a + b);
}

int main(void) {
  REPEAT(2000) {
    float angle = draw(0, 0.5), near = draw(1, 2.4);
    EXPECT(fresnel(angle, draw(0.5, 2)), 1e-6);
    EXPECT(elbow(&(struct Arm){0.5, 0.75}, draw(0.26, 1.24)), 1e-6);
    EXPECT_RELATIVE(radius(&(struct Orbit){7, 2}, draw(-3, 3)), 1e-7);
    EXPECT(score(draw(1.5, 9), 1, 1), 1e-6);
    double x[] = {near, -near, 3};
    EXPECT(energy(3, x, angle), 1e-4);
    EXPECT(chord(draw(0.5, 1), angle), 1e-4);
    EXPECT(slope(angle, draw(-1, 0.25)), 2e-2);
  }
}
