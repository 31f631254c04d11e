// A call that stays only for a use with no target gets a note, which names
// both. Following its advice ends the note, and so does having nothing to gain.
// RUN: %snug-cc -O2 -Werror -fno-discard-value-names -c %s -o %t.o 2>&1 \
// RUN:   | FileCheck %s --implicit-check-not=note:
// RUN: env SNUG_OPTIONS=out-of-range=assume %snug-cc -O2 -DADVISED -Werror -S -emit-llvm %s -o - 2>&1 \
// RUN:   | FileCheck %s --check-prefix=GONE --implicit-check-not=note: --implicit-check-not='call {{.*}}@{{sin|cos|exp}}'
// GONE: define {{.*}} @stored(
#include <math.h>
#include <snug.h>

#define GOAL SNUG_ERROR(1e-6)
#define UNIT SNUG_RANGE(0, 1)
#ifdef ADVISED
#define CALL(x) SNUG_VALUE(1e-6, x)
#else
#define CALL(x) x
#endif
struct State { double turn, lift; };
void show(double);

// CHECK: note: snug: kept sin(x), cos(x) in 'stored': a use that no target covers needs libm's value: the store to 's->lift'; put a target on the value that the uses share, or wrap the call in SNUG_VALUE
GOAL double stored(UNIT double x, struct State *s) {
  double a = CALL(sin(x)), b = CALL(cos(x));
  s->lift = a + b;
  return a * b;
}

// CHECK: note: snug: kept exp(x) in 'summed': {{.*}}: the function's result, through 'total';
double summed(UNIT const double *x, GOAL double *out, int n) {
  double total = 0;
  for (int i = 0; i < n; ++i) {
    double e = CALL(exp(x[i]));
    out[i] = e / 3;
    total += e;
  }
  return total;
}

// CHECK: note: snug: kept exp(x) in 'term': {{.*}}: the store to 'each[]';
GOAL double term(UNIT const double *x, double *restrict each, SNUG_RANGE(0, 99) int n) {
  double total = 0;
  for (int i = 0; i < n; ++i)
    total += each[i] = CALL(exp(x[i]));
  return total;
}

// CHECK: note: snug: kept sin(x) in 'passed': {{.*}}: the call of 'show';
GOAL double passed(UNIT double x) {
  double s = CALL(sin(x));
  show(s);
  return s * exp(x);
}

// CHECK: note: snug: kept cos(x) in 'tested': {{.*}}: the condition of a branch;
GOAL double tested(UNIT double x, int *count) {
  double c = CALL(cos(x));
  if (c > 0.7)
    ++*count;
  return 2 * c;
}

GOAL double covered(UNIT double x, GOAL double *also) { return 2 * (*also = sin(x)); }

#ifndef ADVISED
GOAL double unrelated(UNIT double x, double *other) { return *other = cos(x), sin(x); }
SNUG_OPTIONS("notes=off")
GOAL double meant(UNIT double x, double *other) { return 2 * (*other = sin(x)); }
SNUG_OPTIONS("mode=analyze")
GOAL double analysed(UNIT double x, double *other) { return 2 * (*other = sin(x)); }
SNUG_OPTIONS("libm-ulps=0.5")
SNUG_ERROR(1.2e-16) double tight(UNIT double x, double *other) { return 2 * (*other = erf(x)); }
#endif
