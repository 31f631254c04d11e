// Without optimization, a loop may be entered straight from a branch.
// RUN: %snug-cc -O0 -Werror -fverify-intermediate-code %s -lm -o %t && %t
#include <math.h>
#include <snug.h>

void fill(int n, int m, SNUG_RANGE(-1, 1) double x, SNUG_ERROR(1e-2) double *out) {
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < m; ++j)
      out[i] = sin(x);
    out[0] = 0.5;
  }
}

int main(void) {
  double out[2];
  fill(2, 2, 0.7, out);
  return !(out[0] == 0.5 && fabs(out[1] - sin(0.7)) <= 1e-2);
}
