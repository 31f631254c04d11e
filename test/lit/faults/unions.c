// A target on a union leaves its integers and pointers as they are.
// RUN: %snug-cc -O2 -fno-caret-diagnostics %s -lm -o %t 2>&1 | FileCheck %s && %t
// CHECK-COUNT-4: warning: {{.*}} may hold the bits of an integer
#include <assert.h>
#include <math.h>
#include <snug.h>

struct Result { int failed; const char *why; union { double value; long code; void *at; }; };

#define FILL(limit, failure)                                                                \
  struct Result r = {0};                                                                    \
  if (sin(x) < limit) r.failed = 1, r.failure;                                              \
  else r.value = (sin(x) - limit) * y
#define INPUTS SNUG_RANGE(-1, 1) double x, SNUG_RANGE(0, 1) double y
#define GOAL SNUG_ERROR(1e-3)

GOAL struct Result small(INPUTS) { FILL(-0.3, code = 22); return r; }
GOAL struct Result zero(INPUTS) { FILL(0.7, code = 0); return r; }
GOAL struct Result null(INPUTS) { FILL(0.2, at = 0); return r; }
void stored(GOAL struct Result *out, INPUTS) { FILL(0.4, code = -5); *out = r; }

int main(void) {
  for (double x = -1; x < 1; x += 1e-5) {
    struct Result a = small(x, .5), b = zero(x, .5), c = null(x, .5), d;
    stored(&d, x, .5);
    assert(!a.failed || a.code == 22);
    assert(!b.failed || b.code == 0);
    assert(!c.failed || !c.at);
    assert(!d.failed || d.code == -5);
  }
}
