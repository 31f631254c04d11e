// The target that a refusal suggests is proven, and smaller ones are not.
// RUN: %snug-cc -O2 -DTARGET=1e-12 -c %s -o %t.o 2> %t.said
// RUN: least=$(sed -n 's/.*smallest target that can be proven is \([^;]*\);.*/\1/p' %t.said) \
// RUN:   && %snug-cc -O2 -Werror -DTARGET=$least %s -lm -o %t && %t \
// RUN:   && %snug-cc -O2 -DTARGET=0.97*$least -c %s -o %t.o 2>&1 | FileCheck %s
// CHECK: the smallest target that can be proven is
#include <math.h>
#include <snug.h>

// New code is more accurate than libm's is assumed to be.
SNUG_ERROR(TARGET) float wave(SNUG_RANGE(0, 2) float x) { return cosf(x); }

int main(void) {
  for (volatile float x = 0; x <= 2; x += 0x1p-12f)
    if (!(fabsl(wave(x) - cosl(x)) <= TARGET))
      return 1;
  return TARGET > 6.5e-8;
}
