// No call that Snug brings in reaches a function that the file defines.
// RUN: %snug-cc -O2 -DSPLIT %s -lm -o %t 2>&1 | FileCheck %s --check-prefix=SPLIT
// RUN: %t
// RUN: %snug-cc -O2 -DCOMPLEX %s -lm -o %t 2>&1 | FileCheck %s --check-prefix=COMPLEX \
// RUN:   --implicit-check-not=warning:
// RUN: %t
// RUN: %snug-cc -O2 -DJOINED -Werror -fno-math-errno %s -lm -o %t && %t
// RUN: env SNUG_OPTIONS=out-of-range=trap %snug-cc -O2 -DTRAP -Werror %s -lm -o %t
// RUN: not --crash %t
#include <snug.h>
double fabs(double);

#ifdef SPLIT
void sincos(double, double *, double *);
static double cos(double degrees) { return degrees == 0; }
double (*table_cos)(double) = cos;

// SPLIT: warning: snug: cannot prove the target {{.*}} of 'split'
__attribute__((noinline)) SNUG_ERROR(1e-9)
double split(SNUG_RANGE(0.1, 0.9) double x, double *cosine) {
  double s;
  sincos(x, &s, cosine);
  return s;
}

int main(void) {
  volatile double x = 0.5;
  double c;
  split(x, &c);
  return !(c > 0.877 && c < 0.878);
}
#endif

#ifdef COMPLEX
#include <complex.h>
double hypot(double a, double b) { return 0; }

__attribute__((noinline)) SNUG_ERROR(1e-9)
double size(SNUG_RANGE(0.1, 0.9) double x, SNUG_RANGE(0.1, 0.9) double y) {
  return cabs(__builtin_complex(x, y));
}

// COMPLEX: own-names.c:[[@LINE+2]]:{{.*}} warning: {{.*}} the new code would call 'hypot'
__attribute__((noinline)) SNUG_REL_ERROR(4e-16)
double wide(SNUG_RANGE(1e-300, 1e300) double x, SNUG_RANGE(1e-300, 1e300) double y) {
  return cabs(__builtin_complex(x, y));
}

int main(void) {
  volatile double x = 3e200, y = 4e200;
  return !(fabs(size(x, y) / 5e200 - 1) < 1e-15 && fabs(wide(x, y) / 5e200 - 1) < 1e-15 &&
           fabs(size(x / 1e201, y / 1e201) - 0.5) < 1e-9);
}
#endif

#ifdef JOINED
// The back end joins the sine and the cosine of one angle to a call of sincos.
double sin(double), cos(double);
void sincos(double degrees, double *s, double *c) { *s = *c = 0; }

__attribute__((noinline)) SNUG_ERROR(2e-15)
double both(SNUG_RANGE(0, 1e7) double x) { return sin(x) + cos(x); }

int main(void) {
  volatile double x = 0.5;
  return !(fabs(both(x) - 1.35700810049457572) < 2e-15);
}
#endif

#ifdef TRAP
void _Exit(int);
void dprintf(const char *format, ...) { _Exit(0); }

__attribute__((noinline)) SNUG_ERROR(1e-9)
double half(SNUG_RANGE(0, 1) double x) { return x / 2; }

int main(int count, char **words) { return half(count + 1) < 0; }
#endif
