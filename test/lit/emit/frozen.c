// A load that has moved out of its arm may read memory that was never set, and
// the guard must not branch on that as it is.
// RUN: %snug-cc -O2 -Werror -S -emit-llvm %s -o - | FileCheck %s
// RUN: %snug-cc -O2 -Werror %s -lm -o %t && %t
#include <math.h>
#include <snug.h>

struct Wave {
  SNUG_RANGE(0, 1) double phase, level;
};

// CHECK-LABEL: define {{.*}} @sample(
// CHECK:       [[PHASE:%.*]] = load double, ptr %0
// CHECK:       freeze double [[PHASE]]
__attribute__((noinline)) SNUG_ERROR(1e-9) double sample(const struct Wave *w) {
  return w->level > 0.5 ? sin(w->phase) : w->level;
}

int main(void) {
  struct Wave quiet;
  quiet.level = 0.25;
  return !(fabs(sample(&quiet) - 0.25) <= 1e-9);
}
