// Each function has a pole or a domain error in its box of inputs.
// RUN: %snug-run | FileCheck %s --implicit-check-not=warning --implicit-check-not="from libm"
// RUN: env SNUG_OPTIONS=out-of-range=assume %snug-run -DPROMISED \
// RUN:   | FileCheck %s --implicit-check-not=warning --implicit-check-not="from libm"
#include "check.h"
#include <assert.h>

// CHECK: arc: the result: approximated; {{.*}} the assumption at {{.*}}relations.c:[[@LINE+5]] holds
SNUG_ERROR(1e-7)
double arc(SNUG_RANGE(-1.5, 1.5) double p, SNUG_RANGE(-1.5, 1.5) double q, SNUG_RANGE(-3.2, 3.2) double w) {
  double up = sin((q - p) / 2), side = sin(w / 2);
  double h = up * up + cos(p) * cos(q) * side * side;
  SNUG_ASSUME(h < 0.9999);
  return 2 * atan2(sqrt(h), sqrt(1 - h));
}

typedef struct { double x, y; } Pair;

// CHECK: on_circle: member 0 of the result: approximated
// CHECK: on_circle: member 1 of the result: approximated
SNUG_ERROR(1e-6)
Pair on_circle(SNUG_RANGE(-1, 1) Pair a, SNUG_RANGE(-1, 1) Pair b, SNUG_RANGE(0, 6.3) double turn) {
  double c = cos(turn), s = sin(turn);
  Pair p = {c * a.x + s * b.x, c * a.y + s * b.y};
  double square = p.x * p.x + p.y * p.y;
  SNUG_ASSUME(square > 0.9);
  return (Pair){p.x / sqrt(square), p.y / sqrt(square)};
}

#define FIELD(lo, hi) SNUG_RANGE(lo, hi) double
struct Part { FIELD(0.3, 1.2) barrier; FIELD(0.15, 0.6) knee; FIELD(0.1, 0.9) power; };

// CHECK: stretch: the result: approximated
SNUG_REL_ERROR(1e-8) double stretch(const struct Part *p, SNUG_RANGE(-50, 1) double u) {
  SNUG_ASSUME(p->knee <= 0.5 * p->barrier);
  if (u < p->knee)
    return exp(-p->power * log(1 - u / p->barrier));
  return 1;
}

// CHECK: cached: the result: approximated
SNUG_REL_ERROR(1e-7)
double cached(SNUG_RANGE(0.01, 16) double t, SNUG_RANGE(0.05, 100) double inverse, SNUG_RANGE(0, 20) double k) {
  SNUG_ASSUME(inverse == 1 / t);
  return exp(k * t * inverse);
}

// CHECK: level: the result: approximated
SNUG_ERROR(1e-6) double level(SNUG_RANGE(0, 100) double x, SNUG_RANGE(0.5, 100) double top) {
  __builtin_assume(x <= top);
  return asin(x / top) + cos(3 * x / top);
}

// CHECK: share: the result: approximated
SNUG_ERROR(1e-6) double share(SNUG_RANGE(0, 1000) int k, SNUG_RANGE(1, 1000) int n) {
  SNUG_ASSUME(k < n && n > 0);
  return log(1 - (double)k / n);
}

// CHECK: arms: the result: approximated
SNUG_ERROR(1e-6) double arms(SNUG_RANGE(-2, 2) double x, SNUG_RANGE(-2, 2) double y) {
  if (x > 0) {
    SNUG_ASSUME(y > 0.1);
    return log(y);
  }
  SNUG_ASSUME(y < -0.1);
  return log(-y);
}

// CHECK: log_sum: the result: approximated
SNUG_ERROR(1e-5) double log_sum(SNUG_RANGE(1, 500) int n, SNUG_RANGE(-1000, 1000) const double *x,
                                SNUG_RANGE(-1000, 1000) double top) {
  double sum = 0;
  for (int i = 0; i < n; ++i) {
    SNUG_ASSUME(x[i] <= top);
    sum += exp(x[i] - top);
  }
  SNUG_ASSUME(sum > 0.99);
  return log(sum);
}

// CHECK: gaps: out: approximated
void gaps(int n, SNUG_RANGE(0, 9) const double *a, SNUG_RANGE(0, 9) const double *b,
          SNUG_ERROR(1e-7) double *restrict out) {
  for (int i = 0; i < n; ++i) {
    SNUG_ASSUME(a[i] > 0.1 && b[i] - a[i] > 0.1);
    out[i] = log(b[i] - a[i]) / a[i];
  }
}

// The charge is read only inside the cut-off, which rounding can flip.
// CHECK: screened: the result: approximated
SNUG_ERROR(1e-4) double screened(SNUG_RANGE(1, 20) int n, SNUG_RANGE(-5, 5) const double *x,
                                 SNUG_RANGE(-1, 1) const double *charge) {
  double energy = 0;
  for (int j = 0; j < n; ++j) {
    double r2 = x[j] * x[j];
    SNUG_ASSUME(r2 > 0.5);
    if (r2 < 16)
      energy += charge[j] * exp(-r2) / r2;
  }
  return energy;
}

// The root cancels, but the formula still has no value where its operand is negative.
// CHECK: dropped: the result: approximated
SNUG_ERROR(1e-3) double dropped(SNUG_RANGE(0, 1) double x, SNUG_RANGE(1, 3) double y) {
  double excess = exp(x) - y;
  SNUG_ASSUME(excess > 1e-12);
  double root = sqrt(excess);
  return root * cos(x + y) / root;
}

int main(void) {
  REPEAT(3000) {
    // These points come close to the antipode.
    float p = draw(-0.75, 0.75);
    EXPECT(arc(p, -p, draw(2.9, 3.11)), 1e-7);
    float stretched = draw(0.95, 1);
    EXPECT(on_circle((Pair){0, stretched}, (Pair){-1, 0}, draw(0, 6.25)).y, 1e-6);
    float barrier = draw(0.32, 1.1);
    struct Part part = {barrier, barrier / 2, draw(0.125, 0.875)};
    EXPECT_RELATIVE(stretch(&part, draw(-2, 1)), 1e-8);
    float t = ldexpf(1, Run % 9 - 4);
    EXPECT_RELATIVE(cached(t, 1 / t, draw(0, 20)), 1e-7);
    float top = draw(0.5, 100);
    EXPECT(level(draw(0, top), top), 1e-6);
    EXPECT(share(Run % (Run / 3 + 1), Run / 3 + 1), 1e-6);
    float x = draw(-2, 2), y = draw(0.125, 2);
    EXPECT(arms(x, x > 0 ? y : -y), 1e-6);
    double logits[20] = {top};
    for (int i = 1; i < 20; ++i)
      logits[i] = draw(-10, top);
    EXPECT(log_sum(20, logits, top), 1e-5);
    double places[] = {draw(0.75, 5), -4, draw(-5, -0.75)}, charges[] = {1, -1, y / 2};
    EXPECT(screened(3, places, charges), 1e-4);
    EXPECT(dropped(draw(0.5, 1), draw(1, 1.5)), 1e-3);
  }
  double a[99], b[99], out[99];
  for (int i = 0; i < 99; ++i) {
    a[i] = draw(0.125, 4);
    b[i] = draw(4.125, 9);
  }
  gaps(99, a, b, out);
  for (int i = 0; i < 99; ++i)
    EXPECT(out[i], 1e-7);

#if !defined(REFERENCE) && !defined(PROMISED)
  // Where a condition is false, the result is libm's to the bit.
  volatile double near = 0.0625, big = 3;
  assert(arms(1, near) == log(near) && isnan(arms(-1, near)) && arms(1, 0.7) != log(0.7));
  assert(cached(2, big, 1) == exp(2 * big) && share(7, 7) == -INFINITY);
  volatile double h = sin(1.57) * sin(1.57);
  assert(arc(0, 0, 3.14) == 2 * atan2(sqrt(h), sqrt(1 - h)));
  assert(isnan(on_circle((Pair){0, 0}, (Pair){0, 0}, big).x));
  for (int i = 1; i < 100; ++i)
    assert(isnan(dropped(i / 100.0, exp(i / 100.0) + 1e-9)));
  b[17] = a[17] + near;
  b[40] = a[40] / 2;
  double before = out[18];
  gaps(99, a, b, out);
  assert(out[17] == log(b[17] - a[17]) / a[17] && isnan(out[40]) && out[18] == before);
#endif
}
