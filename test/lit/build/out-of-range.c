// RUN: %snug-cc -O2 %s -lm -o %t && %t fallback
// RUN: env SNUG_OPTIONS=out-of-range=assume %snug-cc -O2 -S %s -o - \
// RUN:   | FileCheck %s --check-prefix=ASSUME
// ASSUME-LABEL: {{^}}decay:
// ASSUME-NOT:   {{exp|original}}
// ASSUME:       .cfi_endproc
// RUN: env SNUG_OPTIONS=out-of-range=trap %snug-cc -O2 %s -lm -o %t
// RUN: %t 1 1 1 && %t 0 3 0.1
// RUN: for values in "2.5 1 1" "nan 1 1" "1 -4 1" "1 1 -inf"; do \
// RUN:   not --crash %t $values 2>&1; done | FileCheck %s
#include <assert.h>
#include <math.h>
#include <snug.h>
#include <stdlib.h>

struct Source {
  SNUG_RANGE(0.1, 1) float gain;
};

// CHECK: out-of-range.c:[[@LINE+5]]: snug: x = 2.5 is outside its declared range [0, 2]
// CHECK: snug: x = nan is outside
// CHECK: snug: k = -4 is outside its declared range [1, 3]
// CHECK: out-of-range.c:[[@LINE-6]]: snug: gain = -inf is outside
__attribute__((noinline)) SNUG_ERROR(1e-6)
double decay(SNUG_RANGE(0, 2) double x, SNUG_RANGE(1, 3) int k, const struct Source *s) {
  return s->gain * exp(-k * x);
}

int main(int count, char **words) {
  if (count == 4)
    return decay(atof(words[1]), atoi(words[2]), &(struct Source){atof(words[3])}) < 0;
  struct Source one = {1};
  assert(decay(100, 1, &one) == exp(-100.0) && decay(INFINITY, 1, &one) == 0);
  assert(decay(1, -4, &one) == exp(4.0) && isnan(decay(NAN, 1, &one)));
}
