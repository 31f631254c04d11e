// A sum vectorizes where the flags allow another order.
// RUN: %snug-run -ffast-math -march=native -Rpass=loop-vectorize | FileCheck %s
#include "check.h"

__attribute__((noinline)) SNUG_ERROR(1e-6)
double total(SNUG_RANGE(0, 1) const double *x, SNUG_RANGE(0, 1000) int n) {
  double sum = 0;
  // CHECK: reduction.c:[[@LINE+1]]:{{.*}} vectorized loop
  for (int i = 0; i < n; ++i)
    sum += sin(x[i]);
  return sum;
}

// CHECK: total: the result: approximated
int main(void) {
  double x[1000];
  REPEAT(1000) x[Run] = draw(0, 1);
  REPEAT(1001) EXPECT(total(x, Run), 1e-6);
}
