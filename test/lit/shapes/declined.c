// What Snug cannot prove gets a warning with its place, and stays as written.
// RUN: %snug-cc -O2 -c %s -o %t.o -fno-caret-diagnostics 2>&1 | FileCheck %s
// RUN: %plain-cc -O2 -DSNUG_DISABLE -c %s -o %t.plain.o && cmp %t.o %t.plain.o
// RUN: env SNUG_OPTIONS=unproven=error not %snug-cc -g -c %s -o %t.o 2>&1 \
// RUN:   | FileCheck %s --check-prefix=ERROR
// ERROR: declined.c:{{[0-9]+}}:{{.*}} error: {{.*}} 'x' has no range
#include <complex.h>
#include <math.h>
#include <snug.h>

#define GOAL SNUG_ERROR(1e-6)
#define UNIT SNUG_RANGE(0, 1)
double opaque(double);

// CHECK: declined.c:[[@LINE+1]]:{{.*}} warning: snug: cannot prove the target 1e-06 for the result of 'no_range': 'x' has no range
GOAL double no_range(double x) { return exp(x); }
// CHECK: declined.c:[[@LINE+1]]:{{.*}} may have a pole
GOAL double pole(UNIT double x) { return cos(x) / x; }
// CHECK: declined.c:[[@LINE+1]]:{{.*}} outside the domain
GOAL double domain(UNIT double x) { return acos(2 * x); }
// CHECK: declined.c:[[@LINE+1]]:{{.*}} may overflow
GOAL double overflow(UNIT double x) { return exp(1000 * x); }
// CHECK: declined.c:[[@LINE+1]]:{{.*}} the smallest target that can be proven is
SNUG_ERROR(1e-20) double tight(UNIT double x) { return cos(x); }
// CHECK: declined.c:[[@LINE+1]]:{{.*}} cannot see into 'opaque'
GOAL double unknown(UNIT double x) { return sin(opaque(x)); }
// CHECK: declined.c:[[@LINE+1]]:{{.*}} it is recursive
GOAL double recursive(UNIT double x, int n) { return n ? sin(recursive(x, n - 1)) : x; }
// CHECK: declined.c:[[@LINE+1]]:{{.*}} long double
GOAL double wide(UNIT double x) { return sinl(x); }
// CHECK: declined.c:[[@LINE+1]]:{{.*}} -fcx-limited-range
GOAL double product(UNIT double complex z) { return creal(z * z); }
// CHECK: declined.c:[[@LINE+1]]:{{.*}} which element of 'table[]' is read
GOAL double element(UNIT double x, const double *table) { return table[(int)(9 * x)]; }

// CHECK: declined.c:[[@LINE+1]]:{{.*}} count has no range
GOAL double endless(UNIT const double *x, int n) {
  double total = 0;
  for (int i = 0; i < n; ++i)
    total += sin(x[i]);
  return total;
}

// CHECK: declined.c:[[@LINE+1]]:{{.*}} decide when this loop ends
GOAL double early(UNIT const double *x) {
  double total = 0;
  for (int i = 0; i < 1000 && x[i] * 0.7 < 0.5; ++i)
    total += sin(x[i]);
  return total;
}

// CHECK: declined.c:[[@LINE+1]]:{{.*}} passes through memory
GOAL double memory(UNIT const double *x, double *scratch, int n) {
  for (int i = 0; i < n; ++i)
    scratch[i] = sin(x[i]);
  return tanh(scratch[0]);
}

// CHECK: declined.c:[[@LINE+1]]:{{.*}} gets its address and may store to it
void elsewhere(GOAL double *out, void (*fill)(double *)) { fill(out); }

// CHECK: declined.c:[[@LINE+1]]:{{.*}} stores no floating value there
double reader(GOAL double *out) { return *out; }

// CHECK: declined.c:[[@LINE+1]]:{{.*}} computed goto
GOAL double jumpy(UNIT double x, int way) {
  goto *(way ? &&one : &&other);
one:
  return sin(x);
other:
  return cos(x);
}

// With the error that its target allows, the local may be negative.
double shifted(UNIT double x, double *root) {
  UNIT SNUG_ERROR(1e-30) double s = x;
  // CHECK: declined.c:[[@LINE+1]]:{{.*}} outside the domain
  GOAL double r = sqrt(s);
  return r;
}

// CHECK: declined.c:[[@LINE+2]]:{{.*}} defines its own 'cbrt'
__attribute__((noinline)) double cbrt(double x) { return x / 3; }
GOAL double own(UNIT double x) { return cbrt(x); }
