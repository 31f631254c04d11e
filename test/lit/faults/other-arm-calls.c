// A libm call that stays runs only where the source runs it, in scalar and in
// vector code, and for inputs out of range too.
// RUN: %snug-cc -O2 -Werror -fverify-intermediate-code %s -Wl,--wrap=log -lm -o %t && %t
// RUN: %snug-cc -O0 -Werror -fverify-intermediate-code %s -Wl,--wrap=log -lm -o %t && %t
// RUN: %snug-cc -O2 -march=native -Werror %s -Wl,--wrap=log -lm -o %t && %t
#include <assert.h>
#include <errno.h>
#include <math.h>
#include <snug.h>

static volatile int calls;
double __real_log(double);
double __wrap_log(double x) {
  ++calls;
  return __real_log(x);
}

// These options leave only the sine to replace.
#define KERNEL SNUG_ERROR(1e-12) SNUG_OPTIONS("max-degree=3;table-bits=0")
#define X SNUG_RANGE(-1e300, 1e300) double x
#define Y SNUG_RANGE(0, 0.01) double y

KERNEL static double level(X, Y) { return x > 1 ? log(x) : sin(y); }
KERNEL static double tested(X, Y) { return x > 1 && log(x) > -1 ? log(x) : sin(y); }
KERNEL static double either(X, Y) { return x <= 1 || log(x) < 1 ? sin(y) : log(x) - 1 + sin(y); }
KERNEL static double twice(X, Y) {
  return (x > 1 ? log(x) : sin(y)) + (x > 9 && y > 0 ? log(x) - 3 : 0) / 1024 * (x < 10);
}
KERNEL static double plain(SNUG_RANGE(1, 1e300) double x, Y) { return log(x) + sin(y); }

enum { N = 64 };
double xs[N], ys[N], out[N];

__attribute__((noinline)) void levels(void) {
#pragma clang loop vectorize_width(2)
  for (int i = 0; i < N; ++i)
    out[i] = level(xs[i], ys[i]);
}

// The call would be the same in each iteration, but none makes it.
__attribute__((noinline)) void invariant(double x) {
  for (int i = 0; i < N; ++i)
    if (ys[i] < 0)
      out[i] = plain(x, ys[i]);
}

int main(void) {
  double (*volatile kernels[])(double, double) = {level, tested, either, twice};
  volatile int *error = &errno;
  *error = 0;
  for (int k = 0; k < 4; ++k) {
    calls = 0;
    assert(fabs(kernels[k](-1, 0.005) - sin(0.005)) <= 1e-12);
    assert(fabs(kernels[k](0, 5) - sin(5)) <= 1e-15);
    assert(calls == 0 && *error == 0);
    assert(fabs(kernels[k](7, 0.005) - __real_log(7) - (k == 2 ? sin(0.005) - 1 : 0)) <= 1e-12);
    assert(calls == 1);
  }
  for (int i = 0; i < N; ++i) {
    xs[i] = i % 4 ? -i : i + 2;
    ys[i] = i * 1e-4;
  }
  calls = 0;
  levels();
  invariant(xs[1]);
  assert(calls == N / 4 && *error == 0);
  for (int i = 0; i < N; ++i)
    assert(fabs(out[i] - (i % 4 ? sin(ys[i]) : __real_log(xs[i]))) <= 1e-12);
}
