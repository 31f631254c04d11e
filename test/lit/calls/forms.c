// Every form of call gives the right values, under each kind of build.
// DEFINE: %{cc} = env SNUG_OPTIONS=ulps=4 %snug-cc -fverify-intermediate-code %s -lm -o %t
// RUN: %{cc} -O2 -march=native && %t
// RUN: %{cc} -O0 && %t
// RUN: %{cc} -Os -fno-math-errno && %t
// RUN: %{cc} -O3 -ffast-math -march=native && %t
// RUN: %if lld %{ %{cc} -O2 -flto=thin -fuse-ld=lld && %t %}
// RUN: %if x86_64 && lld && qemu-aarch64 %{ \
// RUN:   %{cc} -O2 --target=aarch64-linux-gnu -static -fuse-ld=lld && qemu-aarch64 %t %}
#include "Inputs/ulps.h"
#include <complex.h>

enum { Count = 1003 };
double X[Count], Y[Count], A[Count], B[Count];
float Xf[Count], Af[Count], Bf[Count];

APART double one(double x) { return exp(x); }
APART void loop(int n) {
  for (int i = 0; i < n; ++i)
    A[i] = exp(X[i]);
}
APART void conditional(int n) {
  for (int i = 0; i < n; ++i)
    A[i] = Y[i] > 0 ? exp(X[i]) : 7;
}
APART double sum(int n) {
  double total = 0;
  for (int i = 0; i < n; ++i)
    total += exp(X[i]);
  return total;
}

APART void pair(float x, float *s, float *c) { sincosf(x, s, c); }
APART void pairs(int n) {
  for (int i = 0; i < n; ++i) {
    float s, c;
    sincosf(Xf[i], &s, &c);
    Af[i] = s;
    Bf[i] = c;
  }
}
APART void angles(const float *restrict x, float *restrict s, float *restrict c) {
  for (int i = 0; i < 3; ++i) {
    s[i] = sinf(x[i]);
    c[i] = cosf(x[i]);
  }
}

// The second operand is what the first call stored, if the two overlap.
APART void overlapping(const double *in, double *out) {
  out[0] = exp(in[0]);
  out[1] = exp(in[1]);
}

typedef double Triple __attribute__((ext_vector_type(3)));
APART void lanes(const double *x, double *out) {
  Triple y = __builtin_elementwise_exp((Triple){x[0], x[1], x[2]});
  out[0] = y.x, out[1] = y.y, out[2] = y.z;
}

APART double modulus(double complex z) { return cabs(z); }
APART float phase(float complex z) { return cargf(z); }
APART double complex spiral(double complex z) { return cexp(z); }
APART float complex spiralf(float complex z) { return cexpf(z); }
APART double complex turn(double t) { return cexp(__builtin_complex(0.0, t)); }

APART double root(double x) { return pow(x, 0.5); }
APART double cube(double x) { return pow(x, 3); }
APART double octal(double x) { return pow(8, x); }
static double apply(double (*f)(double), double x) { return f(x); }
APART double indirect(double x) { return apply(exp, x); }

int main(void) {
  for (int i = 0; i < Count; ++i)
    Xf[i] = X[i] = operand(), Y[i] = operand();

  loop(Count);
  for (int i = 0; i < Count; ++i) {
    NEAR(A[i], expl(X[i]));
    SAME(A[i], one(X[i]));
#ifdef __OPTIMIZE__
    SAME(A[i], indirect(X[i]));
#endif
  }
  conditional(Count);
  for (int i = 0; i < Count; ++i)
    SAME(A[i], Y[i] > 0 ? one(X[i]) : 7);
#ifndef __FAST_MATH__
  double total = 0;
  for (int i = 0; i < 20; total += one(X[i++]))
    SAME(sum(i), total);
#endif

  pairs(Count);
  for (int i = 0; i + 3 <= Count; ++i) {
    float s[3], c[3];
    NEAR(Af[i], sinl(Xf[i]));
    NEAR(Bf[i], cosl(Xf[i]));
    pair(Xf[i], s, c);
    SAME(Af[i], s[0]);
    SAME(Bf[i], c[0]);
    angles(Xf + i, s, c);
    double e[3];
    lanes(X + i, e);
    for (int k = 0; k < 3; ++k) {
      // Without optimization, the two calls do not show that they share an angle.
#ifdef __OPTIMIZE__
      SAME(s[k], Af[i + k]);
      SAME(c[k], Bf[i + k]);
#endif
      SAME(e[k], one(X[i + k]));
    }
  }
  double chain[3] = {0.25, 5, 5};
  overlapping(chain, chain + 1);
  SAME(chain[2], one(one(0.25)));

  for (int i = 0; i < Count; ++i) {
    double x = X[i], y = Y[i];
    float u = x, v = y;
    NEAR(modulus(__builtin_complex(x, y)), hypotl(x, y));
    NEAR(phase(__builtin_complex(u, v)), atan2l(v, u));
    long double complex z = cexpl(__builtin_complex((long double)x, (long double)y));
    NEAR(creal(spiral(__builtin_complex(x, y))), creall(z));
    NEAR(cimag(spiral(__builtin_complex(x, y))), cimagl(z));
    z = cexpl(__builtin_complex((long double)u, (long double)v));
    NEAR(crealf(spiralf(__builtin_complex(u, v))), creall(z));
    NEAR(cimagf(spiralf(__builtin_complex(u, v))), cimagl(z));
    NEAR(creal(turn(y)), cosl(y));
    NEAR(cimag(turn(y)), sinl(y));
#ifndef __FAST_MATH__
    NEAR(root(x), powl(x, 0.5));
    NEAR(cube(x), powl(x, 3));
    volatile long double eight = 8;
    NEAR(octal(x), powl(eight, x));
#endif
  }
}
