// Cold code and -Os call one copy of a kernel, which all files share and which
// gives the bits of the inlined one.
// DEFINE: %{cc} = env SNUG_OPTIONS=ulps=4 %snug-cc -fverify-intermediate-code
// RUN: %{cc} -O2 -S -emit-llvm %s -o %t.ll && FileCheck %s <%t.ll
// RUN: %{cc} -Os -DOTHER -S -emit-llvm %s -o %t.other.ll
// RUN: FileCheck %s --check-prefix=OTHER <%t.other.ll
// RUN: %plain-cc %t.ll %t.other.ll -lm -o %t && %t
// RUN: llvm-nm %t | grep -c 'snug\.expf\..*\.shared$' | FileCheck %s --check-prefix=COPIES
// COPIES: {{^}}1{{$}}
#include "Inputs/ulps.h"

#ifdef OTHER
// OTHER-LABEL: define {{.*}} @small(
// OTHER:       call float @snug.expf.{{.*}}.shared(
// OTHER:       define linkonce_odr hidden float @snug.expf.{{.*}}.shared(
float small(float x) { return expf(x); }
#else
float small(float x);

// CHECK-LABEL: define {{.*}} @hot(
// CHECK-NOT:   .shared(
APART float hot(float x) { return expf(x); }
// CHECK-LABEL: define {{.*}} @cold(
// CHECK:       call float @snug.expf.{{.*}}.shared(
APART __attribute__((cold)) float cold(float x) { return expf(x); }

int main(void) {
  for (int i = 0; i < 2000; ++i) {
    float x = operand();
    NEAR(hot(x), expl(x));
    SAME(cold(x), hot(x));
    SAME(small(x), hot(x));
  }
}
#endif
