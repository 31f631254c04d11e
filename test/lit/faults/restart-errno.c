// A failed entry test must not make the function read errno a second time.
// RUN: %snug-cc -O2 -fno-caret-diagnostics %s -o %t -lm 2>&1 \
// RUN:   | FileCheck %s --implicit-check-not=warning:
// RUN: %t
#include <errno.h>
#include <math.h>
#include <snug.h>

struct Model {
  SNUG_RANGE(0, 6) int levels;
};

// CHECK: warning: snug: cannot prove the target 0.001 for the result of 'restores'
__attribute__((noinline)) SNUG_ERROR(1e-3)
double restores(const struct Model *model, SNUG_RANGE(0, 1) double x, double y, double *out) {
  int saved = errno;
  double size = log(y);
  for (int i = 0; i < model->levels; ++i)
    x = sin(x);
  *out = size;
  errno = saved;
  return x;
}

__attribute__((noinline)) SNUG_ERROR(1e-3)
double leaves(const struct Model *model, SNUG_RANGE(0, 1) double x, double y, double *out) {
  double size = log(y);
  for (int i = 0; i < model->levels; ++i)
    x = sin(x);
  *out = size;
  return x;
}

int main(void) {
  struct Model model = {9};
  volatile double y = -1;
  double out;
  errno = 0;
  double first = restores(&model, 0.5, y, &out);
  if (errno != 0)
    return 1;
  return leaves(&model, 0.5, y, &out) != first || errno != EDOM;
}
