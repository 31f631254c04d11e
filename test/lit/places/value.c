// SNUG_VALUE puts a target on an expression, in C and in C++.
// RUN: %snug-run -Werror -Wall -Wshadow -Wno-unused-function | FileCheck %s
// RUN: %snug-cc -xc++ -O2 -Werror -Rpass=snug -c %s -o %t.o 2>&1 \
// RUN:   | FileCheck %s --check-prefix=CXX
// RUN: env SNUG_OPTIONS=out-of-range=assume %snug-cc -O2 -S -emit-llvm %s -o - \
// RUN:   | FileCheck %s --check-prefix=GONE --implicit-check-not='call {{.*}}@{{sin|exp|pow}}'
#include "check.h"

#define UNIT SNUG_RANGE(0, 1)
#define GAIN(decibels) SNUG_VALUE(1e-5, powf(10, (decibels) / 20))

// CHECK: inside: sin(x): approximated; x in [0, 1]
// CXX-DAG: value.c:[[@LINE+3]]:{{.*}} 'sin(x)' in 'inside' has error
// GONE: define {{.*}} @inside(
double inside(UNIT double x, double unbounded) {
  return unbounded * SNUG_VALUE(1e-9, sin(x));
}

// CHECK: in_macro: powf(10, (level) / 20): approximated; level in [-60, 0]
// CXX-DAG: value.c:[[@LINE+1]]:{{.*}} 'powf(10, (level) / 20)' in 'in_macro' has error
float in_macro(SNUG_RANGE(-60, 0) float level) { return GAIN(level); }

// One variable gets values with different targets, and one with none.
// CHECK: scratch: exp(x): approximated
// CHECK: scratch: sin(3 * x): approximated
double scratch(UNIT double x, double *out) {
  double t = SNUG_VALUE(1e-4, exp(x));
  out[0] = t;
  t = SNUG_VALUE(1e-10, sin(3 * x));
  out[1] = t;
  t = 1 / (x + 1);
  return t;
}

// CHECK: nested: sin(x): approximated
// CHECK: nested: exp(SNUG_VALUE(1e-3, sin(x))): approximated
double nested(UNIT double x) { return SNUG_VALUE(1e-7, exp(SNUG_VALUE(1e-3, sin(x)))); }

// CHECK: once: ++*count, sin(*x++): approximated
double once(UNIT const double *x, int *count) {
  double first = SNUG_VALUE(1e-6, ++*count, sin(*x++));
  return first + *x;
}

// CHECK: tested: exp(-x[i]): approximated
int tested(UNIT const double *x, int n) {
  int i = 0;
  while (i < n && SNUG_VALUE(1e-6, exp(-x[i])) > 0.3)
    ++i;
  return i;
}

int main(void) {
  REPEAT(500) {
    double x[2] = {draw(0, 1), draw(0, 1)}, out[2];
    int count = 0;
    EXPECT(inside(x[0], 1024), 1024e-9);
    EXPECT(in_macro(draw(-60, 0)), 1e-5);
    EXPECT(scratch(x[0], out), 2e-16);
    EXPECT(out[0], 1e-4);
    EXPECT(out[1], 1e-10);
    EXPECT(nested(x[0]), 1e-7);
    EXPECT(once(x, &count), 1.001e-6);
    EXPECT(count, 0);
    EXPECT(tested(x, 2), 0);
  }
}
