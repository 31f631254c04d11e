// A parallel region keeps the macros of the variables that it shares.
// RUN: for flags in -O2 "-O0 -g"; do \
// RUN:   env SNUG_OPTIONS=report=%t.json %snug-cc -fopenmp $flags -Werror -c %s -o %t.o && \
// RUN:   %summary %t.json | FileCheck %s || exit; done
// CHECK: waves.omp_outlined{{.*}}: out: approximated; k in [0, 2], x in [0, 1];
#include <math.h>
#include <snug.h>

void waves(SNUG_RANGE(0, 1) const double *x, SNUG_ERROR(1e-6) double *out, int n,
           SNUG_RANGE(0, 2) double k) {
#pragma omp parallel for
  for (int i = 0; i < n; ++i)
    out[i] = sin(k * x[i]);
}
