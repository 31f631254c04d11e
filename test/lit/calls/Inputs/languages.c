// Runs the functions of languages.ll.
#include "ulps.h"

float fortran_sum(const float *x, const long *count);
float fortran_abs(const float *z);
void rust_lanes(float *out, const float *in);
float rust_unwinding(float x);

int main(void) {
  enum { Count = 21 };
  for (int round = 0; round < 200; ++round) {
    float x[Count], lanes[4], sum = 0;
    for (int i = 0; i < Count; ++i)
      x[i] = operand();
    for (long n = 1; n <= Count; ++n) {
      sum += rust_unwinding(x[n - 1]);
      SAME(fortran_sum(x, &n), sum);
    }
    NEAR(fortran_abs(x), hypotl(x[0], x[1]));
    rust_lanes(lanes, x);
    for (int i = 0; i < 4; ++i) {
      NEAR(lanes[i], expl(x[i]));
      SAME(lanes[i], rust_unwinding(x[i]));
    }
  }
}
