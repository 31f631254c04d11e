// The old calls go, though they may set errno, wherever the values end up.
// RUN: env SNUG_OPTIONS=out-of-range=assume %snug-cc -O2 -Werror -S -emit-llvm %s -o - \
// RUN:   | FileCheck %s --implicit-check-not='call {{.*}}@{{sin|cos}}'
#include <math.h>
#include <snug.h>

#define GOAL SNUG_ERROR(1e-3)
#define UNIT SNUG_RANGE(0, 1)
struct Two { double a, b; };
struct Three { float a, b, c; };
struct Four { double a[4]; int tag; };

GOAL struct Two registers(UNIT double x) { return (struct Two){sin(x), x}; }
GOAL struct Three packed(UNIT float x) { return (struct Three){x, sinf(x), 0}; }
GOAL struct Four hidden(UNIT double x) { return (struct Four){{sin(x)}, 1}; }
void copied(UNIT double x, GOAL struct Two *out) { *out = (struct Two){sin(x), 0}; }

GOAL double tested(UNIT double x) {
  double s = sin(x);
  if (s > 0.5)
    return 0.5;
  return s;
}

GOAL double summed(UNIT const double *x) {
  double total = sin(*x);
  for (int i = 0; i < 100; ++i)
    if (x[i] > 0.5)
      total += sin(x[i]);
  return total;
}

// A use that no target covers keeps its call.
// CHECK-LABEL: define {{.*}} @shared(
// CHECK:       call double @sin(
GOAL double shared(UNIT double x, double *exact) { return cos(x) * (*exact = sin(x)); }

// With nothing to save, nothing is added.
// CHECK-LABEL: define {{.*}} @idle(
// CHECK-NEXT:  call double @sin(
// CHECK-NEXT:  store
// CHECK-NEXT:  fmul
// CHECK-NEXT:  ret
GOAL double idle(UNIT double x, double *exact) { return 2 * (*exact = sin(x)); }

// RUN: env SNUG_OPTIONS=only=shared,idle %snug-cc -Rpass-missed=snug -c %s -o %t.o 2>&1 \
// RUN:   | FileCheck %s --check-prefix=REMARK
// REMARK-COUNT-2: kept sin(x): a use that no target covers needs libm's value
