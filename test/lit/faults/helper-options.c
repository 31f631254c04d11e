// The options of a caller do not reach the targets of its helpers.
// RUN: %snug-cc -O2 -fno-caret-diagnostics %s -lm -o %t 2>&1 \
// RUN:   | FileCheck %s --implicit-check-not=warning: && %t
#include <assert.h>
#include <math.h>
#include <snug.h>

#define STEP(name, error)                                                                  \
  static double name(SNUG_RANGE(0, 3) double x, SNUG_ERROR(error) double *phase) {         \
    *phase = sin(x);                                                                       \
    return 0.5 * x;                                                                        \
  }
STEP(tight, 1e-12)
STEP(loose, 1e-3)
SNUG_OPTIONS("preserve=anchors") STEP(anchored, 1e-2)
SNUG_OPTIONS("mode=analyze") STEP(written, 1e-3)

#define CALLER(name, options, helper)                                                      \
  __attribute__((noinline)) SNUG_OPTIONS(options) SNUG_ERROR(1e-6)                         \
  double name(SNUG_RANGE(0, 3) double x, double *phase) { return exp(helper(x, phase)); }
CALLER(retargeted, "target=1e-2", tight)
CALLER(scaled, "target-scale=1e4", tight)
CALLER(assuming, "out-of-range=assume", loose)
CALLER(plain, "", anchored)
CALLER(rewriting, "", written)
// CHECK: warning: {{.*}} 'trusting': Snug cannot see into 'tight': it has a target of its own
CALLER(trusting, "libm-ulps=0.5", tight)
// CHECK: warning: {{.*}} 'analyzing': Snug cannot see into 'loose': it has a target of its own
CALLER(analyzing, "mode=analyze", loose)

int main(void) {
  volatile double x = 1.1, far = 40, zero = 0;
  double phase;
  retargeted(x, &phase), assert(fabs(phase - sin(x)) <= 1.01e-12);
  scaled(x, &phase), assert(fabs(phase - sin(x)) <= 1.01e-12);
  assuming(far, &phase), assert(fabs(phase - sin(far)) <= 1e-3);
  plain(zero, &phase), assert(phase == 0);
  rewriting(x, &phase), assert(phase == sin(x));
}
