// -ffast-math links the code that turns flushing on, even if a flag or a pragma
// turns some of its parts off. A formula in double must then not be narrowed to
// a float that is subnormal.
// RUN: for part in -fno-associative-math -fsigned-zeros -fno-reciprocal-math -DPRAGMA \
// RUN:     "-fno-approx-func -fno-reciprocal-math"; do \
// RUN:   %snug-cc -O2 -ffast-math $part -Werror %s -lm -o %t && %t || exit; done
#include <math.h>
#include <snug.h>

#ifdef PRAGMA
#pragma float_control(precise, on, push)
#endif
SNUG_ERROR(1e-12) SNUG_REL_ERROR(1e-3) __attribute__((noinline))
float weight(SNUG_RANGE(-100, 0) float x, SNUG_RANGE(1e20, 1e30) float n) {
  return (double)n * exp((double)x);
}
#ifdef PRAGMA
#pragma float_control(pop)
#endif

int main(void) {
  volatile float x = -88, n = 1e30f;
  double exact = n * expl(x);
  return !(fabs(weight(x, n) - exact) <= 1e-12 + 1e-3 * exact);
}
