// A helper that would behave otherwise in its caller stays a call, and large
// objects stay off the stack.
// RUN: for flags in -O2 -O0; do \
// RUN:   %snug-cxx $flags -fno-caret-diagnostics %s -o %t 2>&1 \
// RUN:   | FileCheck %s --implicit-check-not=warning: && %t || exit; done
#include <assert.h>
#include <math.h>
#include <snug.h>

#define APART __attribute__((noinline))
APART int labelled(int I) {
  __asm__ volatile("probe: nop");
  return I & 1;
}

void *Seen;
APART int returning(int I) {
  Seen = __builtin_return_address(0);
  return I & 1;
}

APART SNUG_ERROR(1e-6) double pick(SNUG_RANGE(0, 1) const double *X, int I) {
  return sin(X[labelled(returning(I))]);
}

__attribute__((no_builtin)) double foreign(double X) { return sin(X); }
// CHECK: warning: {{.*}} cannot see into 'foreign': it has the attribute no_builtin
SNUG_ERROR(1e-6) double builtin(SNUG_RANGE(0, 1) double X) { return foreign(X); }

struct Frame { double Angle; unsigned char Pixels[16 << 20]; };
APART SNUG_ERROR(1e-3) Frame blank(SNUG_RANGE(0, 1) double X) {
  Frame F{};
  F.Angle = sin(X);
  return F;
}

int main() {
  double X[] = {0, .5};
  assert(fabs(pick(X, 5) - sin(.5)) <= 1e-6);
  void *First = Seen;
  pick(X, 0);
  assert(Seen == First);
  assert(fabs((new Frame(blank(.5)))->Angle - sin(.5)) <= 1e-3);
}
