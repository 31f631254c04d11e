// What Snug stores to a variable with a range may leave that range by the
// target, so the reader must allow for it.
// RUN: env SNUG_OPTIONS=out-of-range=trap %snug-cc -O2 -Rpass=snug -fno-caret-diagnostics %s -lm -o %t \
// RUN:   2>&1 | FileCheck %s --implicit-check-not=warning: && %t
#include <math.h>
#include <snug.h>

#define BOTH SNUG_RANGE(-1, 1) SNUG_ERROR(1e-3)
#define APART __attribute__((noinline))
struct Ray { BOTH double cosine; };
BOTH double global;

#define AIM(name, top)                                                                     \
  APART void name(struct Ray *r, SNUG_RANGE(0, top) double a) { r->cosine = cos(a), global = sin(a); }
AIM(near, 2)
AIM(half, 3.1415)
AIM(far, 7)
SNUG_OPTIONS("target=0.1") AIM(rough, 6)

APART SNUG_ERROR(1e-3) double gain(const struct Ray *r) { return exp(r->cosine + global); }

// CHECK: warning: {{.*}} 'angle': {{.*}} outside the domain of acos
SNUG_ERROR(1e-1) double angle(const struct Ray *r) { return acos(r->cosine); }

// Each element is read before it is stored, so it is the caller's.
void once(SNUG_RANGE(0, 1) SNUG_ERROR(1e-3) double *x, int n) {
  for (int i = 0; i < n; ++i)
    x[i] = sin(sqrt(x[i]));
}

// CHECK: warning: {{.*}} 'x' in 'again': {{.*}} outside the domain of sqrt
void again(SNUG_RANGE(0, 1) SNUG_ERROR(1e-3) double *x, int n) {
  for (int pass = 0; pass < n; ++pass)
    for (int i = 0; i < n; ++i)
      x[i] = sin(sqrt(x[i]));
}

// CHECK: warning: {{.*}} 'moved': {{.*}} outside the domain of sqrt
SNUG_ERROR(1e-6)
double moved(SNUG_RANGE(0, 1) SNUG_ERROR(1e-2) double *a, SNUG_RANGE(0, 3) double x, int n) {
  a[0] = sin(x);
  __builtin_memmove(a + 1, a, n * sizeof *a);
  return sqrt(1 - a[1]);
}

// CHECK: remark: 't' in 'chain' has error {{.*}} the bound is for one assignment
double chain(SNUG_RANGE(0, 1) double x, SNUG_RANGE(1, 40) double s) {
  SNUG_RANGE(0, 40) SNUG_ERROR(1e-3) double t = sin(x);
  t *= s;
  return t;
}

int main(void) {
  volatile double sink;
  struct Ray r;
  for (double t = 0; t < 1; t += 0.0001) {
    near(&r, 2 * t), sink = gain(&r);
    half(&r, 3.1415 * t), sink = gain(&r);
    far(&r, 7 * t), sink = gain(&r);
    rough(&r, 6 * t), sink = gain(&r);
  }
}
