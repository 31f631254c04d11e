// A call in long double on a constant is folded, even in a file that has no
// other calls. Other calls in that type stay.
// DEFINE: %{cc} = env SNUG_OPTIONS=ulps=4,tan:off %snug-cc -O2 %s
// RUN: %{cc} -S -emit-llvm -o - | FileCheck %s
// RUN: %{cc} -lm -o %t && %t
#include <float.h>
#include <math.h>

// CHECK-LABEL: define {{.*}} @folded(
// CHECK-NOT:   call
// CHECK:       ret
long double folded(void) { return logl(2); }
// This is how libstdc++ counts the bits of a generator.
// CHECK-LABEL: define {{.*}} @bits(
// CHECK-NEXT:  ret i32 32
int bits(void) { return logl(0x1p32L) / logl(2); }

// CHECK-LABEL: define {{.*}} @kept(
// CHECK-COUNT-2: call {{.*}} @{{(llvm.)?}}log
// CHECK:       call {{.*}} @{{(llvm.)?}}exp
// CHECK:       call {{.*}} @{{(llvm.)?}}tan
void kept(long double *out) {
  out[0] = logl(1 + LDBL_EPSILON);
  out[1] = logl(-1);
  out[2] = expl(-1000);
  out[3] = tanl(1);
}

int main(void) {
  long double out[4];
  kept(out);
  return !(folded() == 0.693147180559945309417232121458176568L && bits() == 32 &&
           out[0] > 0 && isnan(out[1]) && out[2] > 0);
}
