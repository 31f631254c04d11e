// For tests that run replaced calls. The reference is libm's long double
// function, which Snug never replaces. test/accuracy checks the kernels
// themselves against MPFR; these tests check what is done around them.
#define _GNU_SOURCE 1
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define APART __attribute__((noinline))

static inline void fail(int Line, long double Value, long double Wanted) {
  fprintf(stderr, "line %d: %.17Lg is not %.17Lg\n", Line, Value, Wanted);
  exit(1);
}

// Long doubles pass through memory here, so fast-math cannot drop the tests.
APART __attribute__((optnone)) static void
within(long double Value, long double Exact, int IsFloat, double Ulps, int Line) {
#pragma float_control(precise, on)
  long double Rounded = IsFloat ? (long double)(float)Exact : (double)Exact;
  if (Value == Rounded || (Value != Value && Exact != Exact))
    return;
  int Exponent;
  frexpl(Exact, &Exponent);
  int Least = IsFloat ? -125 : -1021;
  long double Ulp =
      ldexpl(1, (Exponent < Least ? Least : Exponent) - (IsFloat ? 24 : 53));
  if (!(Value - Exact <= Ulps * Ulp && Exact - Value <= Ulps * Ulp))
    fail(Line, Value, Exact);
}

#ifndef ULPS
#define ULPS 4
#endif
#define NEAR(Value, Exact)                                                     \
  within(Value, Exact, sizeof(Value) == sizeof(float), ULPS, __LINE__)
// The two must have the same bits, or both be NaN.
#define SAME(Value, Other)                                                     \
  do {                                                                         \
    __typeof__(Value) A_ = (Value), B_ = (Other);                              \
    if (memcmp(&A_, &B_, sizeof A_) && (A_ == A_ || B_ == B_))                 \
      fail(__LINE__, A_, B_);                                                  \
  } while (0)

// Mostly a number in [-20, 20], and now and then one that fails a guard.
static inline double operand(void) {
#ifdef __FAST_MATH__
  static const double Unusual[] = {0, 1, -1, 40, -40};
#else
  static const double Unusual[] = {0,     -0.0,   1,        1e30,      -1e30,
                                   1e-40, 1e-310, INFINITY, -INFINITY, NAN,
                                   -100,  -740,   1e300};
#endif
  if (rand() % 16)
    return 40 * drand48() - 20;
  return Unusual[rand() % (sizeof Unusual / sizeof *Unusual)];
}
