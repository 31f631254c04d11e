// Loop distribution splits off the first statement, and must keep the sum.
// DEFINE: %{cc} = env SNUG_OPTIONS=ulps=4 %snug-cc -O2 -fverify-intermediate-code %s -lm -o %t
// RUN: %{cc} -DPRAGMA -Rpass=loop-distribute 2>&1 | FileCheck %s && %t
// RUN: %{cc} -mllvm -enable-loop-distribute && %t
// CHECK: remark: distributed loop
#include "Inputs/ulps.h"

APART float one(float x) { return expf(x); }
APART float sum(int n, float *product, float *y, float *twice, float *x) {
  float total = 0;
#ifdef PRAGMA
#pragma clang loop distribute(enable)
#endif
  for (int i = 0; i < n; ++i) {
    product[i + 1] = product[i] * y[i];
    twice[i] = 2 * x[i];
    total += expf(x[i]);
  }
  return total;
}

int main(void) {
  enum { Count = 50 };
  float product[Count + 1] = {1}, y[Count], twice[Count], x[Count], total = 0;
  for (int i = 0; i < Count; ++i) {
    x[i] = y[i] = drand48();
    total += one(x[i]);
  }
  SAME(sum(Count, product, y, twice, x), total);
}
