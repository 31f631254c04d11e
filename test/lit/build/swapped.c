// LLVM would call exp10 or a vector library, for which the bound is not proven.
// REQUIRES: x86_64
// RUN: env SNUG_OPTIONS='max-degree=1;table-bits=0' %snug-cc -O2 -fno-math-errno \
// RUN:   -fveclib=libmvec -march=x86-64-v3 -Rpass-missed=snug -S %s -o - 2>&1 \
// RUN:   | FileCheck %s --implicit-check-not=exp10 --implicit-check-not=_ZGV
// CHECK: kept pow(10, x)
#include <math.h>
#include <snug.h>

void powers(SNUG_RANGE(0, 1) const double *x, SNUG_ERROR(1e-14) double *restrict out) {
  for (int i = 0; i < 1024; ++i)
    out[i] = pow(10, x[i]) + sin(x[i]);
}
