// The compiler's own floating-point environment must not change a proof. A
// preloaded library flushes subnormals, and then also rounds upward.
// REQUIRES: x86_64 || aarch64
// RUN: %plain-cc -shared -fPIC -DLIBRARY %s -lm -o %t.flush.so
// RUN: %plain-cc -shared -fPIC -DLIBRARY -DUPWARD %s -lm -o %t.upward.so
// RUN: %snug-cc -O2 -S %s -o %t.s
// RUN: env LD_PRELOAD=%t.flush.so %snug-cc -O2 -S %s -o - | diff - %t.s
// RUN: env LD_PRELOAD=%t.upward.so %snug-cc -O2 -S %s -o - | diff - %t.s
// RUN: env LD_PRELOAD=%t.flush.so %snug-cc -O2 -DREFUSED -c %s -o %t.o 2>&1 | FileCheck %s
// RUN: %plain-cc %t.s -lm -o %t && %t
#ifdef LIBRARY
#include <fenv.h>

__attribute__((constructor)) static void start(void) {
#ifdef __x86_64__
  __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() | 0x8040);
#else
  __builtin_arm_wsr64("fpcr", __builtin_arm_rsr64("fpcr") | 1 << 24);
#endif
#ifdef UPWARD
  fesetround(FE_UPWARD);
#endif
}
#else
#include <math.h>
#include <snug.h>

#ifdef REFUSED
// CHECK: warning: {{.*}} cannot prove {{.*}} 'underflows'
SNUG_REL_ERROR(1e-7) double underflows(SNUG_RANGE(-745, 0) double x) { return exp(x); }
#endif

SNUG_REL_ERROR(1e-7) SNUG_ERROR(1e-320) double gradual(SNUG_RANGE(-745, 0) double x) {
  return exp(x);
}

int main(void) {
  for (volatile double x = -745; x < 0; x += 0.7)
    if (!(fabsl(gradual(x) - expl(x)) <= 1e-7 * expl(x) + 1e-320))
      return 1;
}
#endif
